# @package _global_
# A rival in He et al. (2017), DEEPLSSVM: an LS-SVM from seven days to the next, tuned by PSO.
defaults:
  - mcd_mec_wnn
  - _self_
  - override /learner@_global_.learner: lssvm
  - override /search@_global_.search: pso

model:
  name: mcd_pso_lssvm
  model:
    strategy: direct

# @package _global_
# A rival in He et al. (2017), DEESGRNN: a GRNN from seven days to the next, tuned by annealing.
defaults:
  - mcd_mec_wnn
  - _self_
  - override /learner@_global_.learner: grnn
  - override /search@_global_.search: sa

model:
  name: mcd_sa_grnn
  model:
    strategy: direct

# @package _global_
# A rival in Gao et al. (2019): one random forest for each EMD component, summed.
defaults:
  - emd_svr
  - _self_
  - override /learner@_global_.learner: random_forest

model:
  name: emd_rf

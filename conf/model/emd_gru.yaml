# @package _global_
# A rival in Gao et al. (2019): one GRU for each EMD component, summed.
defaults:
  - emd_svr
  - _self_
  - override /learner@_global_.learner: gru

model:
  name: emd_gru
  jitter: 2
  steps:
    summarise: null

# @package _global_
# Li et al. (2013): a GRNN on three lags, its σ chosen by fruit flies. Windows are measured from their last value.
defaults:
  - /learner@_global_.learner: grnn
  - /search@_global_.search: foa
  - _self_

model:
  name: foa_grnn
  part: regression
  lookback: [3, day]
  steps:
    log: {}
    level: {over: 1}
    scale: {}
  learner: ${learner}
  search: ${search}

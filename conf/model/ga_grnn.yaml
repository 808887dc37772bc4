# @package _global_
# A rival in Dong et al. (2016): a GRNN on the last four values, its σ chosen by a genetic algorithm.
defaults:
  - /learner@_global_.learner: grnn
  - /search@_global_.search: ga
  - _self_

model:
  name: ga_grnn
  part: regression
  lookback: [4, horizon]
  steps:
    scale: {}
  learner: ${learner}
  search: ${search}

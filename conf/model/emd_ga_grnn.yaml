# @package _global_
# A rival in Dong et al. (2016): ga_grnn on load that EMD has freed of its fastest mode.
defaults:
  - /decomposition@_global_.decomposition: emd
  - /learner@_global_.learner: grnn
  - /search@_global_.search: ga
  - _self_

model:
  name: emd_ga_grnn
  part: regression
  lookback: [2d, horizon]
  steps:
    filter: {method: "${decomposition}", drop: 1, spare: 1}
    crop: {length: [4, horizon]}
    scale: {}
  learner: ${learner}
  search: ${search}

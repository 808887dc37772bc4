# @package _global_
# ddh without its last stage: the period plus the denoised trend.
defaults:
  - /decomposition@_global_.decomposition: emd
  - /learner@_global_.learner: grnn
  - /search@_global_.search: ga
  - _self_

model:
  name: ddh_no_remainder
  part: transformed
  steps:
    periodic: {cycle: day, form: additive}
  model:
    part: regression
    lookback: [2d, horizon]
    steps:
      filter: {method: "${decomposition}", drop: 1, spare: 1}
      crop: {length: [4, horizon]}
      scale: {}
    learner: ${learner}
    search: ${search}

# @package _global_
# ddh in the other order of its step 3: forecast the moving average, then adjust what is left.
defaults:
  - /decomposition@_global_.decomposition: emd
  - /learner@_global_.learner: grnn
  - /search@_global_.search: ga
  - _self_

model:
  name: ddh_trend_first
  part: residual
  first:
    part: transformed
    steps:
      moving_average: {length: day}
    model:
      part: regression
      lookback: [2d, horizon]
      steps:
        filter: {method: "${decomposition}", drop: 1, spare: 1}
        crop: {length: [4, horizon]}
        scale: {}
      learner: ${learner}
      search: ${search}
  second:
    part: transformed
    steps:
      periodic: {cycle: day, form: additive}
    model:
      part: regression
      lookback: [4, horizon]
      steps:
        scale: {}
      learner: ${learner}
      search: ${search}

# @package _global_
# Dong et al. (2016): the period, plus the denoised trend, plus the remainder.
defaults:
  - /decomposition@_global_.decomposition: emd
  - /learner@_global_.learner: grnn
  - /search@_global_.search: ga
  - _self_

model:
  name: ddh
  part: transformed
  steps:
    periodic: {cycle: day, form: additive}  # or multiplicative
  model:
    part: residual
    first:  # the trend; each window is denoised alone, so training meets the end effects that a forecast does
      part: regression
      lookback: [2d, horizon]
      steps:
        filter: {method: "${decomposition}", drop: 1, spare: 1}
        crop: {length: [4, horizon]}
        scale: {}
      learner: ${learner}
      search: ${search}
    second:  # the remainder
      part: regression
      lookback: [4, horizon]
      steps:
        scale: {}
      learner: ${learner}
      search: ${search}

# @package _global_
# ddh as printed: the training period is denoised in one piece, targets and all.
defaults:
  - /decomposition@_global_.decomposition: emd
  - /learner@_global_.learner: grnn
  - /search@_global_.search: ga
  - _self_

model:
  name: ddh_literal
  part: transformed
  steps:
    periodic: {cycle: day, form: additive}
  model:
    part: residual
    first:
      part: transformed
      span: 4d
      steps:
        filter: {method: "${decomposition}", drop: 1}
      model: &ga_grnn
        part: regression
        lookback: [4, horizon]
        steps:
          scale: {}
        learner: ${learner}
        search: ${search}
    second: *ga_grnn

# @package _global_
# Gao et al. (2019): the components that correlate with the load join it as the inputs of one GRU.
defaults:
  - /decomposition@_global_.decomposition: emd
  - /learner@_global_.learner: gru
  - _self_

model:
  name: fs_emd_gru
  scenarios: true  # for a horizon of over two weeks, which the paper does not treat
  part: regression
  lookback: [season, 3]
  strategy: direct
  jitter: 2
  steps:
    log: {}
    select: {method: "${decomposition}", threshold: 0.3}
    level: {weight: 0.15}
    scale: {}
    calendar: {}
    covariates: {}
  learner: ${learner}

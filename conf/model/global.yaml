# @package _global_
# One network for all the series of data.series=all, and for others that it never saw. Each series then adapts.
defaults:
  - /learner@_global_.learner: fleet_mlp
  - _self_

model:
  name: global
  pooled: true
  adapt: true
  scenarios: true
  far: {part: typical_year}
  part: regression
  lookback: [season, 3]
  jitter: 0
  steps:
    relative: {}
    summarise: {}
    calendar: {}
    covariates: {}
  learner: ${learner}

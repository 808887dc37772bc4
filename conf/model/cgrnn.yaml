# @package _global_
# A rival in Li et al. (2017): a cross-validated GRNN from one day to the same weekday a week later.
defaults:
  - /learner@_global_.learner: grnn
  - _self_

model:
  name: cgrnn
  part: regression
  lookback: 7d
  strategy: recursive
  block: 1d
  jitter: 0
  steps:
    crop: {length: 1d, oldest: true}
    scale: {}
  learner: ${learner}

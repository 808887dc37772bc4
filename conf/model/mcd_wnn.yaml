# @package _global_
# A rival in He et al. (2017), WNNM: a wavelet network for each time of day, on the load as it is.
defaults:
  - /learner@_global_.learner: wnn
  - _self_

model:
  name: mcd_wnn
  part: transformed
  steps:
    slots: {by: time_of_day}
  model:
    part: regression
    lookback: 7
    strategy: recursive
    steps:
      scale: {}
    learner: ${learner}

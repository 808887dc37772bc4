# @package _global_
# He et al. (2017): for each time of day, a 7-9-1 wavelet network on daily changes, started by MEC.
defaults:
  - /decomposition@_global_.decomposition: eemd
  - /learner@_global_.learner: wnn
  - /search@_global_.search: mec
  - _self_

model:
  name: mcd_mec_wnn
  part: transformed
  span: 18w
  steps:
    slots: {by: time_of_day}
    difference: {}
    filter: {method: "${decomposition}", drop: 0}  # eq. 6 keeps every IMF; drop: 1 is the other reading
  model:
    part: regression
    lookback: 7
    strategy: recursive
    steps:
      scale: {}
    learner: ${learner}
    search: ${search}

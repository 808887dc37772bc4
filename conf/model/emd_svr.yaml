# @package _global_
# A rival in Gao et al. (2019): one SVR for each EMD component, summed.
defaults:
  - /decomposition@_global_.decomposition: emd
  - /learner@_global_.learner: svr
  - _self_

model:
  name: emd_svr
  part: regression
  lookback: [season, 3]
  jitter: 1
  steps:
    log: {}
    separate: {method: "${decomposition}"}
    level: {}
    scale: {}
    summarise: {}
    calendar: {}
    covariates: {}
  learner: ${learner}

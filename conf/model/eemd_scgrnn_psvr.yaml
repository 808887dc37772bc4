# @package _global_
# Li et al. (2017): EEMD's IMFs are a waveform for a GRNN, and its residue a trend for PSO-SVR.
defaults:
  - /decomposition@_global_.decomposition: eemd
  - /learner@_global_.learner: grnn
  - /learner@_global_.trend: svr
  - /search@_global_.search: pso
  - _self_

model:
  name: eemd_scgrnn_psvr
  part: combined
  by: sum
  members:
    waveform:
      part: transformed
      span: 11w
      steps:
        filter: {method: "${decomposition}", keep: imfs, pacf: true}
        weekly_index: {form: additive}
      model:
        part: regression
        lookback: 7d
        strategy: recursive
        block: 1d
        jitter: 0
        steps:
          crop: {length: 1d, oldest: true}
          scale: {}
        learner: ${learner}
    trend:
      part: transformed
      span: 11w
      steps:
        filter: {method: "${decomposition}", keep: residue}
      model:
        part: regression
        lookback: 1d
        strategy: recursive
        block: 1d
        jitter: 0
        steps:
          level: {over: 1}
          scale: {}
        learner: ${trend}
        search: ${search}

decomposition:
  n_imfs: 8  # the paper has 10, which leaves a trend too stiff to follow the weather

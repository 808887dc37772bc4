# @package _global_
# A rival in Li et al. (2017): eemd_scgrnn_psvr without the weekly index.
defaults:
  - eemd_scgrnn_psvr
  - _self_

model:
  name: eemd_cgrnn_psvr
  members:
    waveform:
      steps:
        weekly_index: null

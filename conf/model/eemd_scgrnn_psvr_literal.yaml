# @package _global_
# eemd_scgrnn_psvr as printed: ten IMFs, and a ratio index on a waveform whose mean is zero.
defaults:
  - eemd_scgrnn_psvr
  - _self_

model:
  name: eemd_scgrnn_psvr_literal
  members:
    waveform:
      steps:
        weekly_index: {form: multiplicative}

decomposition:
  n_imfs: 10

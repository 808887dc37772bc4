# @package _global_
# Li et al. (2017): 11 weeks of Victoria forecast the 12th at once.
defaults:
  - override /data: aemo
  - override /model: eemd_scgrnn_psvr
  - _self_

data: {region: VIC1}
split: {train_start: "2015-08-01", test_start: "2015-10-17", test_end: "2015-10-24"}
horizon: 7d
stride: 7d

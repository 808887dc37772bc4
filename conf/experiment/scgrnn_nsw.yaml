# @package _global_
# Li et al. (2017): 11 weeks of New South Wales forecast the 12th at once.
defaults:
  - override /data: aemo
  - override /model: eemd_scgrnn_psvr
  - _self_

data: {region: NSW1}
split: {train_start: "2015-04-01", test_start: "2015-06-17", test_end: "2015-06-24"}
horizon: 7d
stride: 7d

# @package _global_
# He et al. (2017): New South Wales, the last week of May 2015 at once.
defaults:
  - override /data: aemo
  - override /model: mcd_mec_wnn
  - _self_

data: {region: NSW1}
split: {train_start: "2011-01-01", test_start: "2015-05-25", test_end: "2015-06-01"}
horizon: 7d
stride: 7d

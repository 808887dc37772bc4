# @package _global_
# Dong et al. (2016): New South Wales, one half hour ahead through 30 April 2011.
defaults:
  - override /data: aemo
  - override /model: ddh
  - _self_

data: {region: NSW1}
split: {train_start: "2011-04-01", test_start: "2011-04-30", test_end: "2011-05-01"}
horizon: 1
stride: 1

# @package _global_
# Li et al. (2013): Beijing's consumption, one year ahead from 2006 to 2010.
defaults:
  - override /data: annual
  - override /model: foa_grnn
  - _self_

data: {region: beijing}
split: {test_start: "2006-01-01", test_end: "2011-01-01"}

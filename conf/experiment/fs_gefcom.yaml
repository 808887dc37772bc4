# @package _global_
# Gao et al. (2019): day-ahead on GEFCom2012. The paper's zones are 17, 18 and 20.
defaults:
  - override /data: gefcom2012
  - override /model: fs_emd_gru
  - _self_

data: {zone: 17}
split: {train_start: "2004-01-01", test_start: "2006-01-01", test_end: "2007-01-01", test_months: [1, 4, 7, 10]}

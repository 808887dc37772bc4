# @package _global_
# A region of the Australian Energy Market Operator, on market time (UTC+10 all year).
defaults:
  - /shared/reading@data
  - /shared/split@split
  - _self_

data:
  name: aemo
  region: NSW1
  time: SETTLEMENTDATE
  target: TOTALDEMAND
  timezone: Australia/Brisbane
  stamp: end
  unit: MW

split: {train_start: "2013-01-01", test_start: "2015-01-01", test_end: "2016-01-01"}

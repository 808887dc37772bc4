# @package _global_
# A zone of PJM Interconnection, hourly.
defaults:
  - /shared/reading@data
  - /shared/split@split
  - _self_

data:
  name: pjm
  zone: PJME
  timezone: America/New_York
  stamp: end
  holidays: US
  unit: MW

split: {train_start: "2015-01-01", test_start: "2017-01-01", test_end: "2018-01-01"}

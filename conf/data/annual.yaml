# @package _global_
# Yearly consumption of Beijing or China, 1978-2010.
defaults:
  - /shared/reading@data
  - /shared/split@split
  - _self_

data:
  name: annual
  region: beijing
  unit: TWh

split: {test_start: "2006-01-01", test_end: "2011-01-01"}

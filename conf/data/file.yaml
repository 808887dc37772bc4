# @package _global_
# Your own file, folder or glob.
defaults:
  - /shared/reading@data
  - /shared/split@split
  - _self_

data:
  name: file
  path: null

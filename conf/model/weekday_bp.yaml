# @package _global_
# A rival in He et al. (2017), BP-1: for each weekday, a BP network from its last three days to its next.
defaults:
  - mcd_bp
  - _self_

model:
  name: weekday_bp
  steps:
    slots: {by: weekday}
  model:
    lookback: 3d
    block: day
    jitter: 0

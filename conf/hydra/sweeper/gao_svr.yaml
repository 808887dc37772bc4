# The grid of Gao et al. (2019), section 4.5, for model=svr.
defaults:
  - grid
  - _self_

params:
  model.C: tag(log,interval(1e-4,1e4))
  model.gamma: tag(log,interval(0.0625,16))

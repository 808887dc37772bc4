# The grid of Gao et al. (2019), section 4.5, for model=gru.
defaults:
  - grid
  - _self_

params:
  model.hidden: int(interval(40,100))
  model.learning_rate: tag(log,interval(1e-3,1e-1))

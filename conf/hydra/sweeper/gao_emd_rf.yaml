# The grid of Gao et al. (2019), section 4.5, for model=emd_rf.
defaults:
  - grid
  - _self_

params:
  learner.trees: range(10,101,10)

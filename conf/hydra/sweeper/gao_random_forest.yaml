# The grid of Gao et al. (2019), section 4.5, for model=random_forest.
defaults:
  - grid
  - _self_

params:
  model.trees: range(10,101,10)

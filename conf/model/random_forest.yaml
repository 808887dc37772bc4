# A random forest.
defaults:
  - /learner/random_forest@_here_
  - /shared/day_ahead@_here_
  - _self_

name: random_forest

# A multilayer perceptron.
defaults:
  - /learner/mlp@_here_
  - /shared/day_ahead@_here_
  - _self_

name: mlp

# A general regression neural network.
defaults:
  - /learner/grnn@_here_
  - /shared/day_ahead@_here_
  - _self_

name: grnn

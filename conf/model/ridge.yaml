# Ridge regression.
defaults:
  - /learner/ridge@_here_
  - /shared/day_ahead@_here_
  - _self_

name: ridge

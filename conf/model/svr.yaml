# Support vector regression.
defaults:
  - /learner/svr@_here_
  - /shared/day_ahead@_here_
  - _self_

name: svr

# A least-squares support vector machine.
defaults:
  - /learner/lssvm@_here_
  - /shared/day_ahead@_here_
  - _self_

name: lssvm

# A wavelet neural network.
defaults:
  - /learner/wnn@_here_
  - /shared/day_ahead@_here_
  - _self_

name: wnn
hidden: 64

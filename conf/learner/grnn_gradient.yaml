defaults:
  - /shared/training@_here_
  - _self_

part: grnn_gradient
epochs: 20
patience: 5
learning_rate: 0.1  # on the logarithm of each sigma
weight_decay: 0

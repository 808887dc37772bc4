defaults:
  - /shared/training@_here_
  - _self_

part: mlp
hidden: 128
layers: 1
activation: gelu
dropout: 0.25
skip: true  # a linear path from inputs to outputs
batch_size: 64
learning_rate: 0.002

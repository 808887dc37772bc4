defaults:
  - /shared/training@_here_
  - _self_

part: mlp
hidden: 128
layers: 2
activation: gelu
dropout: 0.0

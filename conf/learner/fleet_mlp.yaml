# For model=global: layers that all series share, and a few weights for each.
defaults:
  - /shared/training@_here_
  - _self_

part: fleet_mlp
traits: 8
hidden: 192
layers: 2
activation: gelu
dropout: 0.2
skip: true
epochs: 30
batch_size: 256
learning_rate: 0.003
small_fleet: 20  # more series than this get fewer epochs in proportion, with larger steps

# The papers' BP network: one small layer of sigmoid-shaped units.
defaults:
  - mlp
  - _self_

hidden: 9
activation: tanh
dropout: 0.0
skip: false
epochs: 50
learning_rate: 0.02
weight_decay: 0.0
loss: mse

# @package _global_
# A general regression neural network whose sigma for each input is learnt by gradient.
defaults:
  - /learner@_global_.learner: grnn_gradient
  - /shared/day_ahead@model
  - _self_

model:
  name: grnn_gradient
  part: ${learner.part}
  learner: ${learner}

# @package _global_
# A rival in He et al. (2017), BP-2: a 7-9-1 BP network for each time of day.
defaults:
  - mcd_wnn
  - _self_
  - override /learner@_global_.learner: bp

model:
  name: mcd_bp

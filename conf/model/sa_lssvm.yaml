# @package _global_
# A rival in Li et al. (2013): an LS-SVM on the same inputs, tuned by simulated annealing.
defaults:
  - foa_grnn
  - _self_
  - override /learner@_global_.learner: lssvm
  - override /search@_global_.search: sa_1000

model:
  name: sa_lssvm

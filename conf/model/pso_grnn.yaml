# @package _global_
# A rival in Li et al. (2013): foa_grnn with a particle swarm.
defaults:
  - foa_grnn
  - _self_
  - override /search@_global_.search: pso_1000

model:
  name: pso_grnn

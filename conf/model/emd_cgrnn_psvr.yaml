# @package _global_
# A rival in Li et al. (2017): eemd_cgrnn_psvr with plain EMD.
defaults:
  - eemd_cgrnn_psvr
  - _self_
  - override /decomposition@_global_.decomposition: emd

model:
  name: emd_cgrnn_psvr

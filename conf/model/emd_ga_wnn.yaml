# @package _global_
# A rival in Dong et al. (2016): emd_ga_grnn with a wavelet network, whose first weights the search chooses.
defaults:
  - emd_ga_grnn
  - _self_
  - override /learner@_global_.learner: wnn

model:
  name: emd_ga_wnn

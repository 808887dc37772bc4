# @package _global_
# foa_grnn as printed, on load scaled to [0, 1]. It cannot exceed its largest training target.
defaults:
  - foa_grnn
  - _self_

model:
  name: foa_grnn_literal
  steps:
    log: null
    level: null
    scale: {kind: minmax}

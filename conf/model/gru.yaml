# A gated recurrent unit: fs_emd_gru without the decomposition.
defaults:
  - /learner/gru@_here_
  - /shared/day_ahead@_here_
  - _self_

name: gru
steps:
  summarise: null
jitter: 2

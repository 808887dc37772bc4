# An even grid.
defaults:
  - plain
  - _self_

optimiser: grid
seed: ${seed}
budget: 25  # about so many trials

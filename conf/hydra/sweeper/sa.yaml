# Simulated annealing, with at most 36 trials.
defaults:
  - plain
  - _self_

optimiser: sa
seed: ${seed}
population: 6
generations: 6
step: 0.2
cooling: 0.6

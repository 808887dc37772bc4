# Fruit fly optimisation, with at most 36 trials.
defaults:
  - plain
  - _self_

optimiser: foa
seed: ${seed}
population: 6
generations: 6
flight: 3  # with the paper's 10, so few flies would seldom reach the upper half of a range

# A genetic algorithm, with at most 36 trials.
defaults:
  - plain
  - _self_

optimiser: ga
seed: ${seed}
population: 6
generations: 6
crossover: 0.8
mutation: 0.5

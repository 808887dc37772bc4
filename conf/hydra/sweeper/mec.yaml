# Mind evolutionary computation, with at most 36 trials.
defaults:
  - plain
  - _self_

optimiser: mec
seed: ${seed}
population: 6
generations: 6
superior: 1
temporary: 1
spread: 0.1

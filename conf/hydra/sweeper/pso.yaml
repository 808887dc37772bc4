# Particle swarm optimisation, with at most 36 trials.
defaults:
  - plain
  - _self_

optimiser: pso
seed: ${seed}
population: 6
generations: 6
inertia: 0.6
pull: 1.5
speed: 0.3

# A particle swarm that scores 1,000 candidates, as the fruit flies do.
defaults:
  - pso
  - _self_

generations: 100

# Simulated annealing that scores 1,000 candidates, as the fruit flies do.
defaults:
  - sa
  - _self_

population: 50

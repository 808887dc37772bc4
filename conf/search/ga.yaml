# A genetic algorithm.
part: ga
population: 20
generations: 20
crossover: 0.8  # the chance that a pair is crossed
mutation: 0.3   # the chance that a gene mutates

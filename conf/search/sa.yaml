# Simulated annealing.
part: sa
population: 30   # the length of the chain at each temperature
generations: 20  # temperatures
step: 0.3        # the size of the first moves, as a share of the range
cooling: 0.8

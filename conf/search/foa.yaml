# Fruit fly optimisation. It searches the lower end of a range far more finely than the upper.
part: foa
population: 10
generations: 100
flight: 10  # how far a fly may land from the swarm

# Particle swarm optimisation.
part: pso
population: 10
generations: 20
inertia: 0.6
pull: 1.5   # towards a particle's own best point, and towards the swarm's
speed: 0.3  # the longest step, as a share of the range

# Mind evolutionary computation.
part: mec
population: 200
generations: 50
superior: 5   # groups
temporary: 5  # groups
spread: 0.1   # of a new group round its winner, as a share of the range

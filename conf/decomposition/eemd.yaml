part: eemd
n_imfs: 6
trials: 50
noise: 0.1  # of the signal's standard deviation
backend: numba  # or pyemd, which is some hundred times slower

# PyEMD's CEEMDAN. Slow: seconds for each window, so keep it for few or short windows.
part: ceemdan
n_imfs: 6
trials: 20
noise: 0.1  # of the standard deviation of what is left to decompose

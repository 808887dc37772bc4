part: emd
n_imfs: 6
backend: numba  # or pyemd, which is some hundred times slower

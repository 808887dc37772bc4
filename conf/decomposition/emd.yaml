part: emd
n_imfs: 6

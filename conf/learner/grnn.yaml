part: grnn
sigma: null       # null: chosen on held-out samples
per_input: false  # true: go on to train a sigma for each input
folds: null       # null: leave-one-out

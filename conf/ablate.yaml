# Backtest a recipe with and without its decomposition, or any other part, and write ablation.csv.

without: null  # steps, members or stages to take out in turn, or all. null: the decomposition, with a look-ahead run
out: null      # the folder for the runs; by default a new one under runs/. Name it again to resume
seeds: 1       # so many runs of each, counting up from seed
by: null       # mape or mae; by default mape, or mae where the load nears zero

defaults:
  - _self_
  - hydra: default
  - trainer: default
  - logger: tensorboard
  - data: vic_elec
  - model: fs_emd_gru
  - experiment: null

name: null           # the run's label in compare. null: the model's name
horizon: null        # steps (24) or a duration (7d). null: one day, or one step for coarser data
stride: null         # time between origins, with the same default
gap: 0               # time from the origin to the first forecast interval
seed: 0
lookahead: false     # decompose train and test together, as some papers do. Never a real forecast
refit_every: null    # fit again at this interval during the test
refit_final: false   # afterwards fit on all data, and save that model
ckpt_path: null      # a finished run, or a checkpoint, whose networks are trained further
validate_only: false # stop after the validation score, as a sweep's trials do
objective: mape      # the validation score that a sweep minimises
quantiles: []        # levels such as [0.025,0.5], which add the columns q2.5 and q50
point: null          # what the column forecast holds: median, mean or a level. null: median, or mean in a hierarchy
cost: {under: null, over: null}  # the prices of a unit too low and too high, for the point that costs least
per: day             # the period of totals.csv and peaks.csv: day, week, month, year or horizon
members: false       # add a column member_NAME for each forecast that was mixed
callbacks: null      # Lightning's, by _target_: a list, or +callbacks.NAME._target_=...
workers: 1           # processes that share the series of data.series=all, or ray
series_folders: true # false: keep no folder for each of several series

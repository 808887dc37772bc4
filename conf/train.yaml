defaults:
  - _self_
  - hydra: default
  - trainer: default
  - data: vic_elec
  - model: fs_emd_gru
  - experiment: null

horizon: null        # steps (24) or a duration (7d). null: one day, or one step for coarser data
stride: null         # time between origins, with the same default
gap: 0               # time from the origin to the first forecast interval
seed: 0
lookahead: false     # decompose train and test together, as some papers do. Never a real forecast
refit_every: null    # fit again at this interval during the test
refit_final: false   # afterwards fit on all data, and save that model
validate_only: false # stop after the validation score, as a sweep's trials do
objective: mape      # the validation score that a sweep minimises

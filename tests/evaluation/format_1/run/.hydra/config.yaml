horizon: null
stride: null
gap: 0
seed: 0
lookahead: false
refit_every: null
refit_final: false
validate_only: false
objective: mape
trainer:
  accelerator: auto
  devices: 1
  strategy: auto
  max_epochs: null
data:
  time: null
  target: null
  series: null
  timezone: null
  stamp: null
  holidays: null
  covariates: []
  freq: null
  mask: []
  unit: TWh
  series_column: null
  stamp_timezone: null
  date_order: null
  decimal: null
  duplicates: null
  encoding: null
  sheet: null
  name: annual
  region: beijing
split:
  train_start: null
  val_start: null
  test_start: '2006-01-01'
  test_end: '2011-01-01'
  test_months: null
model:
  name: ols
  part: ols
  lookback:
  - season
  - 3
  strategy: direct
  jitter: 1
  steps: {}

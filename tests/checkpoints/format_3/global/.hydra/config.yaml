name: null
horizon: null
stride: null
gap: 0
seed: 0
lookahead: false
refit_every: null
refit_final: false
ckpt_path: null
validate_only: false
objective: mape
quantiles:
- 0.5
point: null
cost:
  under: null
  over: null
per: day
members: false
callbacks: null
series_folders: true
trainer:
  accelerator: auto
  devices: 1
  strategy: auto
  max_epochs: 2
logger:
  _target_: null
data:
  time: null
  target: null
  sum: []
  kind: null
  series: all
  timezone: null
  stamp: null
  holidays: US
  covariates:
  - heat
  freq: null
  mask: []
  rescale: []
  unit: null
  series_column: null
  stamp_timezone: null
  date_order: null
  decimal: null
  duplicates: null
  encoding: null
  sheet: null
  weather: null
  observed: null
  incumbent: null
  neighbours: []
  location: null
  sites: tree.csv
  days: null
  exclude: null
  weather_timezone: null
  weather_time: null
  weather_date_order: null
  weather_decimal: null
  weather_url: null
  name: file
  path: load.csv
split:
  train_start: null
  val_start: null
  test_start: '2021-03-08'
  test_end: '2021-03-15'
  test_months: null
  test_length: null
  val_length: null
learner:
  epochs: 30
  patience: 10
  batch_size: 256
  learning_rate: 0.003
  weight_decay: 0.1
  loss: mae
  levels:
  - 0.025
  - 0.1
  - 0.25
  - 0.5
  - 0.75
  - 0.9
  - 0.975
  part: fleet_mlp
  traits: 2
  hidden: 4
  layers: 2
  activation: gelu
  dropout: 0.2
  skip: true
  small_fleet: 20
model:
  name: global
  pooled: true
  adapt: true
  scenarios: true
  far:
    part: typical_year
  part: regression
  lookback:
  - season
  - 3
  jitter: 0
  steps:
    relative: {}
    summarise: {}
    calendar: {}
    covariates: {}
  learner:
    epochs: 30
    patience: 10
    batch_size: 256
    learning_rate: 0.003
    weight_decay: 0.1
    loss: mae
    levels:
    - 0.025
    - 0.1
    - 0.25
    - 0.5
    - 0.75
    - 0.9
    - 0.975
    part: fleet_mlp
    traits: 2
    hidden: 4
    layers: 2
    activation: gelu
    dropout: 0.2
    skip: true
    small_fleet: 20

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
  series: east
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
  neighbours:
  - west
  location: null
  sites: null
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
model:
  name: ensemble
  adapt: true
  scenarios: true
  far:
    part: typical_year
  part: transformed
  steps:
    log: {}
  model:
    part: combined
    by: median
    members:
      ridge:
        part: transformed
        steps:
          periodic:
            cycle: season
        model:
          part: regression
          lookback:
          - season
          - 3
          strategy: recursive
          block: day
          jitter: 1
          steps:
            level:
              weight: 0.15
            scale: {}
            summarise: {}
            calendar: {}
            covariates:
              hours: 1
          learner:
            part: robust
            learner:
              part: ridge
              alpha: null
      kernel:
        part: transformed
        steps:
          periodic:
            cycle: season
        model:
          part: regression
          lookback:
          - season
          - 3
          strategy: recursive
          block: day
          jitter: 1
          steps:
            level:
              weight: 0.15
            scale: {}
            summarise: {}
            calendar: {}
            covariates:
              hours: 1
          learner:
            part: robust
            rounds: 2
            learner:
              part: lssvm
              C: 500
              gamma: 0.02
      mlp:
        part: transformed
        steps:
          periodic:
            cycle: season
        model:
          part: regression
          lookback:
          - season
          - 3
          strategy: recursive
          block: day
          jitter: 1
          steps:
            level:
              weight: 0.15
            scale: {}
            summarise: {}
            calendar: {}
            covariates:
              hours: 1
          learner:
            part: mlp
            skip: true
            dropout: 0.25
            epochs: 40
            patience: 10
            batch_size: 128
            learning_rate: 0.003
            updates: 1100
            refit_epochs: 8
            hidden: 4
      gru:
        part: regression
        lookback:
        - season
        - 3
        strategy: recursive
        block: day
        jitter: 2
        steps:
          select: null
          level:
            weight: 0.15
          scale: {}
          calendar: {}
          covariates: {}
        learner:
          part: gru
          epochs: 30
          patience: 10
          batch_size: 128
          learning_rate: 0.005
          updates: 1300
          refit_epochs: 6
          hidden: 4
          head: 4

# Inputs for a learner that takes a table: load relative to the last day, the calendar and any covariates.
lookback: [season, 3]
strategy: direct  # or recursive
jitter: 2         # also train on origins up to so many hours either side of the real ones
steps:
  log: {}
  level: {as_input: true}
  scale: {}
  summarise: {}
  calendar: {}
  covariates: {}

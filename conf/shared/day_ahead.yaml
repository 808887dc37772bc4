# Inputs for a learner that takes a table: load relative to the last day, the calendar and any covariates.
lookback: [season, 3]
strategy: direct  # or recursive
jitter: 1         # also train on origins up to so many hours either side of the real ones
steps:
  log: {}
  level: {weight: 0.15}
  scale: {}
  summarise: {}
  calendar: {}
  covariates: {}

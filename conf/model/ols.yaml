# Least squares on the load as it is: three lags of yearly data, as in Li et al. (2013), or a week of finer data.
name: ols
part: ols
lookback: [season, 3]
strategy: direct
jitter: 1
steps: {}

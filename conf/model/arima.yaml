# ARIMA(p, d, q) on the change from the same time last week.
name: arima
part: arima
p: 2
d: 1
q: 1
cycle: season  # null: on the load itself

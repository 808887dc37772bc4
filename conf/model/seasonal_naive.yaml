# The same time last week (last year, for weekly and coarser data).
name: seasonal_naive
part: naive
cycle: season  # 1d: the same time yesterday

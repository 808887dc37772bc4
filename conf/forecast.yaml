defaults:
  - _self_
  - trainer: default
  - data: file
  - model: null

start: null    # the local date or time at which the horizon starts, or tomorrow, wherever the load ends
out: null      # write the forecast here as CSV
plot: null     # draw it here (.png, .svg or .pdf)
record: null   # a folder to add the forecast to, for `loadsift score`
explain: null  # write the forecast's causes here as CSV
totals: null   # write each period's sum here as CSV, with its bands
peaks: null    # write each period's peak here as CSV
peak_days: null # write each day's chance of having its period's peak here as CSV
per: day       # that period: day, week, month, year or horizon
paths: null    # write possible courses of the load here as CSV
n_paths: 200
horizon: null  # steps (24) or a duration (7d). null: one day, or one step for coarser data
gap: 0         # time from the end of the load to the first forecast interval
quantiles: []  # levels such as [0.025,0.5], which add the columns q2.5 and q50
point: null    # what the column forecast holds: median, mean or a level. null: median, or mean in a hierarchy
cost: {under: null, over: null}  # the prices of a unit too low and too high, for the point that costs least
members: false # add a column member_NAME for each forecast that was mixed
what_if: {shift: null, growth: null}  # for a long horizon: {temperature:2} adds to the weather, and 0.03 is the yearly growth
seed: 0

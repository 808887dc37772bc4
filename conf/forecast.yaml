defaults:
  - _self_
  - trainer: default
  - data: file
  - model: null

out: null      # write the forecast here as CSV
plot: null     # draw it here (.png, .svg or .pdf)
peaks: null    # write each day's peak here as CSV
horizon: null  # steps (24) or a duration (7d). null: one day, or one step for coarser data
gap: 0         # time from the end of the load to the first forecast interval
quantiles: []  # levels such as [0.025,0.5], which add the columns q2.5 and q50
members: false # add a column member_NAME for each forecast that was mixed
seed: 0

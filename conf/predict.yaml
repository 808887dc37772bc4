defaults:
  - _self_
  - data: file

checkpoint: null  # a run's model.ckpt, or its folder
start: null       # the local date or time at which the horizon starts, or tomorrow, wherever the load ends
origin: null      # forecast from this local time, not from the end of the load
out: null         # write the forecast here as CSV; else it is printed
plot: null        # draw it here (.png, .svg or .pdf)
record: null      # a folder to add the forecast to, for `loadsift score`
explain: null     # write the forecast's causes here as CSV
series: null      # of a checkpoint with several series, the one whose model to use
quantiles: null   # levels such as [0.025,0.5]; by default those of the training run
members: false    # add a column member_NAME for each forecast that was mixed
point: null       # what the column forecast holds: median, mean or a level; by default as in training
cost: {under: null, over: null}  # the prices of a unit too low and too high, for the point that costs least
totals: null      # write each period's sum here as CSV, with its bands
peaks: null       # write each period's peak here as CSV
peak_days: null   # write each day's chance of having its period's peak here as CSV
per: null         # that period: day, week, month, year or horizon; by default as in training
paths: null       # write possible courses of the load here as CSV
n_paths: 200
what_if: {shift: null, growth: null}  # for a long horizon: {temperature:2} adds to the weather, and 0.03 is the yearly growth
trust: []         # the packages that the checkpoint may import, such as [my_nets]
trainer:
  accelerator: auto

defaults:
  - _self_
  - data: file

checkpoint: null  # a run's model.ckpt, or its folder
origin: null      # forecast from this local time, not from the end of the load
out: null         # write the forecast here as CSV; else it is printed
plot: null        # draw it here (.png, .svg or .pdf)
series: null      # of a checkpoint with several series, the one whose model to use
quantiles: null   # levels such as [0.025,0.5]; by default those of the training run
members: false    # add a column member_NAME for each forecast that was mixed
peaks: null       # write each day's peak here as CSV
trust: []         # the packages that the checkpoint may import, such as [my_nets]
trainer:
  accelerator: auto

defaults:
  - _self_
  - data: file

checkpoint: null  # a run's model.ckpt, or its folder
origin: null      # forecast from this local time, not from the end of the load
out: null         # write the forecast here as CSV; else it is printed
plot: null        # draw it here (.png, .svg or .pdf)
series: null      # of a checkpoint with several series, the one whose model to use
trainer:
  accelerator: auto

defaults:
  - _self_
  - data: file

# Forecast the horizon after the last observation. The data is chosen and read as for `loadsift train`;
# a data.* option that you leave out is taken from the training run where it can be.
checkpoint: null  # a run's model.ckpt, or its folder
origin: null      # forecast from this local time instead
out: null         # write the forecast here as CSV; else it is printed
plot: null        # draw it here (.png, .svg or .pdf)
trainer:
  accelerator: auto

defaults:
  - _self_
  - data: vic_elec

out: null   # write the measured values here, as time,load
plot: null  # draw them here, with gaps, repairs and suspect values marked (.png, .svg or .pdf)

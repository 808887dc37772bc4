defaults:
  - _self_
  - data: vic_elec

out: null  # write the measured values here, as time,load

defaults:
  - _self_
  - data: vic_elec
  - decomposition: emd

decomposition: {}  # emd, eemd, ceemdan or vmd, with options such as decomposition.n_imfs=4
start: null   # a local date or time; by default the start of the load
end: null     # the first time that is left out; by default the end of the load
future: null  # a duration such as 2d: also show the components as they become once so much more load is known
out: null     # write time,load,imf_1,...,residue here as CSV
plot: null    # draw the components here (.png, .svg or .pdf)
seed: 0       # of the noise that eemd and ceemdan add

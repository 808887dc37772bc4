# An optimiser of your own. Any further key is passed to its class.
defaults:
  - plain
  - _self_

optimiser: null  # a subclass of loadsift.search.Optimiser, such as my_code.GreyWolf
seed: ${seed}

# Every combination of the values given. The searches build on this file.
_target_: hydra_plugins.loadsift_sweeper.LoadsiftSweeper
max_batch_size: null  # the most runs that are handed to the launcher at a time
params: null          # overrides by key, for a sweep that is written in a config file

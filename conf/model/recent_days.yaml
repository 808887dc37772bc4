# For two days of load or more, with nothing to train: the last days' mean and the latest surprise, which then adapts.
name: recent_days
adapt: true
part: recent_days
span: 21d
half_life: 7    # days
day_off: -0.05  # its effect, as a share of the load, until one has been seen

# Double exponential smoothing of the change from the same time last week.
name: double_smoothing
part: double_smoothing
form: brown    # or holt
cycle: season  # null: of the load itself

# Local dates, each end exclusive. null: follows from the data.
train_start: null
val_start: null   # by default the last fifth of the training period, at most a year
test_start: null  # by default the last fifth of the data, at most a year
test_end: null
test_months: null # test only these, such as [1, 7]
test_length: null # a duration back from test_end, such as 90d, in place of test_start
val_length: null  # a duration back from the test, in place of val_start

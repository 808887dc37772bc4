# How any source is read. null: work it out from the file.
time: null        # the time column
target: null      # the load column
series: null      # which series of several, or all
timezone: null    # IANA zone of the local clock
stamp: null       # start or end: which end of its interval a stamp names
holidays: null    # US, AU-VIC, ...
covariates: []    # columns that are known for the forecast period
freq: null        # resample to this step, by mean
unit: null        # for labels only

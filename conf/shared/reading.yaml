# How any source is read. null: work it out from the file.
time: null            # the time column, or a list such as [Date, Hour]
target: null          # the load column
sum: []               # columns that add up to the load, such as two tariffs
kind: null            # power, energy or register (a counter that only rises)
series: null          # which series of several, or all
timezone: null        # IANA zone of the local clock
stamp: null           # start or end: which end of its interval a stamp names
holidays: null        # US, AU-VIC, ...
covariates: []        # columns that are known for the forecast period
freq: null            # resample to this step
mask: []              # treat as missing: spikes, stuck, zeros or all
rescale: []           # where the unit changes: 2024-01-31T13:00/1000 divides by 1000 from then on
unit: null            # for labels only
series_column: null   # the column that names the series
stamp_timezone: null  # the zone that stamps are written in, if not the local one
date_order: null      # dmy, mdy or ymd
decimal: null         # point or comma
duplicates: null      # first or last: which to keep of rows that disagree
encoding: null        # utf-8, cp1252, ...
sheet: null           # of a workbook
# What is read beside the load.
weather: null         # a file, folder or glob whose numbers become covariates, or open-meteo
observed: null        # columns, or a weather file, that are known only up to the origin
incumbent: null       # a column, or a file like the load's, with the forecast in use today
neighbours: []        # other series of the same data whose past helps, or all
location: null        # [latitude, longitude]
sites: null           # a table of series, with any of timezone, holidays, latitude, longitude
days: null            # a table of your own days: name, and date or start and end
exclude: null         # a table of periods that nothing learns from: start and end
weather_timezone: null    # the zone of a weather file's stamps, if they state none and it is not the load's
weather_time: null        # these three are time, date_order and decimal for weather files
weather_date_order: null
weather_decimal: null
weather_url: null         # an Open-Meteo server of your own, such as http://localhost:8080

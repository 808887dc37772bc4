defaults:
  - _self_
  - data: file

out: null    # the folder for metrics.json, report.html and the tables; by default a new one under runs/
start: null  # score from this local date or time,
end: null    # up to but not including this one
name: null   # of a table or a record with several models, the one to score
cost: {under: null, over: null}  # the prices of a unit too low and too high, which add the mean cost

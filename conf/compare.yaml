# Rank the runs in or under the folders, and any outside tables of forecasts. Test their differences, and
# write comparison.html and a paper's tables and figures.
out: null     # the folder for these; by default a new one under runs/
by: null      # mape, mae, rmse, pinball, quantile_loss or crps; by default mape, or mae where the load nears zero
figures: pdf  # or svg, png, or null for none
start: null   # the span of the figure of forecasts, in local time; by default a typical week
end: null

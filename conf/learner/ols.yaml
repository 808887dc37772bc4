part: ols

part: ridge
alpha: null  # null: chosen by cross-validation

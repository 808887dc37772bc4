part: random_forest
trees: 100
depth: null    # null: no limit
leaf: 3        # fewest samples in a leaf
features: 0.2  # share of the inputs that a split chooses from

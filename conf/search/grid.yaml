# An even grid.
part: grid
budget: 25  # about so many points

"""Dataset transforms: the steps of a recipe. Windows go in, windows come out, and forecasts go back."""

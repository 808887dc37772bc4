"""What a reader should know of days that are unlike any in training."""

from collections.abc import Iterator

import pandas as pd

from loadsift.data.named_days import OWN
from loadsift.data.series import LoadSeries
from loadsift.data.spans import touched
from loadsift.errors import listing
from loadsift.forecasting.pipeline import Pipeline


def day_notes(model: Pipeline, series: LoadSeries, times: pd.DatetimeIndex) -> Iterator[str]:
    """For forecasts of these times."""
    state, times = model.state_of(series), times.unique()
    seen = [name for group, name in state.effects.traits if group == OWN] if state.effects else []
    if seen and not series.days:
        yield f"The model has learnt {listing(seen, 5)}, but no data.days says when they are."
    new = [each for each in series.days if each.name not in seen]
    if names := dict.fromkeys(each.name for each in new if touched([each], times, series.step).any()):
        yield (
            f"Training has not seen {listing(names, 5)}, which therefore counts as a day off."
            if state.effects
            else f"This model has learnt no days by name, so {listing(names, 5)} counts at most as a day off."
        )
    if not series.step.has_weekdays:  # coarser covariates may grow for years
        return
    for each, (low, high) in zip(model.inputs.covariates, state.ranges, strict=False):
        values = each.believed(each.values(series.covariates)).reindex(times)
        if each.word is None and len(beyond := values[(values < low) | (values > high)]):
            time, days = (beyond - (low + high) / 2).abs().idxmax(), beyond.index.normalize().nunique()
            yield (
                f"{each.name} reaches {beyond[time]:.4g} on {time:%Y-%m-%d}, beyond the {low:.4g} to "
                f"{high:.4g} that training saw. The forecast is less sure on such days"
                f"{f', of which there are {days}' * (days > 1)}."
            )

"""Weather and other columns as inputs of a learner."""

import warnings

import numpy as np

from loadsift.data.inputs import shows_extremes
from loadsift.data.windows import Windows
from loadsift.transforms.base import Transform
from loadsift.transforms.inputs import block_means, columns
from loadsift.transforms.scaling import spread

BENDS = (0.5, 0.7, 0.92)
"""The quantiles of a column at which its effect may bend."""
BEYOND = 0.5
"""Past its range in training, a column's effect levels off within so many deviations, as coolers run full."""


class Covariates(Transform):
    """Give the learner each covariate over the last day and the horizon, and how far it is from its middle.

    For temperature those distances are heating and cooling degrees, whatever its unit. A column that is only
    observed is given over the last day.
    """

    scopes = ("window",)

    def __init__(self, hours: int = 2, weight: float = 0.5) -> None:
        super().__init__()
        self.hours, self.weight = hours, weight

    def fit(self, windows: Windows) -> None:
        for prefix, values in (("", windows.covariates), ("observed_", windows.observed)):
            if values.size:
                values = _completed(values, self.task.step.day)
                with warnings.catch_warnings(action="ignore"):  # of a column that no window holds
                    middle = np.nan_to_num(np.nanmedian(values, axis=(1, 3), keepdims=True))
                values = np.where(np.isnan(values), middle, values)
                ends = (0, 1) * shows_extremes(self.task.step, int(np.ptp(windows.origin)))
                bends = np.quantile(values, BENDS + ends, axis=(1, 3), keepdims=True)
                self.keep(**{f"{prefix}bends": bends, f"{prefix}deviation": spread(values, (1, 3))})

    def forward(self, windows: Windows) -> Windows:
        day, horizon, size = self.task.step.day, windows.horizon, self.task.step.hours(self.hours)
        means = []
        if windows.rows.covariates:
            shapes = self._shapes("", _completed(windows.covariates, day)[..., -day - horizon :])
            means += [
                block_means(shapes[..., :-horizon], 2 * size),
                block_means(shapes[..., -horizon:], size),
            ]
        if windows.rows.observed:
            shapes = self._shapes("observed_", _completed(windows.observed, day)[..., -day:])
            means += [block_means(shapes, 2 * size), shapes[..., -1:]]
        return windows.with_features(*(self.weight * columns(each) for each in means))

    def _shapes(self, prefix: str, values: np.ndarray) -> np.ndarray:
        """Each row from its middle, below it, and above two bends. A constant one counts for nothing."""
        deviation, (bends, ends) = (
            self.recall(f"{prefix}deviation"),
            np.split(self.recall(f"{prefix}bends"), [len(BENDS)]),
        )
        if len(ends):
            within, reach = values.clip(*ends), BEYOND * deviation + 1e-300
            values = within + reach * np.tanh((values - within) / reach)
        scaled = np.nan_to_num((values - bends) / np.where(deviation, deviation, np.inf))
        middle, warm, hot = scaled
        return np.concatenate([middle, np.maximum(-middle, 0), np.maximum(warm, 0), np.maximum(hot, 0)], 2)


def _completed(values: np.ndarray, day: int) -> np.ndarray:
    """What is not known is taken from the day before."""
    if not np.isnan(values).any():
        return values
    values = values.copy()
    for start in range(day, values.shape[-1], day):
        this = values[..., start : start + day]
        np.copyto(this, values[..., start - day : start][..., : this.shape[-1]], where=np.isnan(this))
    return values

"""Steps that choose what a learner sees of a window."""

from dataclasses import replace

import numpy as np

from loadsift.data.calendar import CALENDAR_ROWS, DAY_OFF, LULL, YEAR_FRACTION
from loadsift.data.step import DAY, Duration
from loadsift.data.windows import Windows
from loadsift.transforms.base import Transform
from loadsift.transforms.scaling import divide, spread


def block_means(values: np.ndarray, size: int) -> np.ndarray:
    """Means over blocks of the last axis, counted from its end; the first block may be short."""
    steps = values.shape[-1]
    if steps == 0:
        return values
    starts = np.arange(steps - size, -size, -size)[::-1].clip(0)
    return np.add.reduceat(values, starts, axis=-1) / np.diff(starts, append=steps)


def columns(values: np.ndarray) -> np.ndarray:
    return values.reshape(*values.shape[:2], -1)


class Crop(Transform):
    """Keep only one end of the window."""

    scopes = ("window",)

    def __init__(self, length: Duration, oldest: bool = False) -> None:
        super().__init__()
        self.length, self.oldest = length, oldest

    def forward(self, windows: Windows) -> Windows:
        steps = self.task.count(self.length)
        return replace(windows, past=windows.past[..., :steps] if self.oldest else windows.past[..., -steps:])


class Summarise(Transform):
    """Keep the last day in detail, and of the days before it only what bears on the forecast.

    That is the day before in outline, each day's mean, the week's mean shape, and the shape of the same time
    last week. The older parts are scaled down by `older`, so that a penalty or a kernel trusts them less.
    """

    scopes = ("window",)

    def __init__(self, older: float = 0.5) -> None:
        super().__init__()
        self.older = older

    def forward(self, windows: Windows) -> Windows:
        day, week, past = self.task.step.day, self.task.step.season, windows.past
        if day == 1 or windows.steps < week:
            return windows
        hour = max(1, day // 24)
        days = past[..., -(week // day) * day :].reshape(*past.shape[:-1], -1, day)
        shapes = (days - days.mean(-1, keepdims=True)).reshape(*past.shape[:-1], -1)
        older = [
            block_means(past[..., :-day], day),
            block_means(shapes.reshape(days.shape).mean(-2), hour),
            block_means(shapes[..., : windows.horizon], hour * -(-windows.horizon // day)),
        ]
        recent = [
            block_means(past[..., -2 * day : -day], 2 * hour),
            block_means(past[..., -day:], max(1, day // 48)),
            3
            * np.diff(past[..., -min(3 * hour, 12) - 1 :]),  # changes are small beside levels, yet tell much
        ]
        return replace(
            windows, past=np.concatenate([*(self.older * each for each in older), *recent], axis=-1)
        )


class Calendar(Transform):
    """Tell the learner the weekday, the time of day and of year, and the holidays around the forecast.

    The time of year is scaled by `season`: two years show each season only twice, which is easy to overfit.
    """

    scopes = ("window",)

    def __init__(self, season: float = 0.15) -> None:
        super().__init__()
        self.season = season

    def fit(self, windows: Windows) -> None:
        # A season that training has not seen in full can only mislead.
        months = np.unique((self._year_fraction(windows) * 12).round() % 12)
        self.keep(whole_year=np.array(len(months) >= min(12, 12 // max(1, self.task.step.months))))

    def forward(self, windows: Windows) -> Windows:
        step, horizon = self.task.step, windows.horizon
        features = [self.season * _waves(self._year_fraction(windows))] if self.recall("whole_year") else []
        if not 0 < step.seconds <= DAY:
            return windows.with_features(*features)
        weekday = (windows.origin + horizon - 1 - min(horizon, step.day) // 2) // step.day % 7
        before = windows.known[:, :, [DAY_OFF, LULL], :-horizon]
        features += [
            np.eye(7)[weekday],
            columns(block_means(windows.known[:, :, :YEAR_FRACTION, -horizon:], step.day)),
            columns(block_means(before[..., -2 * step.day :], step.day)),
            columns(block_means(before[..., -step.season :][..., :horizon], step.day)),
        ]
        if step.sub_daily:
            features.append(_waves(windows.origin % step.day / step.day))
        return windows.with_features(*features)

    @staticmethod
    def _year_fraction(windows: Windows) -> np.ndarray:
        return windows.known[:, :, YEAR_FRACTION, -windows.horizon]


class Covariates(Transform):
    """Give the learner each covariate over the last day and the horizon, and how far it is from its middle.

    For temperature those distances are heating and cooling degrees, whatever its unit.
    """

    scopes = ("window",)

    def __init__(self, hours: int = 2, weight: float = 0.5) -> None:
        super().__init__()
        self.hours, self.weight = hours, weight

    def fit(self, windows: Windows) -> None:
        values = windows.known[:, :, CALENDAR_ROWS:]
        self.keep(
            bends=np.quantile(values, [0.5, 0.7, 0.92], axis=(1, 3), keepdims=True)
            if values.size
            else values,
            deviation=spread(values, (1, 3)),
        )

    def forward(self, windows: Windows) -> Windows:
        day = self.task.step.day
        values = windows.known[:, :, CALENDAR_ROWS:, -day - windows.horizon :]
        if not values.size:
            return windows
        middle, warm, hot = (divide(values - bend, self.recall("deviation")) for bend in self.recall("bends"))
        shapes = np.concatenate([middle, np.maximum(-middle, 0), np.maximum(warm, 0), np.maximum(hot, 0)], 2)
        size = max(1, self.hours * day // 24)
        past, ahead = shapes[..., : -windows.horizon], shapes[..., -windows.horizon :]
        means = (block_means(past, 2 * size), block_means(ahead, size))
        return windows.with_features(*(self.weight * columns(each) for each in means))


def _waves(fraction: np.ndarray) -> np.ndarray:
    angle = 2 * np.pi * fraction[..., None] * np.array([1, 2])
    return np.concatenate([np.sin(angle), np.cos(angle)], axis=-1)

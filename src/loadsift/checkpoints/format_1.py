"""Models of format 1, which forecast as they did when they were written.

They do not adapt. They also keep their own rule for faults, and their symmetric bands (format_1_bands.py).
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from loadsift.checkpoints.format_1_bands import MEMORY, Errors, symmetric_quantiles
from loadsift.data.faults import Repaired, excursions
from loadsift.data.gaps import fill_from_past
from loadsift.data.inputs import Input, Inputs
from loadsift.data.series import LoadSeries
from loadsift.data.step import Step
from loadsift.data.task import Task
from loadsift.data.timeline import Timeline
from loadsift.data.windows import Windows
from loadsift.forecasting import checks
from loadsift.forecasting.bridge import window_beyond
from loadsift.forecasting.model import Model
from loadsift.forecasting.prediction import NO_ERRORS, Prediction, labelled, starting_point
from loadsift.forecasting.track import Track
from loadsift.levels import BOUNDS, checked_levels, named
from loadsift.uncertainty.peaks import COLUMNS

FEWEST_REPLAYS = 10


class FirstModel(Model):
    def __init__(self, entry: Mapping[str, Any]) -> None:
        super().__init__(_migrated(entry["recipe"]))
        self.entry, self.lookahead, self.repair = dict(entry), entry["lookahead"], _without_excursions
        task = entry["task"] | {"step": Step(**entry["task"]["step"]), "gap": entry["gap"]}
        self.set_task(Task(**task, stride=task["period"]))
        self.inputs = Inputs(tuple(Input((name,)) for name in entry["covariates"]))
        known = {name: entry[name] for name in ("holidays", "timezone", "size", "learnt_until")}
        self.tracks = {entry["series"]: Track(entry["series"], **known)}
        self.errors = Errors(**{name: values.cpu().numpy() for name, values in entry["ledger"].items()})
        self.forecaster.load_state_dict(_migrated_weights(entry["forecaster"]))
        self.eval()

    @property
    def is_fitted(self) -> bool:
        return True

    def prediction(
        self, series: LoadSeries, origin: str | None = None, quantiles: Sequence[float] | None = None
    ) -> Prediction:
        track, levels = self.track(series), BOUNDS | named(checked_levels(quantiles))
        timeline, at, _ = starting_point(self, series, track, origin)
        origins, earlier = np.array([at]), self._errors_before(timeline, at)
        forecast = self._forecast(timeline, origins)
        offsets = symmetric_quantiles(earlier + Errors.of(timeline, origins, forecast), list(levels.values()))
        columns = dict(zip(levels, forecast + offsets[:, None] * timeline.size_before(at), strict=True))
        rows = timeline.rows(origins, self.task.gap, {"forecast": forecast, **columns})
        warnings = [*checks.doubts(self, track, timeline, at), *[NO_ERRORS] * bool(rows["lo80"].isna().all())]
        return Prediction(labelled(rows, self, series), pd.DataFrame(columns=COLUMNS), warnings)

    def _forecast(self, timeline: Timeline, origins: np.ndarray) -> np.ndarray:
        """(origins, horizon), all at one time of day."""
        task, lookback = self.task, self.forecaster.lookback
        late = task.lateness(timeline.first_tick + int(origins[-1]))
        first = np.hstack([self.forecaster(each) for each in timeline.windows(origins - late, lookback)])[0]
        if not late:
            return first
        bridges = (
            first[:, late : task.period] + (timeline.repaired.load[origins - 1] - first[:, late - 1])[:, None]
        )
        windows = [window_beyond(timeline, *each, lookback) for each in zip(origins, bridges, strict=True)]
        second = self.forecaster(Windows.joined(windows).last(lookback))[0]
        return np.hstack([bridges, second])[:, : task.horizon]

    def _errors_before(self, timeline: Timeline, at: int) -> Errors:
        """The backtest's errors before the origin, and those that the model would have made since."""
        task, learnt_until = self.task, self.entry["learnt_until"]
        usual, late = self.errors.before(timeline.first_tick + at), task.lateness(timeline.first_tick + at)
        earliest = timeline.start + self.forecaster.lookback + late
        origins = np.arange(at - task.period, earliest - 1, -task.period)[: MEMORY // 2 if late else MEMORY][
            ::-1
        ]
        if not np.isfinite(usual.errors).any():
            return usual
        if not late:
            origins = origins[origins + timeline.first_tick >= max(self.errors.ticks[-1] + 1, learnt_until)]
            return usual + self._replay(timeline, origins) if len(origins) else usual
        # The backtest's errors are for another time of day, so recent days are forecast from this one.
        sizes = np.abs(usual.errors[-MEMORY:])
        if len(origins) < FEWEST_REPLAYS:  # every lead gets the errors of the hardest
            return Errors(usual.ticks, usual.errors[:, [np.nansum(sizes, axis=0).argmax()] * task.horizon])
        replayed = self._replay(timeline, origins)
        if (learnt := replayed.ticks < learnt_until).any():
            # Errors on days that it was trained on are too small, by as much as at the usual origins.
            known = np.abs(self._replay(timeline, origins[learnt] - late).errors)
            replayed.errors[learnt] *= max(1, np.nanmean(sizes) / (np.nanmean(known) + 1e-12))
        return replayed

    def _replay(self, timeline: Timeline, origins: np.ndarray) -> Errors:
        return Errors.of(timeline, origins, self._forecast(timeline, origins))


def _without_excursions(measured: np.ndarray, step: Step, first_tick: int) -> Repaired:
    """Every excursion is a fault, however long it lasts, and a gap is filled with the day before."""
    kept = np.where(excursions(measured, step, first_tick), np.nan, measured)
    return Repaired(fill_from_past(kept, step.day), np.isnan(kept), np.zeros(len(kept), bool))


def _migrated(recipe: Any) -> Any:
    if not isinstance(recipe, Mapping):
        return recipe
    recipe = {key: _migrated(value) for key, value in recipe.items()}
    return {"backend": "pyemd", **recipe} if recipe.get("part") == "ceemdan" else recipe


def _migrated_weights(weights: Mapping[str, Any]) -> dict[str, Any]:
    """A network no longer keeps a second copy of its best weights."""
    networks = [name.removesuffix("layout") for name in weights if name.endswith(".layout")]
    spare = {network + name for network in networks for name in ("best", "losses")}
    return {name: tensor for name, tensor in weights.items() if name not in spare}

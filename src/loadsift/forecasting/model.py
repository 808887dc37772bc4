"""The fitted model that users hold."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from loadsift.data.request import PATHS, Request
from loadsift.data.series import LoadSeries
from loadsift.errors import LoadsiftError, require_choice
from loadsift.forecasting.pipeline import Pipeline
from loadsift.forecasting.prediction import Prediction, predictions


class Model(Pipeline):
    """`options` are `quantiles`, `members`, `point`, `cost` and `per`; by default, the training run's.

    With the option `start`, the horizon begins at that local time, or `tomorrow`, wherever the load ends.
    """

    def predict(
        self,
        series: LoadSeries,
        origin: str | None = None,
        quantiles: Sequence[float] | None = None,
        **options: Any,
    ) -> pd.DataFrame:
        """The horizon after the last observation, or after `origin`, in the columns of forecasts.csv."""
        return self.prediction(series, origin, quantiles=quantiles, **options).warned().forecasts

    def totals(self, series: LoadSeries, origin: str | None = None, **options: Any) -> pd.DataFrame:
        """The sum over each period that `predict` covers, in the columns of totals.csv."""
        return self.prediction(series, origin, **options).warned().totals

    def peaks(self, series: LoadSeries, origin: str | None = None, **options: Any) -> pd.DataFrame:
        """The peak of each period that `predict` covers, in the columns of peaks.csv."""
        return self.prediction(series, origin, **options).warned().peaks

    def paths(
        self, series: LoadSeries, origin: str | None = None, n: int = PATHS, **options: Any
    ) -> pd.DataFrame:
        """So many possible courses of the load over that horizon, each as likely as the next."""
        return self.prediction(series, origin, n_paths=n, **options).warned().paths

    def explain(self, series: LoadSeries, origin: str | None = None, **options: Any) -> pd.DataFrame:
        """The forecast of `predict` as the usual load, and a column for each cause that moves it."""
        return self.prediction(series, origin, explain=True, **options).warned().causes

    def prediction(self, series: LoadSeries, origin: str | None = None, **options: Any) -> Prediction:
        (made,) = self.predictions([series], origin, **options)
        if isinstance(made, LoadsiftError):
            raise made
        return made

    def predictions(
        self,
        fleet: Sequence[LoadSeries],
        origin: str | None = None,
        start: object = None,
        explain: bool = False,
        **options: Any,
    ) -> list[Prediction | LoadsiftError]:
        """For each series its prediction, or why it has none."""
        if not self.is_fitted:
            raise LoadsiftError("This model has not been fitted yet.")
        for key in options:
            require_choice("An option of a forecast", key, [*vars(Request()), "start"])
        return predictions(self, fleet, origin, self.request.changed(options), start, explain)

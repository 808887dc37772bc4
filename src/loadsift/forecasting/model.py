"""The fitted model that users hold."""

from collections.abc import Sequence

import pandas as pd

from loadsift.data.series import LoadSeries
from loadsift.errors import LoadsiftError
from loadsift.forecasting.pipeline import Pipeline
from loadsift.forecasting.prediction import Prediction, predict


class Model(Pipeline):
    def predict(
        self,
        series: LoadSeries,
        origin: str | None = None,
        quantiles: Sequence[float] | None = None,
        members: bool = False,
    ) -> pd.DataFrame:
        """The horizon after the last observation, or after `origin`, in the columns of forecasts.csv."""
        return self.prediction(series, origin, quantiles, members).warned().forecasts

    def peaks(self, series: LoadSeries, origin: str | None = None) -> pd.DataFrame:
        """The peak of each day that `predict` covers, in the columns of peaks.csv."""
        return self.prediction(series, origin).warned().peaks

    def prediction(
        self,
        series: LoadSeries,
        origin: str | None = None,
        quantiles: Sequence[float] | None = None,
        members: bool = False,
    ) -> Prediction:
        if not self.is_fitted:
            raise LoadsiftError("This model has not been fitted yet.")
        return predict(self, series, origin, self.quantiles if quantiles is None else quantiles, members)

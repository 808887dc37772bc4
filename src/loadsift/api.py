"""The Python interface: what the commands do, without a command line or a run folder."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from loadsift.config import choices, compose, recipe_of
from loadsift.data.fleet import with_options
from loadsift.data.request import Request
from loadsift.data.series import LoadSeries, Split
from loadsift.data.start import up_to_start
from loadsift.errors import require_choice
from loadsift.reading import catalog
from loadsift.training.options import device_of

if TYPE_CHECKING:  # torch and Lightning take seconds to import, so each function imports what it needs
    from matplotlib.figure import Figure

    from loadsift.forecasting.model import Model
    from loadsift.models.recipe import Recipe
    from loadsift.training.module import ForecastModule


def load_data(source: str | Path | pd.DataFrame = "vic_elec", **options: Any) -> Any:
    """A named data set, a path or a DataFrame. `options` are the `data.*` and `split.*` keys.

    It gives one series, or a list where `series="all"` finds several.
    """
    named = isinstance(source, str) and source in choices("data")
    config = compose("inspect", [f"data={source if named else 'file'}"])
    data, split = config["data"] | ({} if named else {"path": source}), config["split"]
    for key, value in options.items():
        require_choice("An option of load_data", key, [*data, *split])
        (split if key in split else data)[key] = value
    found = catalog.load(split=Split(**split), **data)
    return found if found[1:] else found[0]


def build_model(name: str, *overrides: str) -> "Recipe":
    """The recipe `model=name`, as plain values, with overrides written as on the command line."""
    from loadsift.forecasting.model import Model

    return Model(recipe_of(name, *overrides)).recipe


def backtest(
    model: "str | Recipe",
    data: LoadSeries | Sequence[LoadSeries],
    trainer: Mapping[str, Any] | None = None,
    **options: Any,
) -> Any:
    """Fit and backtest. `options` are the `split.*` keys and `horizon`, `stride`, `gap`, `seed`, and so on.

    The result has `forecasts`, `totals`, `peaks`, `metrics` and the fitted `model`, whose `predict(data)`
    forecasts anew. A list of series needs a pooled model, such as `global`, unless it is a hierarchy.
    """
    from loadsift.evaluation.result import Backtests
    from loadsift.training.fleet import backtests
    from loadsift.training.trainer import Trainers

    trainers = Trainers(trainer or {}, progress=True)
    results, failed = backtests(recipe_of(model), *with_options(data, options), lambda _: trainers)
    return results[0] if isinstance(data, LoadSeries) else Backtests.of(results, failed)


def forecast(
    data: LoadSeries | str | Path | pd.DataFrame,
    model: "str | Recipe | None" = None,
    trainer: Mapping[str, Any] | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Fit the recommended model, or another, to all of the data, and give the horizon that follows it.

    `options` are `horizon`, `start` or `gap`, `seed`, `quantiles`, `members`, `point` and `cost`. To read a
    file with options, use `load_data`.
    """
    from loadsift.training.one_go import fit_and_predict
    from loadsift.training.trainer import Trainers

    for key in options:
        require_choice("An option of forecast", key, ("horizon", "start", "gap", "seed", *vars(Request())))
    series = data if isinstance(data, LoadSeries) else load_data(data)
    recipe = None if model is None else recipe_of(model)
    start = options.pop("start", None)
    fleet, options = up_to_start([series], options, start)
    _, made, _ = fit_and_predict(recipe, fleet, Trainers(trainer or {}, progress=True), options, start=start)
    return made[series.name].warned().forecasts


def plot(forecasts: pd.DataFrame, data: LoadSeries | None = None) -> "Figure":
    """Draw rows of a backtest or a prediction with their intervals, after the load that led up to them."""
    from loadsift.reporting.picture import draw_forecast

    return draw_forecast(forecasts, data)


def save_model(model: "Model | ForecastModule", path: str | Path) -> None:
    from loadsift.checkpoints import file

    file.save(path, [getattr(model, "model", model)])  # type: ignore[list-item]


def load_model(
    path: str | Path, series: str | None = None, accelerator: str = "auto", trust: Iterable[str] = ()
) -> "Model":
    """The model in a checkpoint or run folder. `series` picks one where the run fitted several.

    `trust` names the packages that it may import, for a network of your own.
    """
    from loadsift.checkpoints import file

    return file.only_model(file.load(path, device_of(accelerator), trust)[0], series)

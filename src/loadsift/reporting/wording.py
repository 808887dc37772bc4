"""Numbers, dates and durations as a reader wants them."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from loadsift.errors import listing

if TYPE_CHECKING:  # the command line loads this module before it knows whether it needs pandas
    from datetime import datetime

    import pandas as pd

    from loadsift.data.series import LoadSeries
    from loadsift.data.step import Step
    from loadsift.evaluation.metrics import Metrics

CHANCE = 0.05
FAR_FROM_THE_SUM = 0.03
"""The column `forecast` draws a remark if its sum is further than this share from that of `mean`."""
LOOKAHEAD = "Any decomposition was given the test period too, so these are not the errors of real forecasts."
NEAR_ZERO = "The load nears or crosses zero, so errors are absolute. nMAE is the MAE in % of its mean size."
HEADINGS = {
    "mape": "MAPE %",
    "nmae": "nMAE %",
    "mae": "MAE",
    "rmse": "RMSE",
    "mase": "MASE",
    "peak_mape": "peak MAPE %",
    "skill": "skill",
    "pinball": "pinball loss",
    "quantile_loss": "quantile loss",
    "crps": "CRPS",
    "coverage80": "in 80%",
    "coverage95": "in 95%",
    "grey_degree": "grey degree",
    "fit_seconds": "fit s",
    "predict_seconds": "forecast s",
    "parameters": "weights",
    "epochs": "epochs",
}


def headings(headline: str, *names: str) -> dict[str, str]:
    """The columns of a table of scores: the percentage that suits the load, and those `names` that do."""
    names = ("mape" if headline == "mape" else "nmae", *names)
    return {name: HEADINGS[name] for name in names if headline == "mape" or "mape" not in name}


def score_name(score: str) -> str:
    return HEADINGS.get(score, score.upper()).removesuffix(" %")


def number(value: float | None, digits: int = 3) -> str:
    """At least so many significant digits, whether the load is in watts or terawatt-hours."""
    if value is None or not math.isfinite(value):
        return "–"
    decimals = digits - 1 - math.floor(math.log10(abs(value))) if value and not isinstance(value, int) else 0
    return f"{value:.{digits}g}" if decimals > 7 else f"{value:,.{max(0, decimals)}f}"


def percent(share: float | None) -> str:
    return "–" if share is None or math.isnan(share) else f"{round(100 * share):,}%"


def extent(values: Iterable[float]) -> str:
    known = [float(value) for value in values if not math.isnan(value)]
    return " to ".join(dict.fromkeys(number(end(known, default=None)) for end in (min, max)))


def p_value(p: float) -> str:
    return "–" if math.isnan(p) else "< 0.001" if p < 0.001 else f"{p:.3f}"


def p_is(p: float) -> str:
    return f"p {'= ' * (p >= 0.001)}{p_value(p)}"


def interval(figures: Sequence[float], plus: str = "") -> str:
    """From a mean and its two ends."""
    mean, *ends = (plus * bool(each > 0) + number(each, 2) for each in figures)
    return mean if math.isnan(figures[1]) else f"{mean} ({' to '.join(ends)})"


def over_seeds(scores: Mapping[str, float], name: str) -> str:
    return number(scores[name]) + f" ± {number(scores['spread'], 2)}" * bool(scores["seeds"] > 1)


def column_format(values: "pd.Series", separator: str = "") -> Callable[[float], str]:
    """Four digits of the largest."""
    largest = number(values.abs().max(), 4)
    return ("{:.3e}" if "e" in largest else f"{{:{separator}.{len(largest.partition('.')[2])}f}}").format


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 or noun.endswith('s') else 's'}"


def date(time: "datetime", step: "Step") -> str:
    if step.months:
        return f"{time:%Y}" if step.months == 12 else f"{time:%b %Y}"
    return f"{time.day} {time:%b %Y}"


def notes(data: "Sequence[LoadSeries]") -> list[str]:
    return attributed({series.name: series.notes for series in data})


def attributed(notes: Mapping[str, Iterable[str]], most: int = 25) -> list[str]:
    """Each note once, after the names that have it, unless all do."""
    where: dict[str, list[str]] = {}
    for name, own in notes.items():
        for note in own:
            where.setdefault(note, []).append(name)
    return [f"{listing(names, most)}: " * (len(names) < len(notes)) + note for note, names in where.items()]


def against_incumbent(metrics: "Metrics") -> str:
    """How a run of one series or several did against the forecast in use, if it was given one."""
    if not metrics.get("incumbent_scored"):
        return "The incumbent has no forecast for the test period." * ("incumbent_scored" in metrics)
    loss = metrics["headline"]
    theirs, ours = (number(metrics[f"incumbent_{whose}{loss}"]) for whose in ("", "our_"))
    values = counted(metrics["incumbent_scored"], "value")
    scores = f"On the {values} that both forecast, the incumbent's {loss.upper()} is {theirs}"
    scores += f" and the model's {ours}."
    if "series" in metrics:
        leads = [_lead(each) for each in metrics["series"].values() if each.get("incumbent_scored")]
        return (
            f"{scores} By more than chance, the model is better on {leads.count('model'):,} "
            f"of {len(leads):,} series and the incumbent on {leads.count('incumbent'):,}."
        )
    if (p := metrics["incumbent_p"]) is None:
        return f"{scores} The difference cannot be tested."
    test = f"(Diebold-Mariano on absolute errors, {p_is(p)})"
    lead = _lead(metrics)
    return (
        f"{scores} The {f'{lead} is better by more than' if lead else 'difference could be'} chance {test}."
    )


def energy(metrics: "Metrics") -> str:
    """If the column `forecast` does not add up to the energy, although `mean` is nearer."""
    ours, mean = metrics.get("forecast_energy"), metrics.get("mean_energy")
    if ours is None or mean is None or abs(ours - mean) <= 100 * FAR_FROM_THE_SUM:
        return ""
    return (
        f"The column forecast adds up to {ours:,.0f}% of the energy that was used, and mean to {mean:,.0f}%. "
        "For sums, take mean or totals.csv."
    )


def cost(metrics: "Metrics") -> str:
    if metrics.get("cost") is None:
        return ""
    rivals = [
        f" {label} cost {number(theirs)}, where the model cost {number(metrics[f'{name}_our_cost'])}."
        for name, label in (("naive", "The seasonal naive forecast"), ("incumbent", "The incumbent"))
        if (theirs := metrics.get(f"{name}_cost")) is not None
    ]
    return f"At the prices given, the errors cost {number(metrics['cost'])} for each value.{''.join(rivals)}"


def _lead(metrics: "Metrics") -> str | None:
    if metrics["incumbent_p"] is None or metrics["incumbent_p"] >= CHANCE:
        return None
    return "model" if metrics["incumbent_our_mae"] < metrics["incumbent_mae"] else "incumbent"

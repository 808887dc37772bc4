"""How well the bands and the quantiles hold."""

import pandas as pd

from loadsift.levels import BOUNDS
from scripts.accuracy.sources import CALM, command, file, peer_scores
from scripts.accuracy.weather import net_load
from scripts.results import result, table

HOMES = [f"home_{number}" for number in range(1, 18)]
WEEK_AHEAD = "data=pjm horizon=7d quantiles=[0.1,0.2,0.3,0.4,0.5,0.6,0.7,0.8,0.9]"


def home(name: str) -> str:
    return f"{file('homes/homes.csv')} data.series={name}"


def _tail_runs() -> dict[str, str]:
    return {name: command(data) for name, data in (CALM | {"net load": net_load()}).items()}


def commands() -> list[str]:
    return [*_tail_runs().values(), command(WEEK_AHEAD)]


def _held_on_high_days(rows: pd.DataFrame) -> float:
    rows = rows.dropna(subset="actual")
    peaks = rows.groupby("origin")["forecast"].transform("max")
    high = rows[peaks >= peaks.quantile(0.9)]
    return 100 * high["actual"].between(high["lo80"], high["hi80"]).mean()


def tails() -> str:
    rows = []
    for name, run in _tail_runs().items():
        scores = result(run).metrics
        below = {
            f"Below q{100 * level:g}": f"{scores[f'coverage_{bound}']:.1f}%"
            for bound, level in sorted(BOUNDS.items(), key=lambda each: each[1])
        }
        high = {"In the 80% band on high days": f"{_held_on_high_days(result(run).forecasts):.1f}%"}
        rows.append(
            {"Series": name, **below, **high, "Peaks in their 80% band": f"{scores['peak_coverage80']:.1f}%"}
        )
    return table(rows)


def week_ahead() -> str:
    scores = {
        "`ensemble`": result(command(WEEK_AHEAD)).metrics,
        "*NHITS with a quantile loss*": peer_scores("nhits", "pjm_week", WEEK_AHEAD),
    }
    assert len({each["scored"] for each in scores.values()}) == 1, "They were scored on different rows."
    return table(
        [
            {
                "Model": name,
                "Loss over the deciles, MW": f"{each['quantile_loss']:,.0f}",
                "MAPE, %": f"{each['mape']:.2f}",
            }
            for name, each in scores.items()
        ]
    )


SECTIONS = (tails, week_ahead)

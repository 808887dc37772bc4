"""Files from Open-Meteo's site, laid out as its server writes them; and weather that changes its unit."""

import json
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import loadsift
from loadsift.cli import main

TIMES = pd.date_range("2024-03-03", periods=144, freq="h")
UNITS = {"temperature_2m": "°C", "shortwave_radiation": "W/m²", "shortwave_radiation_instant": "W/m²"}
PLACE = ["latitude", "longitude", "elevation", "utc_offset_seconds", "timezone", "timezone_abbreviation"]


def download(form, offsets):
    """Each value is the hour in UTC of its stamp. The elevation would pass for an offset."""
    places = [
        dict(zip(PLACE, [48.5, 2.5, 120.0, offset, "Europe/Paris", "GMT+1"], strict=True))
        for offset in offsets
    ]
    hours = [(TIMES - pd.Timedelta(seconds=offset)).hour.tolist() for offset in offsets]
    if form == "json":
        replies = [
            {"generationtime_ms": 0.5 + at, **place, "hourly_units": {"time": "iso8601", **UNITS}}
            | {
                "hourly": {
                    "time": TIMES.strftime("%Y-%m-%dT%H:%M").tolist(),
                    **dict.fromkeys(UNITS, hours[at]),
                }
            }
            for at, place in enumerate(places)
        ]
        return Path("weather.json").write_text(json.dumps(replies if places[1:] else replies[0]))
    rows = [["location_id", *PLACE], *([at, *place.values()] for at, place in enumerate(places)), []]
    rows += [["location_id", "time", *(f"{name} ({unit})" for name, unit in UNITS.items())]]
    rows += [
        [at, time, *[hour] * 3]
        for at in range(len(places))
        for time, hour in zip(TIMES, hours[at], strict=True)
    ]
    rows = [row[len(places) == 1 :] for row in rows]
    if form == "csv":
        cells = (
            [f"{cell:%Y-%m-%dT%H:%M}" if isinstance(cell, pd.Timestamp) else str(cell) for cell in row]
            for row in rows
        )
        return Path("weather.csv").write_text("".join(",".join(row) + "\n" for row in cells))
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book.save("weather.xlsx")


@pytest.mark.parametrize("offsets", [[3600], [3600, -18000]], ids=["one place", "two"])
@pytest.mark.parametrize("form", ["csv", "xlsx", "json"])
def test_every_form_is_on_its_own_clock_with_sums_on_the_hour_before(table, form, offsets):
    download(form, offsets)
    series = loadsift.load_data(table("load", zone="UTC"), weather=f"weather.{form}")
    places = [""] if len(offsets) == 1 else [" location 0", " location 1"]
    noon = series.covariates.loc["2024-03-05 12:00"].to_dict()
    assert noon == {
        f"{name} ({unit}){place}": 12 + (name == "shortwave_radiation")
        for name, unit in UNITS.items()
        for place in places
    }


def fahrenheit(celsius):
    return celsius * 1.8 + 32


@pytest.mark.parametrize(
    ("first", "second"), [("temp (°C)", "temp (°F)"), ("temp_c", "temp_f"), ("Heat degC", "Heat degF")]
)
@pytest.mark.parametrize("history", ["weather", "load"])
def test_tomorrow_in_fahrenheit_is_converted(table, first, second, history):
    both = table("load", first, periods=120) / 4
    Path("weather").mkdir()
    fahrenheit(both[first][96:]).rename(second).to_csv("weather/tomorrow.csv")
    if history == "weather":
        both[first][:96].to_csv("weather/history.csv")
    options = {"covariates": first} if history == "load" else {}
    series = loadsift.load_data(both[:96][["load", *options.values()]], weather="weather", **options)
    assert list(series.covariates) == [first]
    np.testing.assert_allclose(series.covariates[first], both[first], atol=1e-5)


def test_predict_converts_to_the_units_of_training_or_else_warns(table, capsys):
    both = table("load", "temp (°C)", periods=24 * 31) / 4
    both["load"] += both["temp (°C)"]
    both["load"][:-24].to_csv("load.csv")
    heat = both["temp (°C)"]
    heat.to_csv("weather.csv")
    main(["train", "load.csv", "model=ridge", "data.weather=weather.csv", "hydra.run.dir=run"])

    def predicted(weather):
        weather.to_csv("weather.csv")
        main(["predict", "run", "load.csv", "out=next.csv"])
        return pd.read_csv("next.csv")["forecast"]

    np.testing.assert_allclose(predicted(heat), predicted(fahrenheit(heat).rename("temp (°F)")), rtol=1e-5)
    assert "same unit" not in capsys.readouterr().err
    predicted(pd.concat([heat[:-24], fahrenheit(heat[-24:])]))
    assert (
        "warning: temp (°C) runs from 5" in (printed := capsys.readouterr().err)
        and "but from 12.5" in printed
    )

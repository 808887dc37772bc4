"""Which column or label is the load."""

import numpy as np
import pytest

from loadsift.errors import LoadsiftError, suggest
from loadsift.reading import ReadOptions, read

OTHERS = [
    *(
        "Gas",
        "Gas consumption (kWh)",
        "Gasverbrauch",
        "Gasverbruik (m³)",
        "Consommation de gaz",
        "Usage (therms)",
    ),
    *(
        "Water usage",
        "Wasserverbrauch",
        "Consumo de agua",
        "ガス使用量",
        "Export kWh",
        "Electricity returned",
    ),
    *(
        "Einspeisung (kWh)",
        "Teruglevering",
        "Energia immessa",
        "Usage Received",
        "A- (kWh)",
        "2.8.0",
        "Out 1 kWh",
    ),
    *("Consumption cost", "Usage ($)", "Verbrauch (€)", "Stromkosten", "Rate (p/kWh)", "Reactive demand"),
    *(
        "Blindleistung",
        "Consumo (kvarh)",
        "Energía reactiva",
        "Energia bierna",
        "naturalGasUsage",
        "Usage charge",
    ),
]


@pytest.mark.parametrize("other", OTHERS)
def test_what_is_not_electric_load_is_never_taken_unasked(read_one, household, rows_of, assert_load, other):
    load = household(days=1)
    assert_load(read_one(rows_of(f"time,{other},main", load * 2, load)), load)
    with pytest.raises(LoadsiftError, match=r"no column of measured load.*data\.target"):
        read_one(rows_of(f"time,{other}", load))


@pytest.mark.parametrize(
    "name",
    [
        *(
            "Water heater (kWh)",
            "Gas plant load",
            "Las Vegas",
            "Costa Rica",
            "Waterloo",
            "Net load (less export)",
        ),
        *(
            "Demand excl. exports",
            "Tariff 1 kWh",
            "Electricity (low tariff)",
            "Feeder A-1",
            "R-12",
            "Verbrauch / kWh",
            "Load (MW)",
        ),
    ],
)
def test_load_with_a_misleading_word_in_its_name(read_one, household, rows_of, name):
    assert read_one(rows_of(f"time,{name}", household(days=1))).name == name


@pytest.mark.parametrize(
    "other", ["Heat consumption", "Self-consumption (kWh)", "Agile tariff", "Tarif (ct)"]
)
def test_electricity_comes_before_what_may_be_something_else(read_one, household, rows_of, other):
    assert read_one(rows_of(f"time,{other},Grid kWh", household(), household())).name == "Grid kWh"


@pytest.mark.parametrize(
    "tariffs",
    [
        ["Electricity 1 (low tariff)", "Electricity 2 (normal tariff)"],
        ["Import T1 kWh", "Import T2 kWh"],
        ["Bezug HT", "Bezug NT"],
        ["Heures creuses", "Heures pleines"],
        ["Verbruik dal", "Normaal"],
        ["Peak", "Off-peak"],
        ["Day", "Night"],
        ["F1", "F2"],
    ],
    ids=lambda names: names[0],
)
def test_tariffs_are_asked_about_and_added(read_one, household, rows_of, assert_load, tariffs):
    load = household()
    night = load.index.hour < 7
    rows = rows_of(f"time,{','.join(tariffs)},Gas", load.where(night, 0), load.mask(night, 0), load * 2)
    with pytest.raises(LoadsiftError) as refusal:
        read_one(rows)
    assert f"data.sum=['{tariffs[0]}','{tariffs[1]}']" in str(refusal.value)
    assert_load(read_one(rows, sum=tariffs), load)


def test_a_blank_is_zero_only_where_terms_take_turns(read_one, household, rows_of, assert_load):
    load = household()
    night = load.index.hour < 7
    assert_load(read_one(rows_of("time,a,b", load.where(night), load.mask(night)), sum=["a", "b"]), load)
    gapped = load.mask(load.index.hour == 9)
    assert_load(read_one(rows_of("time,a,b", load, gapped), sum=["a", "b"]), load + gapped)


@pytest.mark.parametrize(
    ("header", "message"), [("time,a,c", "names no column or series 'b'"), ("time,a kWh,b (Wh)", "one unit")]
)
def test_terms_that_cannot_be_added(read_one, household, rows_of, header, message):
    with pytest.raises(LoadsiftError, match=message):
        read_one(rows_of(header, household(), household()), sum=["a", "b"])


def test_each_series_of_a_long_table_has_its_own_sum(read_all, household):
    rows = [f"{t},{site},{v},{at}" for t, v in household().items() for at, site in enumerate("xy")]
    x, y = read_all(["time,site,a,b", *rows], series="all", sum=["a", "b"])
    np.testing.assert_allclose([x.load, y.load - 1], [household()] * 2)


def test_tariffs_as_labels(read_one, household, assert_load):
    load = household("15min", 2, start="2025-10-25", zone="Europe/Brussels")
    rows = ["Van (datum);Van (tijdstip);Tot (datum);Tot (tijdstip);Register;Volume;Eenheid"]
    for start, value in load.items():
        times = f"{start:%d-%m-%Y;%H:%M:%S};{start + load.index.freq:%d-%m-%Y;%H:%M:%S}"
        tariff = "Nacht" if start.hour < 7 else "Dag"
        rows += [f"{times};Afname {tariff};{value};kWh", f"{times};Injectie {tariff};0;kWh"]
    with pytest.raises(LoadsiftError, match=r"data\.sum=\['Afname Nacht','Afname Dag'\]"):
        read_one(rows)
    series = read_one(rows, sum=["Afname Nacht", "Afname Dag"], timezone="Europe/Brussels")
    assert_load(series, load)
    assert series.unit == "kWh"


@pytest.mark.parametrize(
    "labels",
    [("Active Export (kW),", "Active Import (kW),"), ("a,kvarh", "b,kWh"), ("Natural gas,", "Electric,")],
)
def test_a_label_that_is_not_load_is_passed_over(read_one, household, assert_load, labels):
    load = household()
    rows = [f"{t},{label},{value * at}" for t, value in load.items() for at, label in enumerate(labels)]
    assert_load(read_one(["time,what,unit,value", *rows]), load)
    assert_load(read_one(["time,what,unit,value", *rows], series=labels[0].partition(",")[0]), load * 0)


def test_a_file_of_gas_alone_is_refused(read_one, household):
    rows = ["time,Volume,Unit", *(f"{t},{value},m³" for t, value in household().items())]
    with pytest.raises(LoadsiftError, match=r"not electric load.*data\.target"):
        read_one(rows)
    assert read_one(rows, target="Volume").load.count() == 96


@pytest.mark.parametrize("time", ["time", "date,hour"])
def test_series_named_like_countries_are_kept(read_all, household, time):
    codes = ["HR", "NO", "DE", "ID", "AR", "MO"]
    stamp = "{t}" if time == "time" else "{t:%Y-%m-%d},{t.hour}"
    rows = [f"{f'{value * 4000:.0f},' * 6}{stamp.format(t=t)}" for t, value in household().items()]
    found = read_all([f"{','.join(codes)},{time}", *rows], series="all")
    assert [(series.name, series.load.count()) for series in found] == [(code, 96) for code in codes]


def test_a_row_number_and_an_hour_are_still_no_series(read_all, household):
    rows = [f"{at + 1},{t},{t.hour},{v},{v}" for at, (t, v) in enumerate(household().items())]
    assert [series.name for series in read_all(["NO,time,HR,DE,FR", *rows], series="all")] == ["DE", "FR"]


@pytest.mark.parametrize("options", [{}, {"target": "x"}, {"series": "x"}, {"sum": ["x"]}, {"time": "x"}])
def test_no_message_lists_more_than_a_screen(household, options):
    names = [f"feeder {at} of the substation at the far end of a very long road" for at in range(60)]
    with pytest.raises(LoadsiftError, match=r"and \d+ more") as refusal:
        read(household(days=1).to_frame().iloc[:, [0] * 60].set_axis(names, axis=1), ReadOptions(**options))
    assert len(str(refusal.value)) < 12 * 80
    assert len(suggest("x", names)) < 12 * 80


@pytest.mark.parametrize("asked", ["気温(℃)", "気温(°C)"])
def test_a_name_keeps_its_characters_and_its_plain_spelling_matches(read_one, household, rows_of, asked):
    series = read_one(rows_of("日時,需要（㎾）,気温(℃)", household(), household()), covariates=asked)
    assert (series.name, series.unit, list(series.covariates)) == ("需要（㎾）", "kW", [asked])


FEEDERS = ["North", "Water Street", "Price Road", "Export Dock"]


@pytest.mark.parametrize("labels", [FEEDERS, ["Gas", "Solar forecast", "Main"]])
def test_a_label_never_decides_whether_a_series_is_load(read_all, read_one, household, labels):
    rows = ["time,series,load", *(f"{t},{label},{v}" for t, v in household().items() for label in labels)]
    assert [series.name for series in read_all(rows, series="all")] == labels
    with pytest.raises(LoadsiftError, match=r"Choose one with data\.series"):
        read_one(rows[:1] + [row for row in rows[1:] if row.split(",")[1] in labels[:2]])
    assert read_one(rows[:1] + rows[2 :: len(labels)]).name == labels[1]


@pytest.mark.parametrize("names", [FEEDERS, ["North", "South", "East", "Station load"]])
def test_nor_does_a_columns_name_if_it_can_be_that_of_a_place(read_all, household, rows_of, names):
    found = read_all(rows_of(f"time,{','.join(names)},Price", *[household()] * 5), series="all")
    assert [series.name for series in found] == names
    assert "left out 'Price'" in found[0].backtest_notes(household().index)[0]

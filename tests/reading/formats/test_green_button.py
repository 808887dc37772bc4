from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from loadsift.errors import LoadsiftError


def entry(tag, fields, **links):
    anchors = "".join(f'<link rel="{rel.rstrip("_")}" href="{href}"/>' for rel, href in links.items())
    return f"<entry>{anchors}<content><espi:{tag}>{fields}</espi:{tag}></content></entry>"


def fields(**values):
    return "".join(f"<espi:{name}>{value}</espi:{name}>" for name, value in values.items())


def block(load, **links):
    seconds = int((load.index[1] - load.index[0]).total_seconds())
    periods = (fields(duration=seconds, start=int(t.timestamp())) for t in load.index)
    readings = (
        fields(cost=9, timePeriod=each, value=round(v * 1000)) for each, v in zip(periods, load, strict=True)
    )
    return entry("IntervalBlock", "".join(fields(IntervalReading=each) for each in readings), **links)


def feed(*entries):
    spaces = 'xmlns="http://www.w3.org/2005/Atom" xmlns:espi="http://naesb.org/espi"'
    return f'<?xml version="1.0" encoding="UTF-8"?><feed {spaces}>{"".join(entries)}</feed>'


@pytest.fixture
def load(household):
    return household(zone="UTC")


def test_links_say_what_each_block_measures(read_one, load, assert_load):
    kinds = [
        fields(flowDirection=19, uom=72),
        fields(uom=73),
        fields(commodity=7, uom=169),
        fields(commodity=1, flowDirection=1, powerOfTenMultiplier=-3, uom=72),
    ]
    document = feed(
        *(entry("MeterReading", "", self=f"Reading/{at}", related=f"Type/{at}") for at in range(4)),
        *(block(load * at / 3, up=f"Reading/{at}/IntervalBlock") for at in range(4)),
        *(entry("ReadingType", kind, self=f"Type/{at}") for at, kind in enumerate(kinds)),
    )
    series = read_one(document)
    assert_load(series, load)
    assert (series.name, series.unit) == ("import", "Wh")
    assert_load(read_one(document, series="export"), load * 0)


def test_without_links_a_block_belongs_to_what_is_above_it(read_one, load, assert_load):
    gas, power = (entry("UsagePoint", fields(ServiceCategory=fields(kind=kind))) for kind in (1, 0))
    kilo, milli = (entry("ReadingType", fields(uom=72, powerOfTenMultiplier=each)) for each in (3, -3))
    assert_load(
        read_one(feed(gas, kilo, block(load), power, milli, block(load[:48]), block(load[48:]))), load
    )
    with pytest.raises(LoadsiftError, match="not electric load"):
        read_one(feed(gas, kilo, block(load)))


def test_daily_totals_beside_the_hours_are_another_series(read_one, load, assert_load):
    document = feed(block(load), block(load.resample("D").sum()))
    with pytest.raises(LoadsiftError, match="'import 60min Wh', 'import daily Wh'"):
        read_one(document)
    assert_load(read_one(document, series="import 60min"), load * 1000)


@pytest.mark.parametrize(("summer", "zone"), [(3600, "America/Denver"), (0, "UTC-07:00")])
def test_the_local_clock(read_one, load, assert_load, summer, zone):
    local = entry("LocalTimeParameters", fields(dstOffset=summer, dstStartRule="360E2000", tzOffset=-25200))
    series = read_one(feed(local, block(load)))
    assert_load(series, load * 1000)
    assert series.timezone == zone


@pytest.mark.parametrize("entity", ['"&b;&b;"', 'SYSTEM "load.csv"'])
def test_entities_are_refused(read_one, load, entity):
    declared = feed("&a;", block(load)).replace(
        "<feed", f'<!DOCTYPE feed [<!ENTITY b "x"><!ENTITY a {entity}>]><feed'
    )
    for encoding in ("utf-8", "utf-16"):
        with pytest.raises(LoadsiftError, match="declares entities"):
            read_one(declared.encode(encoding))


def test_half_a_feed_and_one_without_readings_are_refused(read_one, load):
    with pytest.raises(LoadsiftError, match="damaged or cut short"):
        read_one(feed(block(load))[:3000])
    with pytest.raises(LoadsiftError, match="no interval readings"):
        read_one(feed(entry("UsageSummary", "")))


@pytest.mark.parametrize(("quality", "kept"), [(8, True), (10, False), (12, False), (19, True)])
def test_a_reading_that_is_doubtful_or_a_forecast_is_missing(read_one, load, assert_load, quality, kept):
    marked = f"<espi:IntervalReading>{fields(ReadingQuality=fields(quality=quality))}"
    series = read_one(
        feed(block(load[:40]), block(load[40:50]).replace("<espi:IntervalReading>", marked), block(load[50:]))
    )
    assert series.load.isna().sum() == (0 if kept else 10)
    assert any("marks 10 values" in note for note in series.notes) == (quality != 19)


def test_quadrants_2_and_3_are_export_and_transmission_is_electricity(read_one, load, assert_load):
    kinds = (entry("ReadingType", fields(commodity=26, flowDirection=flow, uom=72)) for flow in (10, 1))
    assert_load(read_one(feed(next(kinds), block(load * 2), next(kinds), block(load))), load * 1000)


def test_readings_with_no_period_follow_the_start_of_their_block(read_one, load, assert_load):
    readings = "".join(fields(IntervalReading=fields(value=round(value * 1000))) for value in load)
    interval = fields(interval=fields(start=int(load.index[0].timestamp())))
    document = feed(
        entry("ReadingType", fields(intervalLength=3600, uom=72)), entry("IntervalBlock", interval + readings)
    )
    assert_load(read_one(document), load * 1000)


@pytest.mark.parametrize(("offset", "summer"), [(18000, 3600), (-12345, 0), (36000, 3600), (90000, 0)])
def test_a_clock_that_no_zone_has_is_ignored(read_one, load, offset, summer):
    local = entry("LocalTimeParameters", fields(dstOffset=summer, dstStartRule="360E2000", tzOffset=offset))
    series = read_one(feed(local, block(load)))
    assert series.timezone == "UTC" and "no time zone has" in series.notes[0]


def test_billing_periods_are_spread(read_one):
    edges = pd.Timestamp("2024-01-14", tz="UTC").timestamp() + 86_400 * np.r_[0, 29, 62, 92, 120, 153]
    periods = (fields(duration=int(b - a), start=int(a)) for a, b in pairwise(edges))
    readings = (
        fields(timePeriod=each, value=int(days))
        for each, days in zip(periods, np.diff(edges) / 86_400, strict=True)
    )
    series = read_one(
        feed(entry("IntervalBlock", "".join(fields(IntervalReading=each) for each in readings)))
    )
    assert series.load.tolist() == [29, 31, 30, 31]

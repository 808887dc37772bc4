import io
import zipfile

import numpy as np
import pytest

from loadsift.errors import LoadsiftError

OPENING = "100,NEM12,202502100900,SENDER,RECEIVER"


def channel(load, suffix="E1", unit="kWh", nmi="6001234567", quality="A,,,20250210010000,"):
    minutes = (load.index[1] - load.index[0]).seconds // 60
    days = load.groupby(load.index.strftime("%Y%m%d"))
    records = [f"300,{date},{','.join(map(str, day))},{quality}" for date, day in days]
    return [f"200,{nmi},E1B1,1,{suffix},N1,77,{unit},{minutes},", *records]


@pytest.fixture
def load(household):
    return household("30min", zone="Australia/Brisbane")


@pytest.mark.parametrize(
    "bent",
    [
        lambda records: [OPENING, *records, "500,O,S01,20250210,", "900"],
        lambda records: ["", *records],
        lambda records: [OPENING, *records[:3], "900", OPENING, records[0], *records[3:], "900"],
        lambda records: [record + "," * 9 for record in (OPENING, *records)],
        lambda records: [record.partition(",A,")[0] for record in records],
        lambda records: [
            '"' + record.replace(",", '";"').replace(".", ",") + '"' for record in (OPENING, *records)
        ],
    ],
    ids=["as specified", "no first record", "two in one", "padded", "no quality", "saved by a spreadsheet"],
)
def test_real_exports_bend_the_format(read_one, load, assert_load, bent):
    series = read_one(bent(channel(load, unit="KWH")))
    assert_load(series, load)
    assert (series.name, series.unit) == ("E1", "kWh")


def test_import_is_taken_and_the_other_channels_can_be_named(read_one, load, assert_load):
    records = channel(load * 0, "B1") + channel(load * 2, "Q1", "kVArh") + channel(load)
    assert_load(read_one(records), load)
    assert_load(read_one(records, series="B1"), load * 0)
    assert_load(read_one(records, series="q1"), load * 2)


def test_a_second_element_is_asked_about(read_one, load, assert_load):
    records = channel(load) + channel(load * 2, "E2")
    with pytest.raises(LoadsiftError, match=r"data\.sum=\['E1','E2'\]"):
        read_one(records)
    assert_load(read_one(records, sum=["E1", "E2"]), load * 3)
    with pytest.raises(LoadsiftError, match="'E1' has 30min and 'E2' has 1h"):
        read_one(channel(load) + channel(load[::2], "E2"), sum=["E1", "E2"])


def test_several_meters(read_all, read_one, load, assert_load):
    records = channel(load) + channel(load * 0, "B1") + channel(load * 2, nmi="NCCC000001")
    assert [each.name for each in read_all(records, series="all")] == [
        "nmi 6001234567 / E1",
        "NCCC000001 / E1",
    ]
    assert_load(read_one(records, series=6001234567), load)
    with pytest.raises(LoadsiftError, match="holds 2 series"):
        read_one(records, series="E1")


def test_null_data_are_missing_and_substitutes_are_counted(read_one, load, assert_load):
    records = channel(load)
    records[2] = records[2].replace(",A,", ",N,")
    records[3:4] = [records[3].replace(",A,", ",V,"), "400,1,4,N,,", "400,5,10,S14,76,", "400,11,48,A,,"]
    load.iloc[48:100] = np.nan
    series = read_one(records)
    assert_load(series, load)
    assert "6 values as estimated or substituted" in series.notes[0]


def test_a_meter_that_moves_to_five_minutes(read_one, household, assert_load):
    fine = household("5min", zone="Australia/Brisbane")
    halves = fine.resample("30min").sum().round(3)
    assert_load(read_one(channel(halves[:96]) + channel(fine[576:]), freq="30min"), halves)


def test_a_last_record_that_is_cut_short_is_left_out(read_one, load, assert_load):
    assert_load(read_one("\n".join(channel(load))[:-100]), load[:-48])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (",30,", ",15,", "Line 3 .* has 48 values, but a day has 96"),
        (",30,", ",60,", "Line 3 .* has 48 values, but a day has 24"),
        (",30,", ",7,", "Line 2 .* do not divide a day"),
        ("\n200,", "\n250,", "no record 200"),
        ("\n300,", "\n250,", "not NEM13"),
    ],
)
def test_refusals(read_one, load, old, new, message):
    with pytest.raises(LoadsiftError, match=message):
        read_one("\n".join([OPENING, *channel(load), ""]).replace(old, new))


@pytest.mark.parametrize("name", ["NEM12#0001#SENDER#RECEIVER", "data.V01", "data.mdff"])
def test_in_a_zip_the_content_decides(read_one, load, assert_load, name):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("first.csv", "\n".join([OPENING, *channel(load[:96]), "900"]))
        archive.writestr(name, "\n".join([OPENING, *channel(load[96:]), "900"]))
        archive.writestr("signature.sig", "0a1b")
    assert_load(read_one(packed.getvalue(), "both.zip"), load)


def test_forward_estimates_are_missing(read_one, load, assert_load):
    assert_load(read_one(channel(load[:144]) + channel(load[144:], quality="E52,,,,")), load[:144])


def test_a_check_meter_is_never_added(read_one, load, assert_load):
    assert_load(read_one(channel(load * 1.01, "F1") + channel(load)), load)
    assert_load(read_one(channel(load, "F1")), load)
    with pytest.raises(LoadsiftError, match=r"data\.sum=\['E1','E2'\]"):
        read_one(channel(load) + channel(load, "F1") + channel(load, "E2"))


def test_the_later_revision_wins_wherever_it_stands(read_one, load, assert_load):
    assert_load(read_one(channel(load, quality="A,,,20250211090000,") + channel(load * 2)), load)


def test_western_australia_is_on_its_own_clock(read_one, load, assert_load):
    records = channel(load, nmi="8001234567")
    assert any("data.timezone=Australia/Perth" in note for note in read_one(records).notes)
    assert_load(
        read_one(records, timezone="Australia/Perth"), load.tz_localize(None).tz_localize("Australia/Perth")
    )
    assert_load(read_one(records, timezone="Australia/Adelaide"), load)

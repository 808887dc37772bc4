import pytest

import loadsift
from loadsift.evaluation.ablation import decomposing_parts, named_parts, without


def places(recipe):
    return [".".join(place) for place in decomposing_parts(recipe)]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("fs_emd_gru", ["steps.select"]),
        ("emd_svr", ["steps.separate"]),
        ("ddh", ["model.first.steps.filter"]),
        ("eemd_scgrnn_psvr", ["members.waveform.steps.filter", "members.trend"]),
        ("ensemble", []),
    ],
)
def test_the_decomposition_is_found_wherever_it_stands(name, expected):
    assert places(loadsift.build_model(name)) == expected


def test_of_a_sum_of_shares_the_member_for_the_waves_stays_in_any_order():
    recipe = loadsift.build_model("eemd_scgrnn_psvr")
    recipe["members"] = dict(reversed(recipe["members"].items()))
    assert places(recipe) == ["members.waveform.steps.filter", "members.trend"]
    assert places(recipe | {"by": "mean"}) == [f"members.{name}.steps.filter" for name in recipe["members"]]


def test_a_hybrid_of_shares_becomes_its_papers_plain_rival(make_series):
    hybrid = loadsift.build_model("eemd_cgrnn_psvr")
    plain = without(hybrid, list(decomposing_parts(hybrid)))
    ours, rival = (loadsift.backtest(model, make_series()).metrics["mape"] for model in (plain, "cgrnn"))
    assert ours == pytest.approx(rival)
    assert places(hybrid)  # which is left as it was


def test_a_name_is_found_wherever_it_stands_or_within_one_member():
    found = named_parts(loadsift.build_model("ensemble"), ["mix"], ["calendar", "gru.calendar", "gru", "mix"])
    assert len(found.pop("calendar")) == 4
    assert found == {
        "gru.calendar": [("model", "members", "gru", "steps", "calendar")],
        "gru": [("model", "members", "gru")],
        "mix": [("stages", "mix")],
    }


def test_all_takes_each_part_in_turn_and_a_decomposition_as_a_whole():
    every = named_parts(loadsift.build_model("gru"), ["mix", "calibrate"], ["all"])
    assert list(every) == ["log", "level", "scale", "calendar", "covariates", "mix"]
    shares = loadsift.build_model("eemd_scgrnn_psvr")
    assert named_parts(shares, [], ["filter"]) == {"filter": list(decomposing_parts(shares))}

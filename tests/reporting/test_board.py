from dataclasses import replace

import numpy as np
import pytest
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator
from tensorboard.plugins.hparams import metadata

from loadsift.reporting.board import _pictures, write_pictures, write_scores


def write_board(folder, result, options):
    write_scores(folder, result.metrics, options)
    write_pictures(folder, result)


def test_one_run_holds_scores_settings_pictures_and_searches(tmp_path, backtest):
    result = backtest("hostile")
    write_board(tmp_path, result, {"seed": 3, "model.lookback": 168, "horizon": None})
    assert all(path.is_file() for path in tmp_path.iterdir())
    events = EventAccumulator(str(tmp_path)).Reload()
    assert events.Scalars("test/mape")[0].value == pytest.approx(result.metrics["mape"])
    assert events.Scalars("val/mae")[0].value == pytest.approx(result.metrics["val"]["mae"])
    assert [each.value for each in events.Scalars("search/3_ga_search/best_score")][1:] == [5, 4]
    assert events.Images("forecast/worst_day")[0].encoded_image_string.startswith(b"\x89PNG")
    assert len(events.Tags()["images"]) == 3
    content = events.PluginTagToContent("hparams")[metadata.SESSION_START_INFO_TAG]
    settings = metadata.parse_session_start_info_plugin_data(content).hparams
    assert (settings["seed"].number_value, settings["model.lookback"].string_value) == (3, "168")


def test_lookahead_scores_never_share_a_chart_with_real_ones(tmp_path, backtest):
    write_board(tmp_path, backtest("lookahead"), {"lookahead": True})
    tags = EventAccumulator(str(tmp_path)).Reload().Tags()
    assert {tag.split("_")[0] for tag in tags["scalars"] + tags["images"]} == {"LOOKAHEAD"}


def test_models_of_one_data_set_are_drawn_on_the_same_days_under_their_names(backtest):
    result = backtest("day")
    spoilt = result.table["forecast"] * np.where(result.table["time"].dt.day == 3, 3, 1)
    other = replace(result, table=result.table.assign(forecast=spoilt))
    ours, theirs = (dict(_pictures(each, name)) for each, name in ((result, "one"), (other, "other")))
    for tag in ("forecast/typical_week", "forecast/worst_day"):
        assert ours[tag].axes[0].get_xlim() == theirs[tag].axes[0].get_xlim()
        assert [text.get_text() for text in theirs[tag].texts] == ["other"]

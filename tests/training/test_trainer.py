"""How the backtest and the commands train."""

import json
import logging
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import pytorch_lightning as pl
import torch
from hydra import compose, initialize_config_dir

import loadsift
from loadsift import LoadsiftError, parts
from loadsift.cli import main
from loadsift.learners.base import Solved
from loadsift.learners.linear import Ridge

SMALL = ["data=annual", "model=gru", "learner.hidden=4", "learner.epochs=3", "hydra.run.dir=run"]


class Watcher(pl.Callback):
    def __init__(self):
        self.fits, self.rates = [], []

    def on_train_batch_start(self, trainer, *_):
        self.rates.append(trainer.optimizers[0].param_groups[0]["lr"])

    def on_train_end(self, trainer, module):
        self.fits.append(trainer.current_epoch)


@pytest.fixture(scope="module")
def series(make_series):
    return make_series(days=70)


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_training_stops_early_on_noise_and_a_later_fit_takes_as_many_epochs(make_series, tiny):
    noise, watcher = make_series(load=np.random.default_rng(0).normal(100, 10, 560)), Watcher()
    recipe = tiny("mlp", "learner.patience=3", epochs=100, hidden=32, learning_rate=0.05)
    held_out = loadsift.backtest(recipe, noise, {"callbacks": [watcher]}).findings[-1].curves["held out"]
    best = held_out.argmin() + 1
    assert watcher.fits == [best + 3, best] and len(held_out) == best + 3


@pytest.mark.parametrize("other_inputs", [False, True])
def test_refit_epochs_go_on_from_the_last_weights_unless_the_inputs_have_changed(other_inputs, series, tiny):
    class Weights(Watcher):
        def on_train_start(self, trainer, module):
            self.network = module.model.learners[0]
            begun_from_zero.append(not self.network.line.weight.any())

        def teardown(self, trainer, module, stage):
            if other_inputs and len(self.fits) == 1:
                self.network.keep(layout=self.network.recall("layout") + 1)

    begun_from_zero, watcher = [], Weights()
    done = loadsift.backtest(
        tiny("mlp", "+learner.refit_epochs=2", epochs=6), series, {"callbacks": [watcher]}
    )
    best = done.findings[-1].curves["held out"].argmin() + 1
    assert best > 2 and watcher.fits == [6, best if other_inputs else 2]
    assert begun_from_zero == [True, other_inputs]


@pytest.mark.parametrize("limit", ["refit_epochs", "updates"])
def test_a_copy_that_leaves_a_fold_out_never_goes_on_from_weights_that_saw_it(limit, series):
    class Copies(pl.Callback):
        def on_train_start(self, trainer, module):
            if module.copy_for_a_fold:
                begun_from_zero.append(not module.copy_for_a_fold.line.weight.any())

    begun_from_zero, network = [], {"part": "mlp", "hidden": 4, "skip": True, "epochs": 5, limit: 1}
    first = {"part": "regression", "lookback": 8, "steps": {"scale": {}}, "learner": network}
    recipe = {"part": "residual", "folds": 2, "first": first, "second": {"part": "naive", "cycle": 1}}
    loadsift.backtest(recipe, series, {"callbacks": [Copies()]})
    assert begun_from_zero == [True] * 4


def test_settings_are_chosen_once_however_often_a_model_is_fitted(series, monkeypatch):
    calls = []
    for verb in ("choose", "fit"):
        real = getattr(Solved, verb)
        monkeypatch.setattr(
            Ridge, verb, lambda *given, verb=verb, real=real: (calls.append(verb), real(*given))
        )
    loadsift.backtest("ridge", series, refit_every="7d", refit_final=True)
    assert calls == ["choose", *["fit"] * 4]


@pytest.mark.parametrize(
    "options",
    [
        {"precision": "bf16-mixed", "gradient_clip_val": 0.5},
        {"precision": "64-true"},
        {"precision": "bf16-true"},
        {"accumulate_grad_batches": 2},
        {"limit_train_batches": 2},
        {"overfit_batches": 3},
        {"deterministic": True},
    ],
    ids=str,
)
def test_a_trainer_option_acts_as_in_lightning_and_ends_with_the_run(options, series, tiny):
    watcher, recipe = Watcher(), tiny("mlp", epochs=30, batch_size=16)
    result = loadsift.backtest(
        recipe, series, {**options, "max_epochs": 9, "callbacks": [watcher]}, validate_only=True
    )
    assert result.metrics["val"]["mape"] < 4 and watcher.fits == [9]
    assert max(watcher.rates) > 0.025 and watcher.rates[-1] < 0.001  # the schedule runs its course
    assert result.model.forecaster.steps.by_name["log"].knee.dtype == torch.float64
    assert not torch.are_deterministic_algorithms_enabled()


def test_two_threads_give_what_each_gives_alone_and_leave_the_process_as_it_was(series, tiny):
    def score(name):
        return loadsift.backtest(tiny(name), series, validate_only=True).metrics["val"]["mae"]

    names, state = ["mlp", "gru", "mlp", "wnn"], torch.get_rng_state()
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(score, names)) == list(map(score, names))
    assert torch.equal(torch.get_rng_state(), state) and not logging.root.manager.disable


def test_work_on_the_cpu_never_starts_cuda(series, tiny, monkeypatch):
    monkeypatch.setattr(torch.cuda, "device_count", lambda: 1)
    monkeypatch.setattr(torch.cuda, "get_rng_state", lambda *_: pytest.fail("CUDA was started"))
    monkeypatch.setattr(torch.accelerator, "current_accelerator", lambda **_: torch.device("cuda"))
    monkeypatch.setattr(torch.accelerator, "current_stream", lambda: pytest.fail("CUDA was started"))
    assert loadsift.backtest(tiny("mlp"), series, {"accelerator": "cpu"}).metrics["mape"] < 4
    assert (
        loadsift.backtest(tiny("grnn", "learner.per_input=true"), series, {"accelerator": "cpu"}).metrics[
            "mape"
        ]
        < 4
    )


def test_another_librarys_warning_is_heard_during_training_and_lightnings_are_not(series, tiny, recwarn):
    class Noisy(pl.Callback):
        def on_train_start(self, trainer, module):
            for library in ("torch.optim", "pytorch_lightning_extras", "pytorch_lightning.loops"):
                warnings.warn_explicit(f"from {library}", UserWarning, "file.py", 1, module=library)

    loadsift.backtest(tiny("mlp", epochs=1), series, {"callbacks": [Noisy()]}, validate_only=True)
    heard = [str(each.message) for each in recwarn if str(each.message).startswith("from ")]
    assert heard == ["from torch.optim", "from pytorch_lightning_extras"]


def test_divergence_and_a_missing_gpu_are_short_errors(series, tiny):
    with pytest.raises(LoadsiftError, match="Lower its learning_rate"):
        loadsift.backtest(tiny("mlp", "learner.loss=mse", learning_rate=1e30), series)
    if not torch.cuda.is_available() and not torch.backends.mps.is_available():
        with pytest.raises(LoadsiftError, match="finds no GPU"):
            loadsift.backtest("ridge", series, {"accelerator": "gpu"})


def test_a_fast_dev_run_leaves_no_run(tmp_path, capsys):
    main(["train", *SMALL, "+trainer.fast_dev_run=true"])
    assert "no run was written" in capsys.readouterr().out and not list(tmp_path.iterdir())


def test_loggers_and_callbacks_come_from_the_config(tmp_path):
    named = {"rate": "LearningRateMonitor", "best": "ModelCheckpoint"}
    callbacks = [
        f"+callbacks.{name}._target_=pytorch_lightning.callbacks.{kind}" for name, kind in named.items()
    ]
    main(
        [
            "train",
            *SMALL,
            "logger=csv",
            "+trainer.log_every_n_steps=1",
            *callbacks,
            "+callbacks.best.monitor=val/loss",
        ]
    )
    assert {"lr-AdamW", "train/loss", "val/loss"} <= set(pd.read_csv("run/csv/gru/validation/metrics.csv"))
    scores = json.loads((tmp_path / "run/metrics.json").read_text())
    assert pd.read_csv("run/csv/metrics.csv")["test/mape"].item() == pytest.approx(scores["mape"])
    (best,) = tmp_path.glob("run/csv/gru/validation/checkpoints/*.ckpt")
    assert loadsift.load_model(best).predict(loadsift.load_data("annual"))["forecast"].item() > 50
    assert not (tmp_path / "run/tensorboard").exists()


def test_tensorboard_has_a_run_for_each_fit_and_the_options_once(tmp_path):
    main(["train", *SMALL])
    board = tmp_path / "run/tensorboard"
    events = list(board.rglob("events*"))
    assert {str(each.parent.relative_to(board)) for each in events} == {".", "gru/validation", "gru/final"}
    assert sum(each.read_bytes().count(b"_hparams_/session_start_info") for each in events) == 1
    assert not any(b"\x05epoch" in each.read_bytes() for each in events)


@pytest.mark.parametrize("name", ["gru", "ridge", "wnn", "ols", "fs_emd_gru", "ddh", "mcd_mec_wnn"])
def test_learner_means_the_same_in_every_recipe(name):
    assert "'part': 'lstm', 'hidden': 5" in str(
        loadsift.build_model(name, "learner=lstm", "learner.hidden=5")
    )


def test_the_keys_of_release_0_1_give_the_recipe_that_they_gave():
    recipe = loadsift.build_model("gru", "model.hidden=32")
    assert recipe == loadsift.build_model("gru", "learner.hidden=32")
    assert (recipe["part"], recipe["hidden"], recipe["jitter"], "learner" in recipe) == ("gru", 32, 2, False)
    assert loadsift.build_model("wnn")["hidden"] == 64


def test_the_python_interface_works_inside_another_hydra_application(series, tmp_path):
    (tmp_path / "train.yaml").write_text("model: theirs\n")
    with initialize_config_dir(str(tmp_path), version_base="1.3"):
        assert loadsift.backtest(loadsift.build_model("ridge", "model.alpha=1"), series).metrics["mape"] < 4
        assert compose("train").model == "theirs"


def test_a_taken_name_is_an_error_but_a_class_may_be_defined_again(monkeypatch):
    monkeypatch.setattr(parts, "registered", {})
    with pytest.raises(LoadsiftError, match=r"taken by loadsift\.transforms\.scaling\.Scale"):
        type("Scale", (Solved,), {})
    for name in ("Mine", "Mine", "LSTM"):  # a program for release 0.1 may have had an LSTM of its own
        assert type(name, (Solved,), {}) is parts.find(name.lower())

"""The MLP, the GRU, and how networks train."""

import numpy as np
import pytest
import torch

from loadsift.errors import LoadsiftError
from loadsift.learners.gru import GRU
from loadsift.learners.mlp import MLP


def test_an_mlp_learns_what_no_line_can(table, fit):
    x, _, unseen, _ = table(count=300, columns=2)
    predict = fit(MLP(hidden=16, epochs=25, learning_rate=0.03), x, abs(x))
    assert abs(predict(unseen) - abs(unseen)).mean() < 0.1


def test_a_gru_remembers_its_first_patch(table, fit):
    x, _, unseen, _ = table(count=300, columns=7)
    predict = fit(GRU(hidden=8, patches=3, head=8, epochs=20, learning_rate=0.03), x, x[..., :1])
    assert abs(predict(unseen) - unseen[..., :1]).mean() < 0.15


def test_one_seed_gives_one_network_and_spares_the_callers_random_numbers(table, fit):
    x, y, unseen, _ = table()
    state = torch.get_rng_state()
    first, again, other = (fit(MLP(8, dropout=0.2, epochs=2), x, y, seed=seed)(unseen) for seed in (0, 0, 1))
    assert np.array_equal(first, again)
    assert not np.allclose(first, other)
    assert torch.equal(torch.get_rng_state(), state)


def test_training_stops_early_on_noise_and_a_refit_takes_as_many_epochs(table, fit):
    x, y, *_ = table(noise=100)
    learner = MLP(hidden=32, epochs=100, patience=3, learning_rate=0.05)
    fit(learner, x, y / 100)
    held_out = learner.recall("losses")[:, 1]
    best = np.nanargmin(held_out) + 1
    assert np.isfinite(held_out).sum() == best + 3
    fit(learner, x, y / 100, refit=True)
    assert np.isfinite(learner.recall("losses")[:, 0]).sum() == best


def test_divergence_is_an_error(table, fit):
    with pytest.raises(LoadsiftError, match="Lower its learning_rate"):
        fit(MLP(hidden=8, epochs=3, learning_rate=1e30, loss="mse"), *table()[:2])

import numpy as np
import torch

from loadsift.data.samples import Samples
from loadsift.learners import pairs
from loadsift.learners.wnn import WNN
from loadsift.models.recipe import Builder
from loadsift.search import OPTIMISERS


def made(kind, **options):
    return Builder().part({"part": kind, **options}, "model")[0]


STILL = {"epochs": 1, "learning_rate": 1e-12}


def mec(generations=15):
    return OPTIMISERS["mec"](population=50, generations=generations)


def test_a_7_9_1_network_is_the_papers_equations_with_90_weights(table, fit):
    x, y, unseen, _ = table(problems=2, columns=7, outputs=1)
    learner = made(WNN, hidden=9, epochs=1)
    forecast = fit(learner, x, y)(unseen)
    assert sum(each.numel() for each in learner.parameters()) == 2 * 90
    w, shift, log_scale, v = np.split(learner.weights[1].detach().double().numpy(), [63, 72, 81])
    u = (unseen[1] @ w.reshape(9, 7).T - shift) / np.exp(log_scale)
    np.testing.assert_allclose(forecast[1, :, 0], (np.cos(1.75 * u) * np.exp(-(u**2) / 2)) @ v, atol=1e-12)


def test_a_search_finds_a_better_start_and_reports_its_error(table, fit):
    x, y, *_ = table(problems=3)
    learner = made(WNN, **STILL)
    random = abs(fit(made(WNN, **STILL), x, y)(x) - y).mean((1, 2))
    searched = abs(fit(learner, x, y, mec())(x) - y).mean((1, 2))
    assert (searched < 0.7 * random).all()
    np.testing.assert_allclose(learner.findings[0].curves["best score"][-1], searched.mean(), rtol=1e-4)


def test_a_refit_starts_where_the_search_ended_without_searching(table, fit):
    x, y, *_ = table()
    learner = made(WNN, **STILL)
    first = fit(learner, x, y, mec())(x)
    np.testing.assert_allclose(fit(learner, x, -y, mec())(x), first, atol=1e-6)
    assert len(learner.findings) == 1


def test_a_large_network_is_searched_in_blocks(table, largest):
    x, y, *_ = table(count=400, problems=2, columns=150, outputs=48)
    samples, learner = Samples.of(x, y), made(WNN, hidden=32)
    learner.build(samples.layout, torch.device("cpu"))
    inputs, targets = torch.tensor(x).float(), torch.tensor(y)
    before = (learner.compute(inputs) - targets).abs().mean()
    with largest:
        learner.choose(samples, mec(generations=2))
    assert largest.values <= pairs.BLOCK_VALUES < 50 * 400 * 48
    assert (learner.compute(inputs) - targets).abs().mean() < before

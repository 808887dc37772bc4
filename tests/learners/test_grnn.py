import numpy as np
import pytest
import torch
from scipy.special import softmax
from sklearn.model_selection import KFold

import loadsift
from loadsift.data.samples import Samples
from loadsift.learners import pairs
from loadsift.learners.grnn import GRNN, GRNNLayer, kernel_average
from loadsift.learners.grnn_gradient import GrnnGradient
from loadsift.models.recipe import Builder
from loadsift.search import OPTIMISERS


def made(kind, **options):
    return Builder().part({"part": kind, **options}, "model")[0]


def formula(queries, x, y, sigma):
    weights = np.exp(-(((queries[:, None] - x) / sigma) ** 2).sum(-1) / 2)
    return weights @ y / weights.sum(1, keepdims=True)


@pytest.fixture(params=[10**9, 1], ids=["whole", "in blocks"])
def any_blocks(request, monkeypatch):
    monkeypatch.setattr(pairs, "BLOCK_VALUES", request.param)


def test_it_is_the_formula(table, fit, any_blocks):
    x, y, unseen, _ = table(problems=2)
    expected = [formula(*problem, 0.4) for problem in zip(unseen, x, y, strict=True)]
    np.testing.assert_allclose(fit(made(GRNN, sigma=0.4), x + 1e4, y)(unseen + 1e4), expected, atol=1e-9)


def test_the_layer_is_the_formula_with_a_sigma_for_each_input(table):
    x, y, unseen, _ = (each[0] for each in table())
    sigma = np.array([0.3, 1.0, 5.0])
    forecast = GRNNLayer(torch.tensor(sigma))(*map(torch.tensor, (unseen, x, y)))
    np.testing.assert_allclose(forecast.detach(), formula(unseen, x, y, sigma), atol=1e-12)


@pytest.mark.parametrize("batch", [(), (2,)])
def test_one_value_for_each_pattern_gives_one_for_each_query(batch):
    queries, x, y = torch.randn(*batch, 5, 3), torch.randn(*batch, 9, 3), torch.randn(*batch, 9)
    torch.testing.assert_close(GRNNLayer()(queries, x, y), GRNNLayer()(queries, x, y[..., None])[..., 0])


@pytest.mark.parametrize(
    "shapes",
    [((5, 3), (9, 3), (8,)), ((5, 2), (9, 3), (9, 1)), ((3,), (9, 3), (9,)), ((9, 5, 3), (9, 9, 3), (9, 9))],
)
def test_shapes_that_do_not_fit_or_fit_twice_are_refused(shapes):
    with pytest.raises(loadsift.LoadsiftError, match="but was given"):
        GRNNLayer()(*map(torch.randn, shapes))


def test_low_precision_rounds_the_inputs_and_no_more(table):
    x, y, unseen, _ = (torch.tensor(each[0]).float() for each in table(count=500))
    with torch.autocast("cpu", torch.bfloat16):
        mixed = GRNNLayer(0.2)(unseen, x, y)
    torch.testing.assert_close(mixed, GRNNLayer(0.2)(unseen, x, y))
    layer, halves = GRNNLayer(0.02).half(), [each.half() for each in (10 * unseen, 10 * x, y)]
    queries, patterns, targets = (each.double() for each in halves)
    expected = (-((torch.cdist(queries, patterns) / layer.sigma) ** 2) / 2).softmax(-1) @ targets
    torch.testing.assert_close(layer(*halves), expected.half(), atol=0.01, rtol=0)


@pytest.mark.parametrize("shape", [(3, 70, 50), (3, 1, 50), (70, 50)])
def test_a_mask_may_have_a_batch_at_any_size(shape, any_blocks):
    queries, x, y = (torch.randn(*each, dtype=torch.float64) for each in ((3, 70, 2), (50, 2), (50, 1)))
    hidden = torch.rand(shape) < 0.5
    expected = (-(torch.cdist(queries, x[None]) ** 2) / 2).masked_fill(hidden, -torch.inf).softmax(-1) @ y
    torch.testing.assert_close(GRNNLayer()(queries, x, y, hidden), expected)


def test_the_loss_by_gradient_leaves_out_each_sample_and_its_overlapping_neighbours(table):
    x, y, *_ = table(count=40)
    learner, samples, batch = made(GrnnGradient), Samples.of(x, y, overlap=2), np.array([30, 0, 7])
    learner.reset(samples)
    sigma = learner.layer.sigma.detach().numpy()[0]
    rests = [abs(np.arange(40) - each) > 2 for each in batch]
    errors = [
        formula(x[0, [i]], x[0, rest], y[0, rest], sigma) - y[0, i]
        for i, rest in zip(batch, rests, strict=True)
    ]
    assert learner.error(*samples[batch]).item() == pytest.approx(np.abs(errors).mean(), rel=1e-5)


def test_gradient_descent_widens_the_sigmas_of_useless_inputs(table, fit):
    x, _, unseen, _ = table(count=200, columns=4)
    y, expected = np.sin(2 * x[..., :1]), np.sin(2 * unseen[..., :1])
    learner = made(GrnnGradient, epochs=20)
    common, own = (abs(fit(each, x, y)(unseen) - expected).mean() for each in (made(GRNN), learner))
    useful, *useless = learner.layer.sigma.flatten().tolist()
    assert own < common / 3 and min(useless) > 10 * useful


def test_a_tiny_sigma_gives_the_nearest_target(table, fit):
    x, y, unseen, _ = table()
    nearest = np.linalg.norm(unseen[0, :, None] - x[0], axis=-1).argmin(1)
    np.testing.assert_allclose(fit(made(GRNN, sigma=1e-6), x, y)(unseen), y[:, nearest], atol=1e-12)


def test_gradients_are_right(table, any_blocks):
    x, y, unseen, _ = table(count=5, columns=2, outputs=1)
    inputs = [torch.tensor(each, requires_grad=True) for each in (unseen, x, y, np.array([0.6, 1.1]))]
    hidden = torch.eye(40, 5, dtype=torch.bool)
    assert torch.autograd.gradcheck(lambda *each: kernel_average(*each, hidden).tanh().sum(), inputs)


def test_the_layer_trains_inside_another_network(table):
    x, y = (torch.tensor(each[0]).float() for each in table(outputs=1)[:2])
    torch.manual_seed(0)
    embed, layer, itself = torch.nn.Linear(3, 2), GRNNLayer(), torch.eye(len(x), dtype=torch.bool)
    optimiser, losses = torch.optim.Adam([*embed.parameters(), *layer.parameters()], lr=0.1), []
    for _ in range(30):
        losses.append((layer(embed(x), embed(x), y, itself) - y).square().mean())
        optimiser.zero_grad()
        losses[-1].backward()
        optimiser.step()
    assert losses[-1] < 0.2 * losses[0]
    assert layer.sigma < 1


@pytest.mark.parametrize(("folds", "overlap"), [(None, 0), (None, 3), (4, 0)])
def test_candidates_score_their_held_out_error(folds, overlap, table, any_blocks):
    x, y, *_ = table(count=40, problems=2)
    index, sigmas = np.arange(40), np.array([[0.2, 1.0], [0.5, 3.0]])
    splits = list(KFold(folds).split(index)) if folds else [(abs(index - i) > overlap, [i]) for i in index]

    def error(x, y, sigma):
        return np.mean([abs(formula(x[held], x[rest], y[rest], sigma) - y[held]) for rest, held in splits])

    objective = made(GRNN, folds=folds).objective(torch.tensor(x), torch.tensor(y), overlap)
    expected = [[error(x[problem], y[problem], sigma) for sigma in sigmas[problem]] for problem in (0, 1)]
    np.testing.assert_allclose(objective(torch.tensor(sigmas[..., None])), expected, rtol=1e-5)


def test_small_candidates_skip_far_patterns_and_score_the_same(table, calls, monkeypatch):
    monkeypatch.setattr(pairs, "BLOCK_VALUES", 1)
    x, y = (each[0] for each in table(count=600, columns=2)[:2])
    sigmas = [0.05, 0.02, 0.1, 0.03]
    distances = np.square(x[:, None] - x).sum(-1) + np.diag(np.full(600, np.inf))
    expected = [abs(softmax(-distances / (2 * sigma**2), axis=1) @ y - y).mean() for sigma in sigmas]
    objective = made(GRNN).objective(torch.tensor(x[None]), torch.tensor(y[None]), 0)
    with calls:
        scores = objective(torch.tensor(sigmas, dtype=torch.float64)[None, :, None])
    np.testing.assert_allclose(scores[0], expected, rtol=1e-6)
    assert sum(shape.numel() for shape in calls.shapes["exp2_"]) < len(sigmas) * 600**2 / 2


def test_tiny_candidates_have_finite_scores(table):
    x, y = map(torch.tensor, table()[:2])
    scores = made(GRNN).objective(x, y, 0)(torch.tensor([[[1e-30], [1e-6], [0.4]]], dtype=torch.float64))[0]
    assert scores[0] == scores[1] > scores[2]


def test_a_search_gives_each_problem_its_own_sigma(table, fit):
    x, y, *_ = table()
    learner = made(GRNN)
    fit(learner, np.concatenate([x, x / 20]), np.concatenate([y, y]), OPTIMISERS["pso"]())
    assert learner.settings[0] / learner.settings[1] == pytest.approx(20, rel=0.1)


def test_a_sigma_for_each_input_learns_to_ignore_noise(table, fit):
    x, _, unseen, _ = table(count=200, columns=4)
    y, expected = np.sin(2 * x[..., :1]), np.sin(2 * unseen[..., :1])
    common, own = (
        abs(fit(made(GRNN, per_input=each), x, y)(unseen) - expected).mean() for each in (False, True)
    )
    assert own < common / 3


def test_no_tensor_holds_every_pair(table, fit, largest):
    x, y, *_ = table(count=4600)
    with largest:
        fit(made(GRNN), x, y, OPTIMISERS["grid"](budget=2))(x)
    assert largest.values < 4600**2 / 10


def test_the_backward_pass_keeps_no_weights(table):
    x, y = map(torch.tensor, table(count=1500)[:2])
    kept = []
    with torch.autograd.graph.saved_tensors_hooks(
        lambda each: kept.append(each.numel()) or each, lambda t: t
    ):
        GRNNLayer()(x, x, y)
    assert 0 < sum(kept) < 1500**2 / 20

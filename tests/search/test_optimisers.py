import copy
from dataclasses import replace

import numpy as np
import pytest

from loadsift.config import choices, recipe_of
from loadsift.errors import LoadsiftError
from loadsift.search import FOA, GA, MEC, OPTIMISERS, PSO, SA, Choice, Grid, Range, Search, minimise

SEEDS = range(11)
each_optimiser = pytest.mark.parametrize("name", OPTIMISERS)


def sphere(x):
    return (x**2).sum(-1)


def rosenbrock(x):
    return (100 * (x[..., 1:] + 1 - (x[..., :-1] + 1) ** 2) ** 2 + x[..., :-1] ** 2).sum(-1)


def rastrigin(x):
    return (x**2 + 10 - 10 * np.cos(2 * np.pi * x)).sum(-1)


def ackley(x):
    ripple = np.exp(np.cos(2 * np.pi * x).mean(-1))
    return 20 + np.e - 20 * np.exp(-0.2 * np.sqrt((x**2).mean(-1))) - ripple


def asked(optimiser, objective, space, **options):
    """The outcome, and every generation that was asked for."""
    generations = []
    outcome = minimise(optimiser, lambda x: objective(generations.append(x) or x), space, **options)
    return outcome, generations


def against_random(optimiser, function, space):
    """Median best scores over the seeds, of the optimiser and of as many uniform draws."""
    ours, theirs = [], []
    for seed in SEEDS:
        outcome, generations = asked(optimiser, function, space, seed=seed)
        shape = (sum(each.shape[1] for each in generations), len(space))
        ours.append(function(outcome.best[0]))
        theirs.append(function(np.random.default_rng(seed).uniform(space[0].low, space[0].high, shape)).min())
    return np.median(ours), np.median(theirs)


@pytest.mark.parametrize("function", [sphere, rosenbrock, rastrigin, ackley])
@pytest.mark.parametrize(
    ("optimiser", "space"),
    [
        (GA(), [Range(-4, 6)] * 5),
        (PSO(), [Range(-4, 6)] * 5),
        (SA(), [Range(-4, 6)] * 5),
        (MEC(), [Range(-4, 6)] * 20),
        (FOA(), [Range(-0.5, 9.5)] * 2),  # it is meant for small positive values, such as a bandwidth
    ],
    ids=["ga", "pso", "sa", "mec", "foa"],
)
def test_beats_random_search_at_an_equal_budget(optimiser, space, function):
    ours, theirs = against_random(optimiser, function, space)
    assert ours < theirs


@pytest.mark.parametrize("function", [sphere, ackley])
def test_a_grid_beats_random_search_in_one_dimension(function):
    """A grid has no seed, so the seed moves the optimum."""
    random = np.random.default_rng(0)
    optimum = random.uniform(-4, 4, (500, 1, 1))
    outcome = minimise(Grid(), lambda x: function(x - optimum), [Range(-5, 5)], problems=500)
    drawn = function(random.uniform(-5, 5, (500, 25, 1)) - optimum).min(1)
    assert np.median(outcome.curve[-1]) < np.median(drawn)


def test_foa_loses_to_random_search_high_in_a_range():
    ours, theirs = against_random(FOA(), sphere, [Range(-7, 3)] * 2)
    assert ours > theirs


@each_optimiser
def test_each_problem_finds_its_own_optimum(name):
    optimum = np.array([0.05, 0.15, 0.3])[:, None, None]
    outcome = minimise(OPTIMISERS[name](), lambda x: sphere(x - optimum), [Range(0, 1)], problems=3)
    np.testing.assert_allclose(outcome.best, optimum[:, 0], atol=0.021)
    np.testing.assert_array_equal(outcome.curve[-1], sphere(outcome.best - optimum[:, 0]))
    assert (np.diff(outcome.curve, axis=0) <= 0).all()


@pytest.mark.parametrize("optimiser", [GA(), FOA(), PSO(), SA(), MEC()], ids=repr)
def test_the_seed_alone_decides_however_often_it_is_used_or_copied(optimiser):
    def best(optimiser, seed):
        return minimise(optimiser, ackley, [Range(-1, 6)] * 2, seed=seed).best.tolist()

    optimiser = replace(optimiser, generations=4)
    assert best(optimiser, 0) == best(optimiser, 0) == best(copy.deepcopy(optimiser), 0) != best(optimiser, 1)


@pytest.mark.parametrize(
    ("name", "calls", "size"),
    [("ga", 20, 20), ("foa", 100, 10), ("pso", 20, 10), ("sa", 20, 30), ("mec", 50, 200), ("grid", 1, 25)],
)
def test_a_generation_is_one_call_within_the_bounds(name, calls, size):
    _, generations = asked(OPTIMISERS[name](), sphere, [Range(1, 2), Range(1, 2, log=True)], problems=2)
    assert np.shape(generations) == (calls, 2, size, 2)
    assert np.min(generations) >= 1 and np.max(generations) <= 2


@each_optimiser
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_the_best_finite_candidate_wins(name, bad):
    calls = []

    def objective(x):
        calls.append(x)
        fails = (x[..., 0] < 1e-3) | (len(calls) == 1 and name != "grid")
        return np.where(fails, bad, np.log(x[..., 0]))

    outcome = minimise(OPTIMISERS[name](), objective, [Range(1e-6, 1, log=True)])
    values = np.concatenate(calls[name != "grid" :], axis=1)
    assert np.isfinite(values).all()
    assert outcome.best[0, 0] == values[values >= 1e-3].min()


@each_optimiser
@pytest.mark.filterwarnings("error")
def test_a_problem_with_no_finite_score_is_an_error(name):
    with pytest.raises(LoadsiftError, match="finite score"):
        minimise(OPTIMISERS[name](), lambda x: sphere(x) * [[1], [np.nan]], [Range(0, 1)], problems=2)


@each_optimiser
def test_integers_and_choices(name):
    def objective(x):
        return abs(x[..., 0] - 2) + np.array([3, 0, 2])[x[..., 1].astype(int)]

    outcome, generations = asked(OPTIMISERS[name](), objective, [Range(1, 8, integer=True), Choice(3)])
    assert outcome.best.tolist() == [[2, 1]]
    assert (np.array(generations) % 1 == 0).all()


@pytest.mark.parametrize("kind", [GA, FOA, PSO, SA, MEC])
@pytest.mark.parametrize("population", [1, 3])
def test_a_tiny_budget_works(kind, population):
    outcome, generations = asked(kind(population, generations=2), sphere, [Range(-1, 1)])
    assert outcome.curve[-1, 0] == sphere(np.array(generations)).min()


def test_ga_mutates_towards_both_bounds():
    """The paper's eq. 33, as printed, can only lower a gene."""
    _, (first, second) = asked(GA(1, 2, mutation=1), sphere, [Range(0, 1)] * 1000)
    assert (second > first).mean() == pytest.approx(0.5, abs=0.05)


def test_foa_proposes_the_reciprocal_of_a_distance():
    """Flies land evenly on a square of side 20, so a share pi * r^2 / 400 has S above 1 / r."""
    _, (flies,) = asked(FOA(20_000, 1), sphere, [Range(0, 1)])
    assert (flies > 1 / 5).mean() == pytest.approx(np.pi * 25 / 400, abs=0.01)


def test_ranges_decode():
    unit = np.linspace(0, 1, 3)
    np.testing.assert_allclose(Range(2, 4).decode(unit), [2, 3, 4])
    np.testing.assert_allclose(Range(0.01, 100, log=True).decode(unit), [0.01, 1, 100])
    values, counts = np.unique(Range(-1, 2, integer=True).decode(np.linspace(0, 1, 400)), return_counts=True)
    assert (values.tolist(), counts.tolist()) == ([-1, 0, 1, 2], [100] * 4)


def test_a_grid_is_even_and_leaves_no_choice_out():
    points = Search(Grid(), [Range(0, 1), Choice(8)]).ask()[0]
    assert points.tolist() == [[value, choice] for value in (0, 0.5, 1) for choice in range(8)]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Range(2, 1), "lower one first"),
        (lambda: Range(0, np.inf), "finite ends"),
        (lambda: Range(0, 1, log=True), "above zero"),
        (lambda: Range(0, 1.5, integer=True), "whole ends"),
        (lambda: GA(mutation=2), "mutation must lie between 0 and 1"),
        (lambda: MEC(generations=0), "generations must be above zero"),
        (lambda: Search(Grid(), [Range(0, 1)] * 90), "choose another search"),
    ],
)
def test_mistakes_are_refused(make, message):
    with pytest.raises(LoadsiftError, match=message):
        make()


@pytest.mark.parametrize("model", ["foa_grnn", "pso_grnn", "sa_lssvm"])
def test_the_fruit_flies_and_their_rivals_score_as_many_candidates(model):
    search = recipe_of(model)["search"]
    assert search["population"] * search["generations"] == 1000


def test_each_config_holds_its_optimisers_defaults():
    assert choices("search") == sorted([*OPTIMISERS, "pso_1000", "sa_1000"])
    for name, kind in OPTIMISERS.items():
        assert recipe_of("foa_grnn", f"search={name}")["search"] == {"part": name, **vars(kind())}

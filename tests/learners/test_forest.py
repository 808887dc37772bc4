import numpy as np
import pytest
from sklearn.ensemble import RandomForestRegressor

from loadsift.errors import LoadsiftError
from loadsift.learners.forest import RandomForest
from loadsift.models.recipe import Builder
from loadsift.search import Grid


def made(kind, **options):
    return Builder().part({"part": kind, **options}, "model")[0]


@pytest.mark.parametrize(("outputs", "depth", "leaf"), [(1, None, 1), (3, None, 4), (3, 2, 1)])
def test_the_stored_forest_predicts_as_the_library_does(outputs, depth, leaf, table, fit):
    x, y, unseen, _ = table(problems=2, columns=6, outputs=outputs)
    x, unseen = x.round(1), (unseen * 20).round() / 20  # so that many inputs fall on a threshold
    forecast = fit(made(RandomForest, trees=8, depth=depth, leaf=leaf, features=0.5), x, y, seed=3)(unseen)
    peer = RandomForestRegressor(8, max_depth=depth, min_samples_leaf=leaf, max_features=0.5, random_state=3)
    for problem in (0, 1):
        expected = peer.fit(x[problem], y[problem].squeeze()).predict(unseen[problem])
        np.testing.assert_allclose(forecast[problem].squeeze(), expected, atol=1e-12)


def test_more_outputs_do_not_multiply_the_checkpoint(table, fit):
    sizes = []
    for outputs in (1, 24):
        learner = made(RandomForest, trees=40)
        fit(learner, *table(outputs=outputs)[:2])
        sizes.append(sum(each.nbytes for each in learner.state_dict().values()))
    assert sizes[1] < 1.5 * sizes[0]


def test_a_search_is_refused_rather_than_ignored(table, fit):
    with pytest.raises(LoadsiftError, match="takes no search"):
        fit(made(RandomForest), *table()[:2], Grid())

import numpy as np

from loadsift.transforms.neighbours import _estimate_missing


def test_a_missing_signal_is_its_expected_value_given_the_others():
    random = np.random.default_rng(0)
    covariance, values = np.cov(random.normal(size=(6, 20))), random.normal(size=(30, 6))
    values[random.random(values.shape) < 0.3], values[0] = np.nan, np.nan
    expected = values.copy()
    for row, lacks in zip(expected, np.isnan(values), strict=True):
        row[lacks] = covariance[lacks][:, ~lacks] @ np.linalg.solve(
            covariance[~lacks][:, ~lacks], row[~lacks]
        )
    _estimate_missing(values, covariance)
    np.testing.assert_allclose(values, expected, atol=1e-10)

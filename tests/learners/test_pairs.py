import numpy as np
import torch

from loadsift.learners.pairs import decay_, scattered


def test_scattered_samples_meet_every_weekday_even_at_a_stride_of_seven():
    index = scattered(1400, 200)
    assert (index // 7).tolist() == list(range(200))
    assert np.bincount(index % 7).min() > 25
    assert scattered(5, 200).tolist() == [0, 1, 2, 3, 4]


def test_decay_is_the_exponential_but_never_denormal():
    weights = decay_(torch.tensor([0, 1, 45, torch.inf]), 2)
    np.testing.assert_allclose(weights, np.exp([0, -2, -90, -np.inf]), rtol=1e-6, atol=1e-20)
    assert weights.min() > torch.finfo(torch.float32).tiny

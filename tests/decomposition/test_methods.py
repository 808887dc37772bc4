import numpy as np
import pytest

from loadsift import build_model
from loadsift.config import choices
from loadsift.decomposition import ceemdan, eemd, emd, vmd
from loadsift.decomposition.memo import Memo
from loadsift.decomposition.methods import CEEMDAN, EEMD, EMD, METHODS, VMD
from loadsift.errors import LoadsiftError

SIGNALS = np.random.default_rng(0).normal(size=(2, 40))


def test_each_method_hands_on_its_settings():
    for method, expected in {
        EMD(2): emd(SIGNALS, 2),
        EMD(2, "pyemd"): emd(SIGNALS, 2, backend="pyemd"),
        EEMD(2, 3, 0.3): eemd(SIGNALS, 2, 3, 0.3, seed=5),
        EEMD(1, 2, 0.3, "pyemd"): eemd(SIGNALS, 1, 2, 0.3, seed=5, backend="pyemd"),
        CEEMDAN(1, 2, 0.3): ceemdan(SIGNALS, 1, 2, 0.3, seed=5),
        CEEMDAN(1, 2, 0.3, "pyemd"): ceemdan(SIGNALS, 1, 2, 0.3, seed=5, backend="pyemd"),
        VMD(2, 50): vmd(SIGNALS, 2, 50),
    }.items():
        np.testing.assert_array_equal(method(SIGNALS, 5), expected)


@pytest.mark.parametrize("name", sorted(set(choices("decomposition")) - {"custom"}))
def test_each_config_gives_its_methods_defaults(name):
    recipe = build_model("fs_emd_gru", f"decomposition={name}")
    assert recipe["steps"]["select"]["method"] == {"part": name, **vars(METHODS[name]())}


def test_a_bad_setting_is_refused_before_any_data_is_seen():
    with pytest.raises(LoadsiftError, match=r"backend cannot be 'pymd'.*pyemd"):
        build_model("fs_emd_gru", "decomposition.backend=pymd")


def test_equal_work_is_done_once_and_cannot_be_overwritten():
    parts = EEMD(2)(SIGNALS, 0)
    assert EEMD(2)(np.asfortranarray(SIGNALS), 0) is parts
    assert EMD(2)(SIGNALS, 0) is EMD(2)(SIGNALS, 1)
    assert VMD(2)(SIGNALS, 0) is VMD(2)(SIGNALS, 1)
    with pytest.raises(ValueError, match="read-only"):
        parts[0] = 0


def test_a_large_result_is_kept_only_if_it_was_costly():
    large = np.zeros((70, 1000))  # 36 MB of components
    assert EMD(64)(large, 0) is not EMD(64)(large, 0)
    assert EEMD(64, noise=0)(large, 0) is EEMD(64, noise=0)(large, 0)


def test_other_values_shapes_settings_or_seeds_are_not_taken_for_remembered_ones():
    signals = SIGNALS.copy()
    EEMD(2)(signals, 0)
    np.testing.assert_array_equal(EEMD(2)(signals, 1), eemd(signals, 2, seed=1))
    np.testing.assert_array_equal(EEMD(2, noise=0.2)(signals, 0), eemd(signals, 2, noise=0.2))
    np.testing.assert_array_equal(EEMD(2)(signals.ravel(), 0), eemd(signals.ravel(), 2))
    signals[-1, -1] += 1
    np.testing.assert_array_equal(EEMD(2)(signals, 0), eemd(signals, 2))


def test_the_memo_forgets_what_was_used_longest_ago_and_skips_what_cannot_fit():
    memo, made = Memo(limit=250_000), []

    def recall(key, size=100_000):
        return memo.recall(key, lambda: made.append(key) or np.zeros(size, np.uint8))

    for key in "abac":
        recall(key)
    assert not recall("huge", 300_000).flags.writeable
    for key in "acb":
        recall(key)
    assert made == ["a", "b", "c", "huge", "b"]

"""Kernels run whatever the state of their cache. Each run imports the module anew, as a new process would."""

import runpy

import pytest
from numba.core import caching, config

from loadsift.decomposition import compiling

MODULE = """
from loadsift.decomposition.compiling import kernel

@kernel
def double(x):
    return 2 * x
"""


@pytest.fixture
def was_compiled(tmp_path, monkeypatch):
    def run():
        double = runpy.run_path(str(tmp_path / "doubling.py"), run_name=__name__)["double"]
        assert double(21) == 42
        return bool(double.stats.cache_misses)

    (tmp_path / "doubling.py").write_text(MODULE)
    monkeypatch.setattr(config, "CACHE_DIR", "")
    return run


def test_a_read_only_install_without_a_home_compiles_each_time(was_compiled, tmp_path, monkeypatch):
    # Not even root can make a folder where a file stands.
    (tmp_path / "__pycache__").touch()
    monkeypatch.setattr(caching.AppDirs, "user_cache_dir", str(tmp_path / "__pycache__/home"))
    assert [was_compiled(), was_compiled()] == [True, True]
    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path / "chosen"))
    assert [was_compiled(), was_compiled()] == [True, False]


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_cache_file_cut_in_half_is_made_again(was_compiled, tmp_path, pattern):
    was_compiled()
    (file,) = tmp_path.rglob(pattern)
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    assert [was_compiled(), was_compiled()] == [True, False]


def test_a_full_disk_is_no_error(was_compiled, monkeypatch):
    def refuse(*_):
        raise OSError("No space left on device")

    monkeypatch.setattr(caching.IndexDataCacheFile, "save", refuse)
    assert [was_compiled(), was_compiled()] == [True, True]


def test_a_numba_without_the_private_names_still_compiles_and_caches(was_compiled, monkeypatch):
    assert compiling._quick_cache(), "the installed numba has them"
    with monkeypatch.context() as lacking:
        lacking.delattr(caching.Cache, "_load_overload")
        assert compiling._quick_cache.__wrapped__() is None
    monkeypatch.setattr(compiling, "_quick_cache", lambda: None)
    assert [was_compiled(), was_compiled()] == [True, False]

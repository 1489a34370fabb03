"""Whatever befalls the folder of compiled kernels, they run."""

import shutil

import numba
import pytest

from machine import contents, disk_full_after, printed, python
from pictures import ROOT
from styleblit import Style, StyleBlitError
from styleblit.core.styles import library
from styleblit.core.styles.style import import_style
from styleblit.kernels.runtime import jit

STORED = ROOT / "tests" / "stored" / "format_1.styleblit"


def triple(value):
    return 3 * value


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("STYLEBLIT_CACHE", str(tmp_path / "cache"))
    jit.cache_folder.cache_clear()
    yield jit.cache_folder()
    jit.cache_folder.cache_clear()


def was_cached(value=5):
    """Run a tiny kernel as a new process would."""
    fresh = jit.kernel(triple)
    assert fresh(value) == 3 * value
    return bool(fresh.stats.cache_hits)


def flipped(data, position):
    return data[:position] + bytes([data[position] ^ 16]) + data[position + 1 :]


@pytest.mark.parametrize(
    "spoil",
    [
        lambda data, other: b"",
        lambda data, other: data[: len(data) // 2],
        lambda data, other: bytes(reversed(data)),
        lambda data, other: flipped(data, len(data) // 8),
        lambda data, other: other,
    ],
    ids=["empty", "truncated", "garbage", "one bit", "another signature's"],
)
def test_a_corrupt_kernel_cache_heals(cache, spoil):
    assert not was_cached() and was_cached()
    (path,) = cache.iterdir()
    assert not was_cached(0.5)
    (other,) = set(cache.iterdir()) - {path}
    path.write_bytes(spoil(path.read_bytes(), other.read_bytes()))
    assert not was_cached() and was_cached() and was_cached(0.5)


def test_kernels_run_although_their_cache_is_full_or_deleted(cache):
    with disk_full_after(100):
        assert not was_cached()
    assert contents(cache) == {}
    shutil.rmtree(cache)
    assert not was_cached() and was_cached()


def test_kernels_of_another_numba_are_not_loaded(cache, monkeypatch):
    assert not was_cached()
    monkeypatch.setattr(numba, "__version__", "0.1")
    jit.cache_folder.cache_clear()
    assert not was_cached()


def test_kernels_run_and_presets_load_with_nowhere_to_write(cache, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    for name in ("STYLEBLIT_CACHE", "STYLEBLIT_HOME", "HOME", "XDG_CACHE_HOME", "LOCALAPPDATA"):
        monkeypatch.setenv(name, str(tmp_path / "file" / "home"))
    jit.cache_folder.cache_clear()
    assert jit.cache_folder() is None and not was_cached() and not was_cached()
    assert library.styles() == {} and Style.load("oil").name == "oil"
    with pytest.raises(StyleBlitError, match="Cannot write"):
        import_style(STORED)


COMPILER = """
import sys
from styleblit.kernels.runtime.jit import kernel
@kernel
def triple(value): return 3 * value
print("ready", flush=True)
sys.stdin.readline()
print(sorted(triple(eval(value)) for value in sys.argv[1:]), len(triple.stats.cache_hits))
"""


def test_two_processes_compile_into_one_cache(tmp_path):
    both = [python(COMPILER, *values, STYLEBLIT_CACHE=tmp_path) for values in ((1, 0.5), (0.5, 1))]
    assert [process.stdout.readline() for process in both] == ["ready\n"] * 2
    for process in both:
        print(file=process.stdin, flush=True)
    assert all(printed(process)[0].startswith("[1.5, 3]") for process in both)
    assert printed(python(COMPILER, 1, 0.5, STYLEBLIT_CACHE=tmp_path))[1] == "[1.5, 3] 2"

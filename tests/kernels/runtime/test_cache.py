"""Whatever befalls the folder of compiled kernels, they run."""

import ast
import importlib.util
import os
import shutil
import time

import numba
import pytest

from machine import contents, disk_full_after, printed, python
from pictures import ROOT
from styleblit import Style, StyleBlitError
from styleblit.core.styles import library
from styleblit.core.styles.style import import_style
from styleblit.kernels.runtime import folders, jit, sources

STORED = ROOT / "tests" / "stored" / "format_1.styleblit"


def triple(value):
    return 3 * value


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("STYLEBLIT_CACHE", str(tmp_path / "cache"))
    folders.cache_folder.cache_clear()
    yield folders.cache_folder()
    folders.cache_folder.cache_clear()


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
    folders.cache_folder.cache_clear()
    assert not was_cached()


def test_kernels_run_and_presets_load_with_nowhere_to_write(cache, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    for name in ("STYLEBLIT_CACHE", "STYLEBLIT_HOME", "HOME", "XDG_CACHE_HOME", "LOCALAPPDATA"):
        monkeypatch.setenv(name, str(tmp_path / "file" / "home"))
    folders.cache_folder.cache_clear()
    assert folders.cache_folder() is None and not was_cached() and not was_cached()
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


#: A package of kernels. `caller` reaches `constants` only through `helpers`, and none imports `records`.
MODULES = {
    "constants": "FACTOR = 2",
    "records": "from typing import NamedTuple\nclass Pair(NamedTuple):\n    first: int\n    second: int",
    "helpers": "from . import constants\nfrom .runtime.jit import helper\n"
    "@helper\ndef scaled(n): return n * constants.FACTOR",
    "caller": "from .helpers import (\n    scaled,\n)\nfrom .runtime.jit import kernel\n"
    "@kernel\ndef run(n): return scaled(n)",
    "reader": "from .runtime.jit import kernel\n@kernel\ndef run(pair): return pair.first",
    "vector": "from .constants import FACTOR\nfrom .runtime.traced.tasks import each_task\n"
    "@each_task\ndef run(task, out): out[task] = task + FACTOR",
}
RUNNER = """
import sys
sys.dont_write_bytecode = True
sys.path.insert(0, sys.argv[1])
import numpy as np
from edited.kernels import caller, reader, records, vector
vector.run(1, out := np.zeros(1, np.int32))
print(caller.run(5), reader.run(records.Pair(first=1, second=2)), out[0])
"""


def test_an_edit_compiles_the_kernels_that_it_can_change_and_no_others(tmp_path):
    kernels = tmp_path / "edited" / "kernels"
    shutil.copytree(ROOT / "kernels" / "runtime", kernels / "runtime")
    for name, text in MODULES.items():
        (kernels / f"{name}.py").write_text(text)

    def run_after(module, old, new):
        """Return what the kernels give after an edit, and the modules that were compiled."""
        path = kernels / f"{module}.py"
        path.write_text(path.read_text().replace(old, new))
        before = set(tmp_path.rglob("*.nbc"))
        (results,) = printed(python(RUNNER, tmp_path, STYLEBLIT_CACHE=tmp_path / "cache"))
        return results, {path.name.split(".")[0] for path in set(tmp_path.rglob("*.nbc")) - before}

    assert run_after("constants", "", "") == ("10 1 2", {"caller", "reader", "vector"})
    assert run_after("constants", "2", "3") == ("15 1 3", {"caller", "vector"})
    assert run_after("records", "first: int\n    second", "second: int\n    first") == ("15 1 3", {"reader"})
    assert run_after("runtime/traced/tasks", "import functools", "import functools, os") == ("15 1 3", {"vector"})


def test_every_import_among_the_kernels_is_followed():
    paths = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in ROOT.glob("kernels/**/*.py")}
    for module, path in paths.items():
        imported = set()
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level:
                origin = importlib.util.resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
                imported |= {origin, f"{origin}.__init__", *(f"{origin}.{alias.name}" for alias in node.names)}
        followed = {f"kernels.{name}" for name in sources.imports(module.removeprefix("kernels."))}
        assert followed == imported & paths.keys(), module


def test_only_kernels_that_have_long_been_unused_are_deleted(cache):
    assert not was_cached()
    (in_use,) = cache.iterdir()
    abandoned = cache.with_name("kernels-" + "0" * 16) / "old.nbc"
    recent = cache / "of_another_checkout.nbc"
    foreign = cache.with_name("kernels-of-mine") / "old.nbc"
    for path, days in {in_use: 40, abandoned: 40, recent: 20, foreign: 40}.items():
        path.parent.mkdir(exist_ok=True)
        path.touch()
        os.utime(path, (time.time() - days * 24 * 3600,) * 2)
    folders.prune.cache_clear()
    assert was_cached() and not was_cached(0.5)
    assert in_use.exists() and recent.exists() and foreign.exists() and not abandoned.parent.exists()

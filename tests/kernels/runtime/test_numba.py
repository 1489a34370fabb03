"""A Numba that we have not tested serves if it passes the self-test. See Upgrading Numba in docs/architecture.md."""

import subprocess

import pytest

from machine import printed, python
from styleblit.kernels.runtime import compatibility

#: A module that stands before a library in the path, and hands over the real one as a later version, with a change.
DISGUISE = """
import importlib, os, sys
def disguise(name, folder):
    sys.path.remove(folder)
    del sys.modules[name]
    library = importlib.import_module(name)
    sys.path.insert(0, folder)
    library.__version__ = "0.99.0"
    return library
library = disguise(__name__, os.path.dirname(__file__))
"""
USER = """
import sys
sys.path.insert(0, sys.argv[1])
started = []
sys.addaudithook(lambda event, arguments: event == "subprocess.Popen" and started.append("selftest" in str(arguments)))
import styleblit
from styleblit.core.common.faults import explained
for attempt in range(2):
    try:
        with explained():
            from styleblit.kernels.runtime.jit import kernel
            from styleblit.core.common.libraries import check_versions
            check_versions()
            said = kernel(lambda value: 3 * value)(5)
    except styleblit.StyleBlitError as error:
        said = error
print(said)
print(sum(started))
"""
CHANGES = {
    "a parameter": (
        "numba",
        "library.core.codegen.JITCPUCodegen.set_env = lambda self, env, env_name: None",
        "numba.core.codegen.JITCPUCodegen.set_env, which jit.py uses, has changed",
    ),
    "a module": ("numba", "sys.modules['numba.core.caching'] = None", "numba.core.caching"),
    "a crash": (
        "numba",
        "library.core.base.BaseContext.call_internal_no_propagate = "
        "lambda self, builder, fndesc, sig, args: os._exit(139)",
        "threads.py cannot run a parallel loop",
    ),
    "llvmlite alone": (
        "llvmlite",
        "import llvmlite.ir; del llvmlite.ir.IRBuilder.shuffle_vector",
        "traced/tasks.py cannot compile vector code",
    ),
}


def run_with(folder, library, change=""):
    """Return what a new process says as it uses a kernel twice, and how many self-tests it starts."""
    (folder / f"{library}.py").write_text(DISGUISE + change)
    said, selftests = printed(python(USER, folder, STYLEBLIT_CACHE=folder / "cache"))
    return said, int(selftests)


def test_the_installed_numba_passes_the_selftest_and_is_spared_it(monkeypatch):
    assert compatibility.numba_fault() is None
    compatibility.run_selftest()
    monkeypatch.delattr(subprocess, "run")
    assert compatibility.numba_fault.__wrapped__() is None


def test_a_later_numba_that_passes_serves_and_is_tested_once(tmp_path):
    assert run_with(tmp_path, "numba") == ("15", 1)
    assert run_with(tmp_path, "numba") == ("15", 0)


@pytest.mark.parametrize("name", CHANGES)
def test_a_later_numba_that_fails_is_refused_with_the_cause(tmp_path, name):
    library, change, cause = CHANGES[name]
    said, selftests = run_with(tmp_path, library, change)
    assert said.startswith("StyleBlit needs Numba") and "but has got 0.99.0, from" in said and cause in said
    assert selftests == 1 and not list(tmp_path.rglob("*.passed"))

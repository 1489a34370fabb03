"""Whether the Numba at hand has the internals that this package stands on.

The versions that StyleBlit is tested with are trusted. Later ones must pass `selftest`, in another process,
since a changed calling convention crashes. Importing this module does not import Numba.
"""

import contextlib
import functools
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from . import importing_numba, sources

#: The minor versions that StyleBlit is tested with. Nothing earlier is accepted.
TESTED = {"numba": (0, 68), "llvmlite": (0, 50)}
_TIMEOUT_SECONDS = 300
#: It finds the libraries where this process did, and trusts their versions so as not to start a test of its own.
_SCRIPT = """
import ast, sys
versions, *sys.path[:] = sys.argv[1:]
from kernels.runtime import compatibility
compatibility.TESTED = ast.literal_eval(versions)
from kernels.runtime import selftest
selftest.run()
"""


def minor_version(version: str) -> tuple[int, ...]:
    """Return the first two numbers of a version."""
    return tuple(map(int, re.findall(r"\d+", version)[:2]))


def _loaded_versions() -> dict[str, tuple[int, ...]]:
    return {name: minor_version(sys.modules[name].__version__) for name in TESTED}


def run_selftest() -> None:
    """Try the Numba that is imported, in another process. An ImportError says what failed."""
    root = str(Path(__file__).parents[2])
    command = [sys.executable, "-P", "-c", _SCRIPT, repr(_loaded_versions()), root, *map(str, sys.path)]
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as cache:
        try:
            ended = subprocess.run(
                command,
                env=os.environ | {"STYLEBLIT_CACHE": cache, "PYTHONUTF8": "1"},
                stdin=subprocess.DEVNULL,
                capture_output=True,
                encoding="utf-8",
                errors="replace",
                timeout=_TIMEOUT_SECONDS,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
                check=False,
            )
        except subprocess.TimeoutExpired as error:
            raise ImportError(f"it did not end within {_TIMEOUT_SECONDS} seconds") from error
    if ended.returncode:
        # The test prints each step before it takes it, so that the last line also explains a crash.
        steps = ended.stdout.splitlines() or ended.stderr.splitlines() or ["it did not start"]
        raise ImportError(steps[-1])


def _check() -> None:
    from . import folders  # which imports Numba

    versions = _loaded_versions()
    if versions == TESTED:
        return
    for name, version in versions.items():
        if version < TESTED[name]:
            raise ImportError(f"{name} {sys.modules[name].__version__} is too old")
    folder = folders.cache_folder()
    if folder is None:
        run_selftest()
        return
    marker = folder / f"selftest-{sources.digest('runtime.selftest')}.passed"
    if not marker.exists():
        run_selftest()
        with contextlib.suppress(OSError):
            marker.touch()
    folders.mark_as_used(marker)


@functools.cache
def numba_fault() -> str | None:
    """Import Numba, and return in one line why the kernels cannot run on it, or None if they can.

    A pass is kept with the compiled kernels. A failure may be the machine's, so it lasts only for this run.
    """
    try:
        with importing_numba():
            _check()
    except ImportError as error:
        return str(error)
    return None

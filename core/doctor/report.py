"""The report: what the machine has, and how each check went. It imports none of the libraries that it is about."""

import functools
import importlib
import os
import platform
import sys
import time
import traceback
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Literal, NamedTuple

from ..common.compiled import kernels_root
from ..common.faults import explained, one_line
from ..common.libraries import LIBRARIES, check_versions
from ..errors import StyleBlitError
from ..io.folders import check_folder
from ..io.models import IS_EXTENSION, kept_folder
from ..styles.home import user_folder

_ROOT = Path(__file__).parents[2]
#: By title, the functions of `checks`, which need no Blender.
CHECKS = {
    "Picture files": "picture_files",
    "The painting's colors": "sphere",
    "The scene's colors": "scene_colors",
    "Painted unwrap": "unwrap",
    "Painted Face": "portrait",
    "Imitate a Painting": "any_painting",
} | ({} if IS_EXTENSION else {"Video files": "video_files"})


class CheckSkippedError(Exception):
    """A check needs something that a sound setup may well lack."""


class CheckResult(NamedTuple):
    """How one check went."""

    title: str
    outcome: Literal["ok", "skipped", "FAILED"]
    remark: str

    def __str__(self) -> str:
        return line(self.title, f"{self.outcome}: {self.remark}")


def line(title: str, text: object) -> str:
    """Return a line of the report. It does not give away the user's name."""
    home = os.path.expanduser("~")
    return f"{title:<24}{str(text).replace(home + os.sep, '~' + os.sep) if len(home) > 3 else text}"


def run_check(title: str, check: Callable[[], object]) -> CheckResult:
    """Run a check, which may return a remark."""
    began = time.monotonic()
    try:
        with explained():
            remark = check()
    except CheckSkippedError as reason:
        return CheckResult(title, "skipped", str(reason))
    except StyleBlitError as error:
        return CheckResult(title, "FAILED", " ".join(str(error).split()))
    except Exception as error:  # noqa: BLE001 (to tell of it is the point)
        places = [each for each in traceback.extract_tb(error.__traceback__) if _ROOT in Path(each.filename).parents]
        place = f"{Path(places[-1].filename).relative_to(_ROOT).as_posix()}:{places[-1].lineno}"
        return CheckResult(title, "FAILED", f"{type(error).__name__} at {place}: {one_line(error)}")
    return CheckResult(title, "ok", str(remark or f"{time.monotonic() - began:.1f} s"))


def core_check(title: str) -> CheckResult:
    """Run one of `CHECKS`."""
    return run_check(title, lambda: getattr(importlib.import_module(".checks", __package__), CHECKS[title])())


def _library(name: str) -> str:
    if name == "numba":  # by way of our own check
        importlib.import_module("...kernels.runtime.jit", __package__)
    module = importlib.import_module(name)
    check_versions(name)
    return f"{module.__version__}, from {Path(module.__file__ or '').parents[1]}"


def libraries() -> Iterator[CheckResult]:
    """Import each library."""
    for name, library in LIBRARIES.items():
        # Which copy of OpenImageIO serves is chosen as a file is read, and the checks of EXR files try that.
        if name != "OpenImageIO" and not (name == "av" and IS_EXTENSION):
            yield run_check(library.title, functools.partial(_library, name))


def _folder(place: Path) -> Path:
    check_folder(place)
    return place


def folders(temporary: Path) -> Iterator[CheckResult]:
    """Try writing to each folder."""
    named = os.environ.get("STYLEBLIT_CACHE")
    places = {"Styles": user_folder(), "Kernels": Path(named or kernels_root()), "Models": kept_folder()}
    for title, place in (places | {"Temporary": temporary}).items():
        yield run_check(f"{title} folder", functools.partial(_folder, place))


def machine() -> list[str]:
    """Return the report's first lines."""
    version = sys.modules[(__package__ or "").removesuffix(".core.doctor")].__version__
    prefixes = "STYLEBLIT_", "NUMBA_", "OCIO", "HF_HUB_OFFLINE"
    variables = [f"{name}={value}" for name, value in sorted(os.environ.items()) if name.startswith(prefixes)]
    return [
        line("StyleBlit", f"{version}, in {_ROOT}"),
        line("System", f"{platform.platform()}, {os.cpu_count()} cores"),
        line("Python", platform.python_version()),
        line("Variables", ", ".join(variables) or "none"),
    ]


def verdict(results: Iterable[CheckResult]) -> str:
    """Return what has failed, or nothing."""
    failed = [result.title for result in results if result.outcome == "FAILED"]
    return f"Failed: {', '.join(failed)}" if failed else ""

"""The report's lines on the machine, its folders and its libraries. It imports each library only to check it."""

import functools
import importlib
import os
import platform
import sys
from collections.abc import Iterator
from pathlib import Path

from ..common.compiled import kernels_root
from ..common.libraries import LIBRARIES, check_versions
from ..common.package import PACKAGE, ROOT
from ..io.folders import check_folder
from ..io.models import IS_EXTENSION, kept_folder
from ..styles.home import user_folder
from .result import CheckResult, report_line, run_check

#: The report shows the environment variables whose names start so.
_VARIABLE_PREFIXES = "STYLEBLIT_", "NUMBA_", "OCIO", "HF_HUB_OFFLINE"


def machine_info() -> list[str]:
    """Return the report's first lines: our version, the system, Python and the variables that concern us."""
    variables = [f"{name}={value}" for name, value in sorted(os.environ.items()) if name.startswith(_VARIABLE_PREFIXES)]
    return [
        report_line("StyleBlit", f"{sys.modules[PACKAGE].__version__}, in {ROOT}"),
        report_line("System", f"{platform.platform()}, {os.cpu_count()} cores"),
        report_line("Python", platform.python_version()),
        report_line("Variables", ", ".join(variables) or "none"),
    ]


def _check_writable(folder: Path) -> Path:
    check_folder(folder)
    return folder


def check_folders(temporary: Path) -> Iterator[CheckResult]:
    """Check that each folder that StyleBlit writes to, and the `temporary` one, can be written to."""
    folders = {
        "Styles": user_folder(),
        "Kernels": Path(os.environ.get("STYLEBLIT_CACHE") or kernels_root()),
        "Models": kept_folder(),
        "Temporary": temporary,
    }
    for title, folder in folders.items():
        yield run_check(f"{title} folder", functools.partial(_check_writable, folder))


def _check_library(name: str) -> str:
    """Import a library, refuse a version that does not serve, and return its version and its folder."""
    if name == "numba":
        from ...kernels.runtime import jit  # noqa: F401 (importing it checks Numba)
    module = importlib.import_module(name)
    check_versions(name)
    return f"{module.__version__}, from {Path(module.__file__ or '').parents[1]}"


def check_libraries() -> Iterator[CheckResult]:
    """Check that each library loads."""
    for name, library in LIBRARIES.items():
        if name == "OpenImageIO":
            continue  # which copy of it serves is chosen as a file is read, and the checks of EXR files try that
        if name == "av" and IS_EXTENSION:
            continue  # the extension has none
        yield run_check(library.title, functools.partial(_check_library, name))

"""The folder of compiled kernels, and clearing out what has long been unused."""

import contextlib
import functools
import hashlib
import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from . import cache_root, importing_numba, sources, system_cache

with importing_numba():
    import llvmlite
    import numba

_DAY = 24 * 60 * 60
#: Seconds for which an unused kernel is kept. It may belong to another copy of StyleBlit that shares the cache.
_KEPT_FOR = 30 * _DAY
_OUR_SUFFIXES = ".nbc", ".part", ".passed"


def _cache_roots() -> Iterator[Path]:
    if chosen := os.environ.get("STYLEBLIT_CACHE"):
        yield Path(chosen)
    if cache_root is not None:
        yield cache_root
    if not (__package__ or "").startswith("bl_ext."):  # an extension keeps to the folder that Blender gives it
        yield system_cache()


@functools.cache
def cache_folder() -> Path | None:
    """Return a writable folder for compiled kernels, or None to compile in every run.

    A kernel goes stale with a change in bounds checking, and fails to load under another package name or
    another numpy, so these name the folder. The sources name each kernel's file.
    """
    versions = (sys.version_info[:2], np.__version__, numba.__version__, llvmlite.__version__)
    digest = hashlib.sha256(f"{__package__} {numba.config.BOUNDSCHECK} {versions}".encode())
    for root in _cache_roots():
        folder = root / f"kernels-{digest.hexdigest()[:16]}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            # Not `tempfile`, which on Windows tries two billion names in a folder that refuses them.
            scratch = folder / f".{os.urandom(6).hex()}.part"
            scratch.touch()
            scratch.unlink()
        except OSError:
            continue
        return folder
    return None


def is_compiled(module: str) -> bool:
    """Whether any kernel of a module below `kernels` is stored as its sources now stand."""
    folder = cache_folder()
    return folder is not None and any(folder.glob(f"{module}.*-{sources.digest(module)}-*.nbc"))


def _age(path: Path) -> float:
    return time.time() - path.stat().st_mtime


def mark_as_used(path: Path) -> None:
    """Keep a file from being pruned."""
    with contextlib.suppress(OSError):
        if _age(path) > _DAY:
            os.utime(path)


@functools.cache
def prune(root: Path) -> None:
    """Delete the kernels that nobody has loaded for long, and the folders that this empties. Once a run is enough."""
    for folder in root.glob("kernels-" + "[0-9a-f]" * 16):
        with contextlib.suppress(OSError):
            unused = [path for path in folder.iterdir() if path.suffix in _OUR_SUFFIXES and _age(path) > _KEPT_FOR]
            for path in unused:
                path.unlink()
            if unused:
                folder.rmdir()  # which refuses unless it is empty

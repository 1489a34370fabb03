"""Temporary folders. One that a killed process has left is removed by a later process.

Each folder holds a file that its process keeps locked, and the system lifts a lock however a process ends.
"""

import contextlib
import functools
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

_PREFIX, _LOCK = "styleblit-", ".styleblit-in-use"


def _lock(descriptor: int) -> None:
    """Lock an open file, or raise `OSError` if another has."""
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _is_abandoned(folder: Path) -> bool:
    """A lock file is empty until its process has locked it. A folder that has none is not ours, whatever its name."""
    try:
        with (folder / _LOCK).open("r+b") as file:
            if os.fstat(file.fileno()).st_size == 0:
                return False
            _lock(file.fileno())
    except OSError:
        return False
    return True


@functools.cache
def _clear_abandoned(parent: str) -> None:
    for folder in filter(_is_abandoned, Path(parent).glob(f"{_PREFIX}*")):
        shutil.rmtree(folder, ignore_errors=True)


@contextlib.contextmanager
def temporary_folder() -> Iterator[Path]:
    """Yield one, and remove it afterwards. Windows refuses that while Blender still has a file in it open."""
    _clear_abandoned(tempfile.gettempdir())
    with (
        tempfile.TemporaryDirectory(prefix=_PREFIX, ignore_cleanup_errors=True) as folder,
        Path(folder, _LOCK).open("wb", buffering=0) as file,
    ):
        with contextlib.suppress(OSError):  # a file system with no locks, on which the folder is then never cleared
            _lock(file.fileno())
            file.write(b"1")
        yield Path(folder)

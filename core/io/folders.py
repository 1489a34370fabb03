"""Naming files, and writing them whole or not at all."""

import contextlib
import errno
import itertools
import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from ..errors import StyleBlitError

_SCRATCH = ".styleblit-"
#: Windows' numbers for "access is denied" and "in use by another process", and its longest path by default.
_IN_USE, _LONGEST_PATH = (5, 32), 259
#: In seconds, the waits for a file that is open. A virus scanner or a viewer soon lets go.
_WAITS = 0.01, 0.04, 0.15, 0.3, 0.5, 1.0


def file_name(name: str) -> str:
    """Return a name without whatever a file system might take for a path, or refuse."""
    kept = "".join(letter if letter.isalnum() or letter in " -_()" else "_" for letter in name).strip()[:60].strip()
    devices = {"con", "prn", "aux", "nul", *(f"{port}{n}" for port in ("com", "lpt") for n in range(10))}
    return f"_{kept}" if not kept or kept.lower() in devices else kept


def unused_path(folder: Path, name: str, suffix: str) -> Path:
    """Return a path in a folder for a file of about that name, which no file has yet."""
    stem = file_name(name)
    paths = (folder / f"{stem}{f' {n}' if n > 1 else ''}{suffix}" for n in itertools.count(1))
    return next(path for path in paths if not os.path.lexists(path))


def _scratch_in(folder: Path) -> Path:
    return folder / f"{_SCRATCH}{os.urandom(6).hex()}.part"


def _reason(error: OSError) -> str:
    longest = max(len(os.path.abspath(str(name or ""))) for name in (error.filename, error.filename2))
    # A folder must leave room for a name of twelve characters.
    if sys.platform == "win32" and error.errno in (errno.ENOENT, errno.EINVAL) and longest > _LONGEST_PATH - 12:
        return f"Windows allows a path only {_LONGEST_PATH} characters, so choose a shorter one"
    return error.strerror or str(error)


def _replace(scratch: Path, path: Path) -> None:
    """Windows replaces no file that is open. If it stays so, the new one is kept beside it."""
    for wait in _WAITS:
        try:
            os.replace(scratch, path)
        except PermissionError as error:
            if getattr(error, "winerror", None) not in _IN_USE or path.is_dir():
                raise
            time.sleep(wait)
        else:
            return
    kept = unused_path(path.parent, f"{path.stem} (new)", path.suffix)
    os.replace(scratch, kept)
    raise StyleBlitError(f"Cannot replace {path}: it is open in a program, or read-only. The new one is {kept.name}")


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` once written, so that no half file is ever seen."""
    scratch = _scratch_in(path.parent)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        _replace(scratch, path)
    except OSError as error:
        raise StyleBlitError(f"Cannot write {path}: {_reason(error)}") from error
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()


def _try_writing(folder: Path) -> None:
    # Not `tempfile`, which on Windows tries two billion names in a folder that refuses them.
    scratch = _scratch_in(folder)
    try:
        scratch.write_bytes(bytes(4096))  # an empty file would still fit on a full disk
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()


def check_folder(folder: Path) -> None:
    """Make sure, before any work, that a folder can be written to or made. Nothing is left behind."""
    try:
        _try_writing(next((path for path in (folder, *folder.parents) if os.path.lexists(path)), folder))
    except OSError as error:
        raise StyleBlitError(f"Cannot write to {folder}: {_reason(error)}") from error


def prepare_folder(folder: Path) -> None:
    """Make sure, before any work, that a folder can be written to. Clear what killed jobs left in it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _try_writing(folder)
    except OSError as error:
        raise StyleBlitError(f"Cannot write to {folder}: {_reason(error)}") from error
    for left in folder.glob(f"{_SCRATCH}*.part*"):
        with contextlib.suppress(OSError):
            # A younger one may belong to another machine that is writing it now.
            if time.time() - left.stat().st_mtime > 600:
                left.unlink()

"""Where the user's own files go, and writing them whole or not at all."""

import contextlib
import itertools
import os
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from ..errors import StyleBlitError

_SCRATCH = ".styleblit-"


def user_folder() -> Path:
    """Return the folder that all Blender versions and the command share. It may not exist yet."""
    if chosen := os.environ.get("STYLEBLIT_HOME"):
        return Path(chosen)
    home = Path(os.path.expanduser("~"))
    if sys.platform == "win32":
        return Path(os.environ.get("APPDATA", home)) / "StyleBlit"
    if sys.platform == "darwin":
        return home / "Library" / "Application Support" / "StyleBlit"
    return Path(os.environ.get("XDG_DATA_HOME") or home / ".local" / "share") / "styleblit"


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


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` once written, so that no half file is ever seen."""
    scratch = path.parent / f"{_SCRATCH}{os.urandom(6).hex()}.part"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        os.replace(scratch, path)
    except OSError as error:
        raise StyleBlitError(f"Cannot write {path}: {error.strerror or error}") from error
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()


def _try_writing(folder: Path) -> None:
    # An empty file would still fit on a full disk.
    with tempfile.TemporaryFile(dir=folder) as file:
        file.write(bytes(4096))


def check_folder(folder: Path) -> None:
    """Make sure, before any work, that a folder can be written to or made. Nothing is left behind."""
    try:
        _try_writing(next((path for path in (folder, *folder.parents) if os.path.lexists(path)), folder))
    except OSError as error:
        raise StyleBlitError(f"Cannot write to {folder}: {error.strerror}") from error


def prepare_folder(folder: Path) -> None:
    """Make sure, before any work, that a folder can be written to. Clear what killed jobs left in it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _try_writing(folder)
    except OSError as error:
        raise StyleBlitError(f"Cannot write to {folder}: {error.strerror}") from error
    for left in folder.glob(f"{_SCRATCH}*.part*"):
        with contextlib.suppress(OSError):
            # A younger one may belong to another machine that is writing it now.
            if time.time() - left.stat().st_mtime > 600:
                left.unlink()

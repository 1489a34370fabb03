"""Where the user's own files go."""

import itertools
import os
import sys
from pathlib import Path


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

"""The user's folder, which holds saved styles and the canvases of unsaved files."""

import os
import sys
from pathlib import Path

_CHOSEN: list[Path] = []


def keep_user_files_in(folder: Path) -> None:
    """Use this folder in the place of the system's."""
    _CHOSEN[:] = [folder]


def _usual(windows: str, macos: str, linux: Path) -> Path:
    home = Path(os.path.expanduser("~"))
    if sys.platform == "win32":
        return Path(os.environ.get("APPDATA", home)) / windows
    if sys.platform == "darwin":
        return home / "Library" / "Application Support" / macos
    return linux


def _xdg(variable: str, default: str) -> Path:
    return Path(os.environ.get(variable) or os.path.expanduser(default))


def system_folder() -> Path:
    """Return that of the command and the library, which release 0.1 of the extension shared."""
    return _usual("StyleBlit", "StyleBlit", _xdg("XDG_DATA_HOME", "~/.local/share") / "styleblit")


def named_folder() -> Path | None:
    """Return the one that the environment names, which goes before all others."""
    return Path(named) if (named := os.environ.get("STYLEBLIT_HOME")) else None


def user_folder() -> Path:
    """Return the one in use. It may not exist yet."""
    return named_folder() or next(iter(_CHOSEN), None) or system_folder()


def extensions_folders() -> list[Path]:
    """Return those of the extension in each Blender, unless a folder has been chosen."""
    if named_folder() or _CHOSEN:
        return []
    blenders = _usual("Blender Foundation/Blender", "Blender", _xdg("XDG_CONFIG_HOME", "~/.config") / "blender")
    return sorted(blenders.glob("*/extensions/.user/*/styleblit"))

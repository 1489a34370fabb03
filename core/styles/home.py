"""The user's folder, which holds saved styles and the canvases of unsaved files."""

import os
import sys
from pathlib import Path

from ..io.folders import replacing

#: The folders within a user folder.
STYLES, CANVASES = "styles", "canvases"
#: The name of the extension's user folder among Blender's own.
IN_BLENDER = "styleblit"
#: The file there that names the Styles Folder, for a later install and for the command.
_CHOICE = "styles-folder.txt"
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
    """Return the user folder of the command and the library, which release 0.1 of the extension shared."""
    return _usual("StyleBlit", "StyleBlit", _xdg("XDG_DATA_HOME", "~/.local/share") / "styleblit")


def named_folder() -> Path | None:
    """Return the user folder that the environment names, which goes before all others."""
    named = os.environ.get("STYLEBLIT_HOME")
    return Path(named) if named else None


def user_folder() -> Path:
    """Return the user folder in use. It may not exist yet."""
    return named_folder() or next(iter(_CHOSEN), None) or system_folder()


def remembered_choice(default: Path) -> Path | None:
    """Return the Styles Folder that has been chosen in the place of a Blender's default user folder."""
    try:
        named = os.fsdecode((default / _CHOICE).read_bytes())
    except (OSError, ValueError):
        return None
    return Path(named) if os.path.isabs(named) else None


def remember_choice(default: Path, chosen: Path | None) -> None:
    """Note in a Blender's default user folder which Styles Folder has been chosen in its place, if any."""
    if chosen != remembered_choice(default):
        with replacing(default / _CHOICE) as scratch:
            scratch.write_bytes(os.fsencode(chosen or ""))


def folders_of_1_0(extensions: Path) -> list[Path]:
    """Return the user folders that release 1.0 had among a Blender's extensions, one for each repository."""
    return sorted(extensions.glob(f".user/*/{IN_BLENDER}"))


def _in_each_blender(resource: str) -> list[Path]:
    """Return the folder `datafiles` or `extensions` of each Blender in the usual place, and those of its variables."""
    blenders = _usual("Blender Foundation/Blender", "Blender", _xdg("XDG_CONFIG_HOME", "~/.config") / "blender")
    folders = sorted(blenders.glob(f"*/{resource}"))
    if os.environ.get("BLENDER_USER_RESOURCES"):
        folders.append(Path(os.environ["BLENDER_USER_RESOURCES"], resource))
    named = os.environ.get(f"BLENDER_USER_{resource.upper()}")
    return [*folders, Path(named)] if named else folders


def extensions_folders() -> list[Path]:
    """Return the extension's user folder in each Blender, unless a folder has been chosen here."""
    if named_folder() or _CHOSEN:
        return []
    old = [folder for extensions in _in_each_blender("extensions") for folder in folders_of_1_0(extensions)]
    defaults = [datafiles / IN_BLENDER for datafiles in _in_each_blender("datafiles")]
    return old + [remembered_choice(default) or default for default in defaults]

"""Where the extension writes: in the folder that Blender gives it, or in one that the artist names."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

import bpy

from ...core.common.compiled import keep_kernels_in
from ...core.common.faults import explained
from ...core.errors import StyleBlitError
from ...core.styles import home, library
from ..host import jobs

_PACKAGE = (__package__ or "").removesuffix(".blender.styles")


def own_folder() -> Path | None:
    """Return Blender's folder for the extension. A script has none, nor a second Blender, which is told its folders."""
    with contextlib.suppress(ValueError):
        if _PACKAGE.startswith("bl_ext.") and (folder := bpy.utils.extension_path_user(_PACKAGE)):
            return Path(folder)
    return None


def goes_with_the_extension(path: Path) -> bool:
    """Whether Blender deletes a file when the extension is uninstalled."""
    return (own := own_folder()) is not None and Path(os.path.abspath(path)).is_relative_to(own)


def warning() -> str:
    """Return what the artist should know of the folder in use."""
    if named := home.named_folder():
        return f"STYLEBLIT_HOME names {named} in its place"
    at_risk = goes_with_the_extension(home.user_folder())
    return "Uninstalling deletes your saved styles, unless you choose a folder" if at_risk else ""


@contextlib.contextmanager
def _noting_failure() -> Iterator[None]:
    try:
        with explained():
            yield
    except StyleBlitError as error:
        jobs.notice(f"The saved styles were not all copied, and are still where they were. {error}")


def _choose(own: Path) -> None:
    named = getattr(getattr(bpy.context.preferences.addons.get(_PACKAGE), "preferences", None), "folder", "")
    # One that is relative to a .blend file would move with each file that is opened.
    is_whole = os.path.isabs(named := os.path.expanduser(named)) and not named.startswith("//")
    home.keep_user_files_in(Path(named) if is_whole else own)


def settle() -> None:
    """Choose the folders as the add-on is enabled. The first time, take along the library of release 0.1."""
    if (own := own_folder()) is None:
        return
    keep_kernels_in(own)
    _choose(own)
    if not home.named_folder() and not (done := own / "carried-over").exists():
        with _noting_failure():
            library.carry_over(home.system_folder())
            own.mkdir(parents=True, exist_ok=True)
            done.touch()


def follow_preference() -> None:
    """Go over to the folder that has just been named, with a copy of the library."""
    if (own := own_folder()) is not None:
        before = home.user_folder()
        _choose(own)
        with _noting_failure():
            library.carry_over(before)

"""Where the extension writes.

The user's work goes among Blender's own data files, or where the Styles Folder preference says. Only what can be made
again goes into the folder that Blender gives the extension, because uninstalling deletes that.
"""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import bpy

from ...core.common.compiled import keep_kernels_in
from ...core.common.faults import explained
from ...core.common.package import PACKAGE as PACKAGE
from ...core.errors import StyleBlitError
from ...core.styles import home, library
from ...core.styles.moving import move_user_files
from ..host import jobs

#: The file that says that the library of release 0.1 has been copied. Release 1.0 had it in the extension's folder.
_CARRIED_OVER = "carried-over"


def _extension_folder() -> Path | None:
    """Return Blender's folder for the extension. A script that imports the package has none."""
    with contextlib.suppress(ValueError):
        if PACKAGE.startswith("bl_ext."):
            folder = bpy.utils.extension_path_user(PACKAGE)
            return Path(folder) if folder else None
    return None


def data_folder() -> Path:
    """Return the user folder that serves unless another is chosen. Blender copies it with a version's settings."""
    return Path(bpy.utils.user_resource("DATAFILES"), home.IN_BLENDER)


def _folders_of_1_0() -> list[Path]:
    """Return the extension's folder in each repository that it has been installed from."""
    return home.folders_of_1_0(Path(bpy.utils.user_resource("EXTENSIONS")))


def goes_with_the_extension(path: Path) -> bool:
    """Whether Blender deletes a file when the extension is uninstalled, as it does a canvas of release 1.0."""
    return any(Path(os.path.abspath(path)).is_relative_to(folder) for folder in _folders_of_1_0())


def override() -> str:
    """Return a text that says which folder the environment puts in the place of the preference, if any."""
    named = home.named_folder()
    return f"STYLEBLIT_HOME names {named} in its place" if named else ""


@contextlib.contextmanager
def _noting_failure() -> Iterator[None]:
    try:
        with explained():
            yield
    except StyleBlitError as error:
        jobs.notice(f"The saved styles were not all copied, and are still where they were. {error}")


def _preferences() -> Any:
    """Return the add-on's preferences, or None if it is enabled for this session alone."""
    return getattr(bpy.context.preferences.addons.get(PACKAGE), "preferences", None)


def _choose() -> None:
    """Use the Styles Folder, or else the default. Blender forgets an add-on's preferences as it is uninstalled."""
    preferences = _preferences()
    if preferences is not None and preferences.is_property_set("folder"):
        named = os.path.expanduser(preferences.folder)
        # One that is relative to a .blend file would move with each file that is opened.
        is_absolute = os.path.isabs(named) and not named.startswith("//")
        chosen = Path(named) if is_absolute else None
        with contextlib.suppress(StyleBlitError):
            home.remember_choice(data_folder(), chosen)
    else:
        chosen = home.remembered_choice(data_folder())
    home.keep_user_files_in(chosen or data_folder())
    if chosen and preferences is not None and not preferences.is_property_set("folder"):
        preferences.folder = str(chosen)


def _take_over_from_1_0() -> None:
    """Bring that release's work to safety. With a Styles Folder, it is an older copy, and so stays out of that."""
    for old in _folders_of_1_0():
        if old.resolve() != home.user_folder().resolve():
            with _noting_failure():
                move_user_files(old, data_folder())


def _take_over_from_0_1() -> None:
    """Copy that release's library, unless any later one has."""
    done = data_folder() / _CARRIED_OVER
    with _noting_failure():
        if done.exists():
            return
        if not any((old / _CARRIED_OVER).exists() for old in _folders_of_1_0()):
            if home.named_folder():
                return
            library.carry_over(home.system_folder())
        done.parent.mkdir(parents=True, exist_ok=True)
        done.touch()


def choose_folders() -> None:
    """Choose the folders as the add-on is enabled, and take along the work of earlier releases."""
    own = _extension_folder()
    if own is None:
        return
    keep_kernels_in(own)
    _choose()
    _take_over_from_1_0()
    _take_over_from_0_1()


def follow_preference() -> None:
    """Go over to the folder that has just been named, with a copy of the library."""
    if _extension_folder() is not None:
        before = home.user_folder()
        _choose()
        with _noting_failure():
            library.carry_over(before)

"""Writing the open file, and the preferences, as they are now, for a second Blender."""

import contextlib
import os
import shutil
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import bpy

from ...core.errors import StyleBlitError
from ..host.jobs import changed

#: By the start of a file, the length of its header and the layout of each block's: its code, and the size of its body.
_LAYOUTS = {b"BLENDER-v": (12, struct.Struct("<4si16x")), b"BLENDER17": (17, struct.Struct("<4s12xq8x"))}
#: In Blender's `FileGlobal`: `globalf`, which holds `G_FLAG_SCRIPT_AUTOEXEC`, and then `filepath`.
_FLAGS = struct.Struct("<52xi24x")
_RUNS_SCRIPTS = 1 << 13
_PATH = struct.Struct("1023s")


def _seek_globals(file: BinaryIO) -> None:
    """Go to the `FileGlobal` of an uncompressed .blend file."""
    length, block = _LAYOUTS[file.read(9)]
    file.seek(length)
    while True:
        code, size = block.unpack(file.read(block.size))
        if code == b"GLOB":
            return
        file.seek(max(size, 0), os.SEEK_CUR)


def _mark_origin(copy: Path) -> bool:
    """Write the open file's path into a copy, as Blender does into an autosave. Return whether scripts may run.

    The preference does not tell that: Allow Execution, Trusted Source, excluded paths, `-y` and `-Y` all go before it.
    Python cannot read the outcome, but Blender writes it into each file. In any doubt, they may not.
    """
    with copy.open("r+b") as file, contextlib.suppress(KeyError, struct.error):
        _seek_globals(file)
        (flags,) = _FLAGS.unpack(file.read(_FLAGS.size))
        file.seek(file.tell())  # C wants that between a read and a write
        file.write(_PATH.pack(os.fsencode(bpy.data.filepath)))
        return bool(flags & _RUNS_SCRIPTS)
    return False


@contextlib.contextmanager
def _unnoticed() -> Iterator[None]:
    """Have a save call no handlers, pack no files and draw no thumbnail. The preferences stay as they are."""
    handlers = bpy.app.handlers
    preferences = bpy.context.preferences
    with contextlib.ExitStack() as stack:
        stack.callback(setattr, preferences, "is_dirty", preferences.is_dirty)
        stack.enter_context(changed(preferences.filepaths, "file_preview_type", "NONE"))
        stack.enter_context(changed(bpy.data, "use_autopack", False))
        for functions in (handlers.save_pre, handlers.save_post, handlers.save_post_fail):
            stack.callback(functions.extend, functions[:])
            functions.clear()
        yield


def write_copy(path: Path) -> bool:
    """Save a copy of the whole file, with any sculpt or edit in progress. Return whether its scripts may run.

    Opened with `open_copy`, it takes the place of the open file: relative paths, bakes and caches lead where they do.
    """
    try:
        with _unnoticed():
            bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True, compress=False, relative_remap=False)
        return _mark_origin(path)
    except (OSError, RuntimeError) as error:
        raise StyleBlitError(f"Cannot write a working copy of the scene in {path.parent}: {error}") from error


def open_copy(path: str, *, trusted: bool) -> None:
    """Open what `write_copy` has written. Only recovering a file gives it the path that it came from."""
    bpy.ops.wm.recover_auto_save(filepath=path, use_scripts=trusted)


def write_preferences(folder: Path) -> None:
    """Fill a folder for `BLENDER_USER_CONFIG` with the preferences, saved or not, and with the settings of add-ons."""
    preferences = bpy.context.preferences
    own = bpy.utils.user_resource("CONFIG")
    with contextlib.suppress(OSError):  # there may be no such folder yet
        shutil.copytree(own, folder, ignore=shutil.ignore_patterns("*.blend", "*.blend1"))
    folder.mkdir(exist_ok=True)
    before = os.environ.get("BLENDER_USER_CONFIG")
    os.environ["BLENDER_USER_CONFIG"] = str(folder)
    try:
        is_redirected = os.path.realpath(bpy.utils.user_resource("CONFIG")) == os.path.realpath(folder)
        if is_redirected:  # or this would save the user's own
            with changed(preferences, "is_dirty", preferences.is_dirty), contextlib.suppress(RuntimeError):
                bpy.ops.wm.save_userpref()
    finally:
        del os.environ["BLENDER_USER_CONFIG"]
        if before is not None:
            os.environ["BLENDER_USER_CONFIG"] = before

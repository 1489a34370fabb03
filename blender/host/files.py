"""The files behind Blender's images."""

import os
from pathlib import Path

import bpy
from bpy.types import Image


def path_of(image: Image) -> Path | None:
    """Return the file that an image came from."""
    if image.source != "FILE" or not image.filepath:
        return None
    return Path(bpy.path.abspath(image.filepath, library=image.library))


def signature(path: Path) -> str:
    """Return a text that changes when a file does. It is empty while there is no file."""
    try:
        status = os.stat(path)
    except OSError:
        return ""
    return f"{status.st_mtime_ns} {status.st_size}"


def file_of(image: Image) -> Path | None:
    """Return the file that holds exactly this image's pixels, if one does."""
    if image.source != "FILE" or image.packed_file or image.is_dirty:
        return None
    return Path(bpy.path.abspath(image.filepath, library=image.library))

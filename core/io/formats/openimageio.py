"""Decoding by OpenImageIO, which reads EXR, TGA and TIFF of more than 8 bits here.

Blender brings its own copy, and the command and the library have PyPI's. A damaged file raises `ValueError`.
"""

import contextlib
import importlib.util
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ...common.color import Array
from ...common.temporary import temporary_folder
from ...errors import StyleBlitError
from .header import UnknownFormatError, check_size


def _library(name: object) -> Any:
    """Import OpenImageIO in order to read the file `name`. Beside the bpy module, this is Blender's own copy."""
    # Windows loads only one DLL of a name, and both have an OpenImageIO.dll. Once PyPI's is in, bpy cannot be imported.
    if sys.modules.get("bpy") or (sys.platform == "win32" and importlib.util.find_spec("bpy")):
        import bpy

        if bpy.app.version >= (4, 4):
            bpy.utils.expose_bundled_modules()
    if importlib.util.find_spec("OpenImageIO") is None:
        cure = "Install that (a Linux distribution calls it python3-openimageio), or save the picture as a PNG"
        raise UnknownFormatError(f"Cannot read {name}: this Python lacks OpenImageIO. {cure}")
    import OpenImageIO

    return OpenImageIO


@contextlib.contextmanager
def _opened(path: Path, name: object) -> Iterator[Any]:
    """Yield a file's `ImageInput`, which gives colours as they are stored and does not multiply them by alpha."""
    library = _library(name)
    hints = library.ImageSpec()
    hints.attribute("oiio:UnassociatedAlpha", 1)
    # Of its two readers of EXR, only the older has luminance and chroma. The choice is shared with all of Blender.
    chosen_reader = library.get_int_attribute("openexr:core")
    library.attribute("openexr:core", 0)
    file = library.ImageInput.open(str(path), hints)
    library.attribute("openexr:core", chosen_reader)
    if file is None:
        raise ValueError(library.geterror())
    try:
        yield file
    finally:
        file.close()


def _read(file: Any, part: int, pixel_type: str) -> Array:
    """Return one part of an open file as HxWxC, in the type that OpenImageIO has that name for."""
    pixels: Array | None = file.read_image(part, 0, 0, file.spec().nchannels, pixel_type)
    # For a TIFF whose compression it lacks, it notes an error and returns uninitialised memory.
    if pixels is None or file.has_error:
        raise ValueError(file.geterror())
    return pixels


@contextlib.contextmanager
def as_file(data: bytes, suffix: str) -> Iterator[Path]:
    """Yield a temporary file with these bytes, since OpenImageIO's Python module cannot read from memory."""
    with temporary_folder() as folder:
        path = folder / f"picture{suffix}"
        path.write_bytes(data)
        yield path


def decode(data: bytes, suffix: str, name: object) -> Array:
    """Return the first picture in the bytes of a file, as HxWxC in the file's own type."""
    with as_file(data, suffix) as path, _opened(path, name) as file:
        spec = file.spec()
        check_size(spec.width, spec.height, name)
        return _read(file, 0, str(spec.format))


def read_exr_parts(path: Path, count: int, name: object) -> list[dict[str, Array]]:
    """Return the channels of an EXR's `count` parts by their names, each within its data window."""
    parts = []
    with _opened(path, name) as file:
        for part in range(count):
            if not file.seek_subimage(part, 0):
                raise ValueError(file.geterror())
            spec = file.spec()
            if spec.deep:
                raise StyleBlitError(f"{name} is a deep EXR: flatten it first")
            floats = _read(file, part, "float")
            # Ids are integers, which as floats have been scaled to 0..1.
            is_id = [str(spec.channelformat(index)) == "uint" for index in range(spec.nchannels)]
            integers = _read(file, part, "uint") if any(is_id) else floats
            channels = {}
            for index, channel in enumerate(spec.channelnames):
                channels[channel] = (integers if is_id[index] else floats)[..., index]
            parts.append(channels)
    return parts

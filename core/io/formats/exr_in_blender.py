"""The pixels of any EXR file, inside Blender, where the OpenEXR wheel crashes: see `plain_exr`."""

import contextlib
import importlib.util
import io
import struct
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...common.color import Array
from ...common.faults import one_line
from ...common.processes import UNSEEN, with_our_modules
from ...common.temporary import temporary_folder
from ...errors import StyleBlitError
from ..plain_exr import at_origin, read_headers

#: Each channel with the number of its part and its name.
Planes = list[tuple[int, str, Array]]
_APART = """
import io, sys, numpy, OpenEXR
parts = OpenEXR.File(sys.argv[1], separate_channels=True).parts
found = [(n, name, channel.pixels) for n, part in enumerate(parts) for name, channel in part.channels.items()]
if not found:
    sys.exit("it is cut short or damaged")
numbers, names, planes = zip(*found)
numpy.savez(file := io.BytesIO(), *planes, numbers=numbers, names=names)
sys.stdout.buffer.write(file.getvalue())
"""


@contextlib.contextmanager
def _for_openimageio(path: Path) -> Iterator[Path]:
    """Yield the file, or a copy: it reads luminance and chroma only where they fill the picture."""
    with path.open("rb") as file:
        first, *others = read_headers(file)
    if others or b"RY\0" not in first.get("channels", b""):
        yield path
        return
    with temporary_folder() as folder:
        try:
            (copy := folder / path.name).write_bytes(at_origin(path.read_bytes()))
        except (ValueError, OverflowError, struct.error) as error:
            raise StyleBlitError(f"{path} is not a readable EXR file: it is cut short or damaged") from error
        yield copy


def _by_openimageio(path: Path) -> Planes:
    import OpenImageIO

    planes, part = Planes(), 0
    with _for_openimageio(path) as readable, contextlib.ExitStack() as stack:
        if (file := OpenImageIO.ImageInput.open(str(readable))) is None:
            raise StyleBlitError(f"{path} is not a readable EXR file: {one_line(OpenImageIO.geterror())}")
        stack.callback(file.close)
        while file.seek_subimage(part, 0):
            if (spec := file.spec()).deep:
                raise StyleBlitError(f"{path} is a deep EXR: flatten it first")
            if (pixels := file.read_image(part, 0, 0, spec.nchannels, "float")) is None:
                raise StyleBlitError(f"{path} is not a readable EXR file: {one_line(file.geterror())}")
            planes += [(part, name, pixels[..., at]) for at, name in enumerate(spec.channelnames)]
            part += 1
    return planes


def _by_second_python(path: Path) -> Planes:
    command = [sys.executable, "-P", "-c", _APART, str(path)]
    try:
        done = subprocess.run(command, env=with_our_modules(), capture_output=True, check=True, creationflags=UNSEEN)
        with np.load(io.BytesIO(done.stdout)) as arrays:
            named = enumerate(zip(arrays["numbers"].tolist(), arrays["names"].tolist(), strict=True))
            return [(part, name, arrays[f"arr_{n}"]) for n, (part, name) in named]
    except subprocess.CalledProcessError as error:
        reason = error.stderr.decode(errors="replace").strip().splitlines()[-1:]
        raise StyleBlitError(f"{path} is not a readable EXR file: {' '.join(reason)}") from error
    except (OSError, ValueError) as error:
        raise StyleBlitError(f"Cannot read {path}: {error}") from error


def read_planes(path: Path) -> Planes:
    """Read by Blender's OpenImageIO. A Linux distribution's build may lack that, but its zip has OpenEXR."""
    for module, read in (("OpenImageIO", _by_openimageio), ("OpenEXR", _by_second_python)):
        if importlib.util.find_spec(module):
            return read(path)
    cure = "Install your system's package of that, or save the picture as a PNG"
    raise StyleBlitError(f"Cannot read {path}: this Blender lacks OpenImageIO for Python. {cure}")

"""The merged picture of a Photoshop file. Pillow reads no 16 bits, and takes a saved selection for transparency."""

import os
import struct
from dataclasses import dataclass
from typing import IO

import numpy as np

from ...common.color import Array
from ...errors import StyleBlitError

MAGIC = b"8BPS"
#: By Photoshop's number of each mode that is read here: its colour channels. The rest are left to Pillow.
COLORS = {1: 1, 3: 3, 4: 4}
_PROFILE, _VERSION_INFO = 1039, 1057


@dataclass(frozen=True)
class Layout:
    """What precedes the merged picture."""

    channels: int
    height: int
    width: int
    bits: int
    mode: int
    #: Whether it is a PSB, whose lengths are twice as wide.
    large: bool
    profile: bytes | None
    #: Whether the channel after the colours is transparency.
    transparent: bool
    #: Where the picture starts.
    start: int


def _number(file: IO[bytes], size: int, *, signed: bool = False) -> int:
    if len(data := file.read(size)) < size:
        raise EOFError("it ends too soon")
    return int.from_bytes(data, signed=signed)


def _resources(file: IO[bytes]) -> dict[int, bytes]:
    found, end = {}, _number(file, 4) + file.tell()
    while file.tell() < end:
        kind = _number(file, 6) & 0xFFFF
        file.seek(_number(file, 1) | 1, os.SEEK_CUR)  # its name
        after = ((size := _number(file, 4)) + 1 & ~1) + file.tell()
        if kind in (_PROFILE, _VERSION_INFO):
            found[kind] = file.read(min(size, 1 << 24))
        file.seek(after)
    return found


def read_layout(file: IO[bytes], name: object) -> Layout:
    """Read up to the merged picture, passing over the layers."""
    file.seek(0)
    version, channels, height, width, bits, mode = struct.unpack(">4xH6xHIIHH", file.read(26))
    file.seek(_number(file, 4), os.SEEK_CUR)  # the palette
    resources, wide = _resources(file), 4 * version
    if resources.get(_VERSION_INFO, b"")[4:5] == b"\0":
        raise StyleBlitError(f"{name} holds no merged picture: flatten it, or save it with Maximize Compatibility")
    start = (size := _number(file, wide)) + file.tell()
    # A negative count of layers marks transparency. Deep files keep their layers further on, after a mark for it.
    layers = file.read(min(size, 64))
    if len(layers) >= wide + 2 and any(layers[:wide]):
        transparent = layers[wide] >= 0x80
    else:
        deep = max(layers.find(b"Lr16"), layers.find(b"Lr32"))
        transparent = b"8BIMMt" in layers or (deep >= 0 and layers[deep + 4 + wide :][:1] >= b"\x80")
    return Layout(channels, height, width, bits, mode, version == 2, resources.get(_PROFILE), transparent, start)


def read_planes(file: IO[bytes], layout: Layout) -> Array:
    """Return HxWxC values as they are stored: the colours, on white, and then any transparency."""
    from PIL import Image

    count = min(COLORS[layout.mode] + layout.transparent, layout.channels)
    kind = np.dtype({8: "u1", 16: ">u2", 32: ">f4"}[layout.bits])
    row, rows = layout.width * kind.itemsize, count * layout.height
    file.seek(layout.start)
    if (compression := _number(file, 2)) == 1:
        file.seek(layout.channels * layout.height * (4 if layout.large else 2), os.SEEK_CUR)  # the rows' lengths
        data = Image.frombytes("L", (row, rows), file.read(2 * row * rows), "packbits", "L").tobytes()
    elif compression == 0:
        data = file.read(row * rows)
    else:
        raise ValueError(f"compression {compression} is unknown")
    planes = np.frombuffer(data, kind).reshape(count, layout.height, layout.width)
    return np.ascontiguousarray(planes.transpose(1, 2, 0), kind.newbyteorder("="))

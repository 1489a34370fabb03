"""The merged picture of a Photoshop file. Pillow reads no 16 bits, and takes a saved selection for transparency."""

import os
import re
import struct
from dataclasses import dataclass
from typing import IO

import numpy as np

from ...common.color import Array
from ...errors import StyleBlitError

MAGIC = b"8BPS"
#: By Photoshop's number of each mode that is read here: its colour channels. The rest are left to Pillow.
COLORS = {0: 1, 1: 1, 3: 3, 4: 4}
_PROFILE, _ALPHA_IDS, _VERSION_INFO = 1039, 1053, 1057
#: The blocks that mark transparency, those that hold a deep file's layers, and all whose length is wide in a PSB.
_TRANSPARENT, _LAYERS = (b"Mtrn", b"Mt16", b"Mt32"), (b"Layr", b"Lr16", b"Lr32")
_WIDE = (*_TRANSPARENT, *_LAYERS, b"LMsk", b"Alph", b"FMsk", b"lnk2", b"FEid", b"FXid", b"PxSD")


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
    #: The channel that is transparency, if any.
    alpha: int | None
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
        if kind in (_PROFILE, _ALPHA_IDS, _VERSION_INFO):
            found[kind] = file.read(min(size, 1 << 24))
        file.seek(after)
    return found


def _marks_transparency(file: IO[bytes], end: int, wide: int) -> bool:
    """Whether the section of the layers does: by a negative count of them, or by a block of its own after them."""
    if file.tell() + wide > end:
        return False
    after = (size := _number(file, wide)) + file.tell()
    if size >= 2 and _number(file, 2, signed=True) < 0:
        return True
    file.seek(after)
    if after + 4 <= end and file.read(4) not in (b"8BIM", b"8B64"):
        file.seek(after)
        after += 4 + _number(file, 4)  # the mask's
    while after + 12 <= end:
        file.seek(after)
        # Writers pad a block to two bytes or to four.
        if (found := re.match(rb"\0{0,3}(8BIM|8B64)(....)", file.read(11), re.DOTALL)) is None:
            break
        file.seek(after + found.end())
        after = (size := _number(file, wide if found[2] in _WIDE or found[1] == b"8B64" else 4)) + file.tell()
        if found[2] in _TRANSPARENT or (found[2] in _LAYERS and size >= 2 and _number(file, 2, signed=True) < 0):
            return True
    return False


def read_layout(file: IO[bytes], name: object) -> Layout:
    """Read up to the merged picture, passing over the layers."""
    file.seek(0)
    version, channels, height, width, bits, mode = struct.unpack(">4xH6xHIIHH", file.read(26))
    file.seek(_number(file, 4), os.SEEK_CUR)  # the palette
    resources, wide = _resources(file), 4 * version
    if resources.get(_VERSION_INFO, b"")[4:5] == b"\0":
        raise StyleBlitError(f"{name} holds no merged picture: flatten it, or save it with Maximize Compatibility")
    start = _number(file, wide) + file.tell()
    # Each further channel has an id, which is 0 for transparency and more for a saved selection.
    ids, colors = np.frombuffer(resources.get(_ALPHA_IDS, b""), ">u4").tolist(), COLORS.get(mode, channels)
    alpha = channels - len(ids) + ids.index(0) if 0 in ids else colors if _marks_transparency(file, start, wide) else 0
    found = alpha if colors <= alpha < channels else None
    return Layout(channels, height, width, bits, mode, version == 2, resources.get(_PROFILE), found, start)


def read_planes(file: IO[bytes], layout: Layout) -> Array:
    """Return HxWxC values as they are stored: the colours, on white, and then any transparency."""
    from PIL import Image

    wanted = [*range(COLORS[layout.mode]), *([] if layout.alpha is None else [layout.alpha])]
    count, kind = wanted[-1] + 1, np.dtype({1: "u1", 8: "u1", 16: ">u2", 32: ">f4"}[layout.bits])
    row, rows = -(-layout.width * layout.bits // 8), count * layout.height
    file.seek(layout.start)
    if (compression := _number(file, 2)) == 1:
        file.seek(layout.channels * layout.height * (4 if layout.large else 2), os.SEEK_CUR)  # the rows' lengths
        data = Image.frombytes("L", (row, rows), file.read(2 * row * rows), "packbits", "L").tobytes()
    elif compression == 0:
        data = file.read(row * rows)
    else:
        raise ValueError(f"compression {compression} is unknown")
    planes = np.frombuffer(data, kind).reshape(count, layout.height, -1)[wanted]
    if layout.bits == 1:  # a set bit is ink
        planes = np.unpackbits(~planes, axis=2, count=layout.width) * np.uint8(255)
    return np.ascontiguousarray(planes.transpose(1, 2, 0), kind.newbyteorder("="))

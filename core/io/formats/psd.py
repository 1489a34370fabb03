"""The merged picture of a Photoshop file, by Adobe's Photoshop File Formats Specification.

Pillow reads no 16 bits, and takes a saved selection for transparency. OpenImageIO reads no packed bitmap, and misses
transparency that only a block or a channel's id marks.
"""

import os
import re
import struct
from dataclasses import dataclass
from typing import IO

import numpy as np

from ...common.color import Array
from ...errors import StyleBlitError

MAGIC = b"8BPS"
#: The colour spaces of the modes that are read here: bitmap, greyscale, RGB and CMYK. The rest are left to Pillow.
SPACES = {0: "L", 1: "L", 3: "RGB", 4: "CMYK"}
#: By the bits of a sample, its type. Those of one bit are packed into bytes.
_SAMPLE_TYPES = {1: "u1", 8: "u1", 16: ">u2", 32: ">f4"}
_UNCOMPRESSED, _PACKBITS = 0, 1
#: The ids of the image resources that are read, and the most bytes of each.
_ICC_PROFILE, _ALPHA_IDS, _VERSION_INFO = 1039, 1053, 1057
_LARGEST_RESOURCE = 1 << 24
#: The keys of the tagged blocks that mark transparency.
_TRANSPARENCY_KEYS = b"Mtrn", b"Mt16", b"Mt32"
#: The keys of those that hold a deep file's layers.
_LAYER_KEYS = b"Layr", b"Lr16", b"Lr32"
#: The keys of all whose length takes eight bytes in a PSB.
_LONG_KEYS = (*_TRANSPARENCY_KEYS, *_LAYER_KEYS, b"LMsk", b"Alph", b"FMsk", b"lnk2", b"FEid", b"FXid", b"PxSD")
#: A tagged block's signature and key. Writers pad the block before it to two bytes or to four.
_BLOCK_START = re.compile(rb"\0{0,3}(8BIM|8B64)(....)", re.DOTALL)


@dataclass(frozen=True)
class PsdLayout:
    """What a file says before its merged picture."""

    channels: int
    height: int
    width: int
    bits: int
    mode: int
    #: Whether it is in the large format, whose lengths take twice the bytes.
    is_psb: bool
    profile: bytes | None
    #: The channel that is transparency, if any.
    alpha_channel: int | None
    #: Where in the file the merged picture starts.
    start: int


def _integer(file: IO[bytes], size: int, *, signed: bool = False) -> int:
    """Read a big-endian integer of `size` bytes."""
    data = file.read(size)
    if len(data) < size:
        raise EOFError("it ends too soon")
    return int.from_bytes(data, signed=signed)


def _section_end(file: IO[bytes], length_size: int) -> int:
    """Read the length that starts a section, and return where the section ends."""
    length = _integer(file, length_size)
    return file.tell() + length


def _read_resources(file: IO[bytes]) -> dict[int, bytes]:
    """Read the section of image resources, and return those that are needed by their ids."""
    resources = {}
    end = _section_end(file, 4)
    while file.tell() < end:
        file.seek(4, os.SEEK_CUR)  # the signature
        resource_id = _integer(file, 2)
        file.seek(_integer(file, 1) | 1, os.SEEK_CUR)  # the name, padded
        size = _integer(file, 4)
        following = file.tell() + size + size % 2
        if resource_id in (_ICC_PROFILE, _ALPHA_IDS, _VERSION_INFO):
            resources[resource_id] = file.read(min(size, _LARGEST_RESOURCE))
        file.seek(following)
    return resources


def _has_negative_count(file: IO[bytes], end: int) -> bool:
    """Whether a list of layers that reaches to `end` starts with a negative count, which marks transparency."""
    return end - file.tell() >= 2 and _integer(file, 2, signed=True) < 0


def _marks_transparency(file: IO[bytes], end: int, length_size: int) -> bool:
    """Whether the section of layers and masks, which reaches to `end`, says that the merged picture has alpha."""
    if file.tell() + length_size > end:
        return False
    position = _section_end(file, length_size)
    if _has_negative_count(file, position):
        return True
    file.seek(position)
    if position + 4 <= end and file.read(4) not in (b"8BIM", b"8B64"):
        file.seek(position)
        position = _section_end(file, 4)  # of the global mask
    while position + 12 <= end:
        file.seek(position)
        block = _BLOCK_START.match(file.read(11))
        if block is None:
            break
        signature, key = block.groups()
        file.seek(position + block.end())
        position = _section_end(file, length_size if key in _LONG_KEYS or signature == b"8B64" else 4)
        if key in _TRANSPARENCY_KEYS or (key in _LAYER_KEYS and _has_negative_count(file, position)):
            return True
    return False


def read_layout(file: IO[bytes], name: object) -> PsdLayout:
    """Read a file up to its merged picture, passing over the layers."""
    file.seek(0)
    version, channels, height, width, bits, mode = struct.unpack(">4xH6xHIIHH", file.read(26))
    file.seek(_section_end(file, 4))  # of the palette
    resources = _read_resources(file)
    if resources.get(_VERSION_INFO, b"")[4:5] == b"\0":
        raise StyleBlitError(f"{name} holds no merged picture: flatten it, or save it with Maximize Compatibility")
    length_size = 4 * version
    start = _section_end(file, length_size)
    color_channels = len(SPACES[mode]) if mode in SPACES else channels
    # Each channel after the colours has an id, which is 0 for transparency and more for a saved selection.
    ids = np.frombuffer(resources.get(_ALPHA_IDS, b""), ">u4").tolist()
    alpha = None
    if 0 in ids:
        alpha = channels - len(ids) + ids.index(0)
    elif _marks_transparency(file, start, length_size):
        alpha = color_channels
    if alpha not in range(color_channels, channels):
        alpha = None
    return PsdLayout(channels, height, width, bits, mode, version == 2, resources.get(_ICC_PROFILE), alpha, start)


def read_planes(file: IO[bytes], layout: PsdLayout) -> Array:
    """Return the merged picture as HxWxC, as it is stored: the colours, on white, and then any transparency."""
    from PIL import Image

    wanted = list(range(len(SPACES[layout.mode])))
    if layout.alpha_channel is not None:
        wanted.append(layout.alpha_channel)
    plane_count = wanted[-1] + 1
    row_count = plane_count * layout.height
    row_bytes = (layout.width * layout.bits + 7) // 8
    file.seek(layout.start)
    compression = _integer(file, 2)
    if compression == _PACKBITS:
        file.seek(layout.channels * layout.height * (4 if layout.is_psb else 2), os.SEEK_CUR)  # the rows' lengths
        packed = file.read(2 * row_bytes * row_count)
        data = Image.frombytes("L", (row_bytes, row_count), packed, "packbits", "L").tobytes()
    elif compression == _UNCOMPRESSED:
        data = file.read(row_bytes * row_count)
    else:
        raise ValueError(f"compression {compression} is unknown")
    sample_type = np.dtype(_SAMPLE_TYPES[layout.bits])
    planes = np.frombuffer(data, sample_type).reshape(plane_count, layout.height, -1)[wanted]
    if layout.bits == 1:  # a set bit is ink
        planes = np.unpackbits(~planes, axis=2, count=layout.width) * np.uint8(255)
    return np.ascontiguousarray(planes.transpose(1, 2, 0), sample_type.newbyteorder("="))

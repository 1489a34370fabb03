"""A fingerprint inside a frame's own file, by which a resumed job knows what it may keep.

Being in the file, it is written in the same atomic step as the pixels, and moves with them.
"""

import struct
import zlib
from collections.abc import Mapping
from pathlib import Path

from ..common.color import Array
from .images import encode_image, replacing
from .plain_exr import MAGIC, encode_channels, is_whole

#: A new version of the stamp needs a new name; frames with an older one are painted again.
_NAME = b"StyleBlit1"
_PNG_END = 12


def _exr_attribute(stamp: str) -> bytes:
    return _NAME + b"\0string\0" + struct.pack("<i", len(stamp)) + stamp.encode()


def _png_chunk(stamp: str) -> bytes:
    body = b"tEXt" + _NAME + b"\0" + stamp.encode()
    return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))


def write_stamped(path: Path, frame: Array, depth: int, stamp: str) -> None:
    """Write a frame atomically. Only PNG and EXR can hold the stamp."""
    suffix = path.suffix.lower()
    data = encode_image(suffix, frame, depth, exr_attributes=_exr_attribute(stamp))
    if suffix == ".png":
        # At the end, so that finding it also shows that the file is whole.
        data = data[:-_PNG_END] + _png_chunk(stamp) + data[-_PNG_END:]
    with replacing(path) as scratch:
        scratch.write_bytes(data)


def write_stamped_channels(path: Path, channels: Mapping[str, Array], stamp: str) -> None:
    """Likewise for an EXR of any channels."""
    with replacing(path) as scratch:
        scratch.write_bytes(encode_channels(channels, _exr_attribute(stamp)))


def has_stamp(path: Path, stamp: str) -> bool:
    """Whether a file is a whole frame with this stamp."""
    try:
        data = path.read_bytes()
    except OSError:
        return False
    if data.startswith(MAGIC):
        return data.startswith(_exr_attribute(stamp), 8) and is_whole(data)
    return data[:-_PNG_END].endswith(_png_chunk(stamp))

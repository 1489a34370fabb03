"""EXR with no library: any file's header, Blender's uncompressed passes, and writing our frames.

Painting thus needs no OpenImageIO, which some builds of Blender lack, and takes a render's passes without a copy.
"""

import contextlib
import struct
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from ..common.color import Array
from ..errors import StyleBlitError

MAGIC = b"\x76\x2f\x31\x01"
#: Flags of the version field.
_MULTI_PART = 0x1000
_TILED = 0x200
#: Pixel types.
_HALF = 1
_FLOAT = 2
#: The number of ZIP compression, and the rows in each of its blocks.
_ZIP = 3
_ZIP_ROWS = 16


class PixelWindow(NamedTuple):
    """A rectangle of pixels. All four of its bounds are inside it."""

    left: int
    top: int
    right: int
    bottom: int

    @classmethod
    def unpack(cls, attribute: bytes) -> "PixelWindow":
        """Read an attribute of the type box2i."""
        return cls(*struct.unpack("<4i", attribute))

    @property
    def width(self) -> int:
        return self.right - self.left + 1

    @property
    def height(self) -> int:
        return self.bottom - self.top + 1


class _Cursor:
    """A place in some bytes, which moves on as they are read."""

    def __init__(self, data: bytes, position: int = 0) -> None:
        self.data = data
        self.position = position

    def take(self, count: int) -> bytes:
        """Read so many bytes."""
        self.position += count
        return self.data[self.position - count : self.position]

    def names(self) -> Iterator[str]:
        """Yield null-terminated names up to the empty one that ends a list."""
        while name := self.take(self.data.index(0, self.position) - self.position + 1)[:-1]:
            yield name.decode(errors="replace")


def _header(cursor: _Cursor) -> dict[str, bytes]:
    attributes = {}
    for name in cursor.names():
        next(cursor.names())  # the type
        attributes[name] = cursor.take(int.from_bytes(cursor.take(4), "little"))
    return attributes


def _headers(data: bytes) -> tuple[int, list[dict[str, bytes]], _Cursor]:
    """Return a file's flags, the raw attributes of each part, and a cursor at the table of offsets after them."""
    flags = int.from_bytes(data[4:8], "little")
    cursor = _Cursor(data, 8)
    headers = [_header(cursor)]
    while flags & _MULTI_PART and (header := _header(cursor)):
        headers.append(header)
    return flags, headers, cursor


def read_headers(file: IO[bytes]) -> list[dict[str, bytes]]:
    """Return the raw attributes of each part of any EXR, and read little more than those."""
    # Cryptomatte's list of names can make a header long.
    with contextlib.suppress(ValueError, StopIteration):
        return _headers(file.read(1 << 16))[1]
    file.seek(0)
    return _headers(file.read(1 << 26))[1]


def moved_to_origin(data: bytes) -> bytes:
    """Return a scanline file of one part with its stored pixels at the origin, and no others on display."""
    _, headers, cursor = _headers(data)
    window = PixelWindow.unpack(headers[0]["dataWindow"])
    moved = bytearray(data)
    for attribute in (b"dataWindow\0box2i\0", b"displayWindow\0box2i\0"):
        value_at = data.index(attribute) + len(attribute) + 4
        struct.pack_into("<4i", moved, value_at, 0, 0, window.width - 1, window.height - 1)
    # The table of the blocks ends where the first of them begins, and each begins with its row.
    first_block = len(data)
    while cursor.position < first_block:
        block = int.from_bytes(cursor.take(8), "little")
        first_block = min(first_block, block)
        (row,) = struct.unpack_from("<i", data, block)
        struct.pack_into("<i", moved, block, row - window.top)
    return bytes(moved)


def _parse(data: bytes) -> tuple[dict[str, Array], dict[str, bytes]]:
    flags, headers, cursor = _headers(data)
    if not data.startswith(MAGIC) or flags & _TILED:
        raise ValueError("it is not a scanline EXR")
    channels: dict[str, Array] = {}
    for header in headers:
        window = PixelWindow.unpack(header["dataWindow"])
        height, width = window.height, window.width
        listing = _Cursor(header["channels"])
        kinds = {name: listing.take(16)[0] for name in listing.names()}
        offsets = np.frombuffer(cursor.take(8 * height), "<i8")
        if offsets.min() <= 0:
            raise ValueError("it was not written to its end")
        stride = int(offsets[min(1, height - 1)] - offsets[0])
        if header["compression"] != b"\0" or set(kinds.values()) != {_FLOAT} or (np.diff(offsets) != stride).any():
            raise ValueError("it is not uncompressed 32-bit float")
        # Each row starts with its part's number if there are parts, then its own number and size.
        start = int(offsets[0]) + (12 if flags & _MULTI_PART else 8)
        rows: Array = np.ndarray((len(kinds), height, width), "<f4", data, start, (4 * width, stride, 4))
        channels |= dict(zip(kinds, rows, strict=True))
    return channels, {name: value for header in headers for name, value in header.items()}


def read_passes(path: Path) -> tuple[dict[str, Array], dict[str, bytes]]:
    """Return the channels of an uncompressed float EXR as read-only views, and its raw attributes."""
    try:
        return _parse(path.read_bytes())
    except (ValueError, KeyError, TypeError, IndexError, StopIteration, struct.error) as error:
        raise StyleBlitError(f"Cannot read the render passes in {path} (is the disk full?): {error}") from error


def _deflate(raw: bytes) -> bytes:
    """Compress one block: even bytes before odd ones, then each as the step from the last."""
    values = np.frombuffer(raw, np.uint8).reshape(-1, 2).T.ravel()
    packed = zlib.compress((np.diff(values, prepend=np.uint8(128)) + np.uint8(128)).tobytes(), 4)
    return packed if len(packed) < len(raw) else raw


def encode_frame(linear: Array) -> bytes:
    """Return linear, premultiplied RGBA as a ZIP-compressed EXR of half floats."""
    return encode_channels(dict(zip("RGBA", np.moveaxis(linear.astype(np.float16), 2, 0), strict=True)))


def encode_channels(channels: Mapping[str, Array]) -> bytes:
    """Return planes of half or full floats as a ZIP-compressed EXR."""
    height, width = next(iter(channels.values())).shape
    kinds = {name: _HALF if channels[name].dtype == np.float16 else _FLOAT for name in sorted(channels)}
    window = struct.pack("<4i", 0, 0, width - 1, height - 1)
    listing = b"".join(name.encode() + struct.pack("<x4i", kind, 0, 1, 1) for name, kind in kinds.items()) + b"\0"
    attributes = {
        "channels\0chlist": listing,
        "compression\0compression": bytes([_ZIP]),
        "dataWindow\0box2i": window,
        "displayWindow\0box2i": window,
        "lineOrder\0lineOrder": b"\0",
        "pixelAspectRatio\0float": struct.pack("<f", 1),
        "screenWindowCenter\0v2f": bytes(8),
        "screenWindowWidth\0float": struct.pack("<f", 1),
    }
    header = b"".join(name.encode() + struct.pack("<xi", len(value)) + value for name, value in attributes.items())
    header = MAGIC + struct.pack("<i", 2) + header + b"\0"
    rows = np.empty(height, [(name, "<f2" if kind == _HALF else "<f4", (width,)) for name, kind in kinds.items()])
    for name, plane in channels.items():
        rows[name] = plane
    blocks = []
    for top in range(0, height, _ZIP_ROWS):
        packed = _deflate(rows[top : top + _ZIP_ROWS].tobytes())
        blocks.append(struct.pack("<2i", top, len(packed)) + packed)
    offsets = len(header) + 8 * len(blocks) + np.cumsum([0, *map(len, blocks[:-1])])
    return b"".join([header, offsets.astype("<i8").tobytes(), *blocks])

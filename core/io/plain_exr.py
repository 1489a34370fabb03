"""The two kinds of EXR file that the add-on handles itself: Blender's uncompressed passes, and our frames.

The OpenEXR wheel cannot do this. It exports its C symbols, so on Linux, inside a Blender that has
loaded another OpenEXR, its calls reach the wrong library and crash.
"""

import contextlib
import struct
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import IO

import numpy as np

from ..common.color import Array
from ..errors import StyleBlitError

MAGIC = b"\x76\x2f\x31\x01"
_MULTI_PART, _TILED = 0x1000, 0x200
_HALF, _FLOAT = 1, 2
_ZIP, _ZIP_ROWS = 3, 16


class _Cursor:
    def __init__(self, data: bytes, position: int = 0) -> None:
        self.data, self.position = data, position

    def take(self, count: int) -> bytes:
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
    flags, cursor = int.from_bytes(data[4:8], "little"), _Cursor(data, 8)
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


def at_origin(data: bytes) -> bytes:
    """Return a scanline file of one part with its stored pixels at the origin, and no others on display."""
    _, (header, *_), cursor = _headers(data)
    left, top, right, bottom = struct.unpack("<4i", header["dataWindow"])
    moved = bytearray(data)
    for name in (b"dataWindow", b"displayWindow"):
        start = data.index(key := name + b"\0box2i\0") + len(key) + 4
        struct.pack_into("<4i", moved, start, 0, 0, right - left, bottom - top)
    # The table of the blocks ends where the first of them begins, and each begins with its row.
    first = len(data)
    while cursor.position < first:
        first = min(first, at := int.from_bytes(cursor.take(8), "little"))
        struct.pack_into("<i", moved, at, struct.unpack_from("<i", data, at)[0] - top)
    return bytes(moved)


def _parse(data: bytes) -> tuple[dict[str, Array], dict[str, bytes]]:
    flags, headers, cursor = _headers(data)
    if not data.startswith(MAGIC) or flags & _TILED:
        raise ValueError("it is not a scanline EXR")
    channels: dict[str, Array] = {}
    for header in headers:
        left, top, right, bottom = struct.unpack("<4i", header["dataWindow"])
        height, width, listing = bottom - top + 1, right - left + 1, _Cursor(header["channels"])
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


def _inflate(packed: bytes, size: int) -> bytes:
    if len(packed) == size:
        return packed
    steps = np.frombuffer(zlib.decompress(packed), np.uint8) + np.uint8(128)
    return (np.cumsum(steps, dtype=np.uint8) + np.uint8(128)).reshape(2, -1).T.tobytes()


def _row_type(kinds: Mapping[str, int], width: int) -> np.dtype[np.void]:
    return np.dtype([(name, "<f2" if kind == _HALF else "<f4", (width,)) for name, kind in kinds.items()])


def read_frame(path: Path) -> dict[str, Array]:
    """Return the channels of a file from `encode_channels`."""
    try:
        _, (header, *_), cursor = _headers(path.read_bytes())
        (width, height), listing = (
            np.add(struct.unpack("<4i", header["dataWindow"])[2:], 1),
            _Cursor(header["channels"]),
        )
        row, blocks = _row_type({name: listing.take(16)[0] for name in listing.names()}, width), []
        cursor.take(8 * -(-height // _ZIP_ROWS))
        for top in range(0, height, _ZIP_ROWS):
            packed = cursor.take(struct.unpack("<2i", cursor.take(8))[1])
            blocks.append(_inflate(packed, row.itemsize * min(height - top, _ZIP_ROWS)))
        rows = np.frombuffer(b"".join(blocks), row, height)
    except (OSError, ValueError, KeyError, StopIteration, struct.error, zlib.error) as error:
        raise StyleBlitError(f"Cannot read the frame {path}: {error}") from error
    return {name: rows[name] for name in row.names or ()}


def encode_frame(linear: Array) -> bytes:
    """Return linear, premultiplied RGBA as half floats, as `encode_channels` does."""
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
    rows, blocks = np.empty(height, _row_type(kinds, width)), []
    for name, plane in channels.items():
        rows[name] = plane
    for top in range(0, height, _ZIP_ROWS):
        packed = _deflate(rows[top : top + _ZIP_ROWS].tobytes())
        blocks.append(struct.pack("<2i", top, len(packed)) + packed)
    offsets = len(header) + 8 * len(blocks) + np.cumsum([0, *map(len, blocks[:-1])])
    return b"".join([header, offsets.astype("<i8").tobytes(), *blocks])

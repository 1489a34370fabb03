"""Rewriting the TGA files that are valid, but that Pillow refuses."""

import struct
from io import BytesIO
from typing import IO

import numpy as np

_HEADER = struct.Struct("<BBBHHB4xHHBB")
_PACKED, _MAPPED = 8, 1


def _unpacked(data: bytes, pixels: int, size: int) -> bytes:
    """Undo run-length coding, whose runs may go on from one row into the next."""
    result, at = bytearray(), 0
    while len(result) < pixels * size:
        if at >= len(data):
            raise EOFError("it ends too soon")
        repeats, count = data[at] & 0x80, (data[at] & 0x7F) + 1
        end = at + 1 + size * (1 if repeats else count)
        result += data[at + 1 : end] * (count if repeats else 1)
        at = end
    return bytes(result)


def _opaque(colors: bytes) -> bytes:
    """Clear the top bit of 15-bit colours, which Pillow would take for transparency."""
    return (np.frombuffer(colors, "<u2", len(colors) // 2) & 0x7FFF).tobytes()


def plain(file: IO[bytes], *, unpack: bool = False) -> IO[bytes]:
    """Return the file with no unused palette and no 15-bit entries. To `unpack` it is slow, but mends its runs."""
    file.seek(0)
    name, mapped, kind, first, entries, entry_bits, width, height, bits, flags = _HEADER.unpack(file.read(_HEADER.size))
    is_unused, unpack = mapped and kind & ~_PACKED != _MAPPED, bool((unpack or bits == 15) and kind & _PACKED)
    if not (is_unused or unpack or 15 in (bits, entry_bits)):
        return file
    _, palette, data = file.read(name), file.read(mapped * entries * -(-entry_bits // 8)), file.read()
    if unpack:
        kind, data = kind - _PACKED, _unpacked(data, width * height, -(-bits // 8))
    if is_unused:
        mapped, first, entries, entry_bits, palette = 0, 0, 0, 0, b""
    palette, data = (_opaque(part) if depth == 15 else part for part, depth in ((palette, entry_bits), (data, bits)))
    entry_bits, bits = (16 if depth == 15 else depth for depth in (entry_bits, bits))
    return BytesIO(
        _HEADER.pack(0, mapped, kind, first, entries, entry_bits, width, height, bits, flags) + palette + data
    )

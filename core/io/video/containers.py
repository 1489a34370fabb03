"""What a video's container says, whichever it is."""

import contextlib
import shutil
from pathlib import Path

from ..folders import replacing
from . import boxes, matroska, mp4
from .track import DAMAGE, Bytes, Track, mapped

#: An MPEG transport stream is packets of this size, each with this first byte. Camcorders put 4 more bytes before it.
_PACKET, _SYNC = 188, 0x47


def _is_transport_stream(data: Bytes) -> bool:
    return any(data[gap :: _PACKET + gap][:8] == bytes([_SYNC]) * 8 for gap in (0, 4))


def is_cut_short(path: Path) -> bool:
    """Whether a file's own structure shows that its end is missing."""
    with mapped(path) as data:
        if data[:4] == matroska.MAGIC:
            return matroska.is_cut(data)
        if data[:4] == b"RIFF":
            return 8 + int.from_bytes(data[4:8], "little") in range(len(data) + 1, 1 << 32)
        if _is_transport_stream(data[: 9 * _PACKET]):
            return data[-_PACKET] != _SYNC
        return boxes.is_boxed(data) and boxes.is_cut(data)


def read_track(path: Path) -> Track:
    """Return what can be known of the first video track."""
    with mapped(path) as data, contextlib.suppress(*DAMAGE):
        if data[:4] == matroska.MAGIC:
            return matroska.read_track(data)
        if boxes.is_boxed(data):
            return mp4.read_track(data)
    return Track()


def copy_spread_out(path: Path, copy: Path) -> bool:
    """Write a copy in which no frame is shorter than the rate allows, if that can be done. No pixel changes."""
    with mapped(path) as data:
        try:
            patches = matroska.spreading(data) if data[:4] == matroska.MAGIC else mp4.spreading(data)
        except (*DAMAGE, RecursionError):
            return False
    if patches:
        with replacing(copy) as scratch, shutil.copyfile(path, scratch).open("r+b") as file:
            for at, patch in patches:
                file.seek(at)
                file.write(patch)
    return bool(patches)

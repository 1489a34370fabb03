"""The boxes of an MP4, QuickTime or 3GP file, by ISO 14496-12."""

import shutil
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..folders import replacing
from .matrices import BT601
from .track import Bytes, mapped

_FIRST = b"ftyp", b"moov", b"mdat", b"wide", b"free", b"skip", b"pnot"


class Box(NamedTuple):
    """A box's kind, and where its head, its contents and its end are. The end may lie beyond the file's."""

    kind: bytes
    head: int
    start: int
    end: int


def is_boxed(data: Bytes) -> bool:
    """Whether a file starts as an MP4, QuickTime or 3GP file does."""
    return data[4:8] in _FIRST


def boxes(data: Bytes, start: int = 0, end: int | None = None) -> Iterator[Box]:
    """Yield the boxes that follow each other in a range, up to any that is damaged."""
    end = len(data) if end is None else min(end, len(data))
    while start + 8 <= end:
        size, kind = struct.unpack_from(">I4s", data, start)
        head = 8
        if size == 1:  # the true size follows, in 64 bits
            size = int.from_bytes(data[start + 8 : start + 16])
            head = 16
        size = size or end - start
        if size < head:
            return
        yield Box(kind, start, start + head, start + size)
        start += size


def within(data: Bytes, outer: Box | None, path: str) -> Iterator[Box]:
    """Yield the boxes at a path such as `moov/trak`, in a box or else in the file."""
    kind, _, rest = path.partition("/")
    for box in boxes(data, outer.start, outer.end) if outer else boxes(data):
        if box.kind == kind.encode():
            yield from within(data, box, rest) if rest else [box]


def is_cut(data: Bytes) -> bool:
    """Whether a file ends within its frames or their index, or before the index. Phones add other things after both."""
    found = [box for box in boxes(data) if box.kind in (b"mdat", b"moov", b"moof")]
    return any(box.end > len(data) for box in found) or all(box.kind != b"moov" for box in found)


def _add_colors(index: bytearray) -> None:
    """Tag the first track of a `moov` box as BT.601."""
    chain = [next(boxes(index))]
    for kind in ("trak", "mdia", "minf", "stbl", "stsd"):
        chain.append(next(within(index, chain[-1], kind)))
    entry = next(boxes(index, chain[-1].start + 8))
    chain.append(entry)
    tag = struct.pack(">I4s4s3HB", 19, b"colr", b"nclx", 1, 1, BT601, 0)
    index[entry.end : entry.end] = tag
    for box in chain:
        struct.pack_into(">I", index, box.head, box.end - box.head + len(tag))


def put_index_first(path: Path, *, as_601: bool = False) -> None:
    """Move a whole file's index before its frames, so that it plays while it downloads. It may also gain a tag."""
    with mapped(path) as data:
        frames, index = (next(within(data, None, kind)) for kind in ("mdat", "moov"))
        moved = bytearray(data[index.head : index.end])
    if index.head < frames.head:
        return
    if as_601:
        _add_colors(moved)
    for name, kind in (("stco", ">u4"), ("co64", ">u8")):
        for table in within(moved, None, f"moov/trak/mdia/minf/stbl/{name}"):
            places = np.frombuffer(memoryview(moved)[table.start + 8 : table.end], kind)
            if len(places) and int(places.max()) + len(moved) > np.iinfo(places.dtype.name).max:
                return
            places += len(moved)
    with replacing(path) as scratch, path.open("rb") as old, scratch.open("wb") as new:
        new.write(old.read(frames.head) + moved)
        shutil.copyfileobj(old, new)
        new.truncate(index.head + len(moved))

"""The first video track of an MP4, QuickTime or 3GP file."""

import re
import struct
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from ...common.color import Array
from ..formats.color_tags import ColorTags
from .boxes import Box, boxes, within
from .display import DisplayParameters
from .matrices import BT709, UNSPECIFIED
from .track import LOOKAHEAD, MOST_FRAMES, Bytes, Patches, Stream, Track

#: The bytes of a video's sample entry before its own boxes.
_ENTRY = 78
#: The kinds of `colr` box that hold H.273's numbers, and the place of the matrix in them.
_CODED_COLORS, _MATRIX = (b"nclx", b"nclc"), 8
#: The kinds of sample entry of each codec.
_CODECS = {
    "h264": b"avc1 avc3",
    "hevc": b"hvc1 hev1",
    "vp9": b"vp09",
    "av1": b"av01",
    "mpeg2": b"m2v1 mp2v",
    "prores": b"apco apcs apcn apch ap4h ap4x",
    "headerless": b"FFV1 v210 2vuy",
}
#: The codecs that an `mp4v` entry may stand for, by its object type. JPEG and PNG have types too.
_MPEG_OBJECTS = {0x20: "mpeg4"} | dict.fromkeys(range(0x60, 0x66), "mpeg2")
#: An `esds` box up to its object type: the stream's descriptor and then the decoder's, each with a tag and a length.
_OBJECT_TYPE = re.compile(rb"....\x03[\x80-\xff]*....\x04[\x80-\xff]*.(.)", re.DOTALL)
#: The boxes in a sample entry that hold a codec's configuration record.
_RECORDS = "avcC", "hvcC", "av1C", "esds"
#: Flags of a fragment's `tfhd` box, each for an optional field.
_HAS_BASE_OFFSET, _HAS_DESCRIPTION, _HAS_DEFAULT_LENGTH = 0x1, 0x2, 0x8
#: Flags of a `trun` box: those of the fields before its table, and those of the table's columns.
_RUN_FIELDS, _SAMPLE_FIELDS = 0x5, 0xF00
#: The flags of its first column and its last.
_HAS_LENGTHS, _HAS_DELAYS = 0x100, 0x800


def _contents(data: Bytes, outer: Box, path: str) -> bytes:
    return next((bytes(data[box.start : box.end]) for box in within(data, outer, path)), b"")


def _after_dates(box: bytes) -> int:
    """Return a `tkhd` box's track number, or the ticks a second of an `mvhd` or `mdhd` box."""
    return struct.unpack_from(">I", box, 20 if box[0] else 12)[0]


def _table(box: bytes, columns: int, kind: str = ">i4") -> Array:
    return np.frombuffer(box[8:], kind, int.from_bytes(box[4:8]) * columns).reshape(-1, columns).astype(np.int64)


def _bounded(count: int) -> int:
    if count > MOST_FRAMES:
        raise ValueError("too many frames")
    return count


def _spread(counts: Array, values: Array) -> Array:
    if counts.min(initial=0) < 0:
        raise ValueError("a count below zero")
    _bounded(counts.sum())
    return np.repeat(values, counts)


def _sample_entry(data: Bytes, track: Box) -> Box:
    """Return a track's first sample entry, as a box whose contents are its own boxes alone."""
    (entries,) = within(data, track, "mdia/minf/stbl/stsd")
    entry, *_ = boxes(data, entries.start + 8, entries.end)
    return entry._replace(start=entry.start + _ENTRY)


def _display(data: Bytes, track: Box) -> DisplayParameters:
    a, b, _, c, d, *_, shown_width, shown_height = struct.unpack(">9i2I", _contents(data, track, "tkhd")[-44:])
    entry = _sample_entry(data, track)
    width, height = struct.unpack_from(">HH", data, entry.start - _ENTRY + 24)
    colors, shape = (_contents(data, entry, kind) for kind in ("colr", "pasp"))
    wide, high = struct.unpack_from(">II", shape) if shape else (shown_width * height, shown_height * width)
    return DisplayParameters(
        ColorTags(*struct.unpack_from(">HH", colors, 4)) if colors.startswith(_CODED_COLORS) else ColorTags(),
        wide / high if wide and high else 1,
        (a, b, c, d),
    )


def _whole_samples(data: Bytes, track: Box) -> int:
    """Return how many samples of the track's own tables lie in the file."""
    stored, runs, narrow, wide = (
        _contents(data, track, f"mdia/minf/stbl/{kind}") for kind in ("stsz", "stsc", "stco", "co64")
    )
    size, count = struct.unpack_from(">II", stored, 4)
    sizes = _spread(np.array([count]), np.array([size])) if size else _table(stored[4:], 1, ">u4")[:, 0]
    places = (_table(wide, 1, ">i8") if wide else _table(narrow, 1, ">u4"))[:, 0]
    firsts, counts, _ = _table(runs, 3).T
    counts = _spread(np.diff(firsts, append=len(places) + 1), counts)
    before = np.append(0, np.cumsum(sizes))
    ends = _spread(counts, places - before[np.cumsum(counts) - counts]) + before[1:]
    return int(np.count_nonzero(ends <= len(data)))


def _runs(data: Bytes, movie: Box, number: int) -> Iterator[tuple[Array, Array]]:
    """Yield the samples of each whole fragment: their lengths, and how long after its turn each is shown."""
    defaults = dict(struct.unpack_from(">4xI4xI", data, box.start) for box in within(data, movie, "mvex/trex"))
    last = max((box.end for box in within(data, None, "mdat") if box.end <= len(data)), default=0)
    for part in within(data, None, "moof/traf"):
        head = _contents(data, part, "tfhd")
        flags, own = struct.unpack_from(">II", head)
        if own != number or part.end > last:
            continue
        at = 8 + 8 * bool(flags & _HAS_BASE_OFFSET) + 4 * bool(flags & _HAS_DESCRIPTION)
        length = struct.unpack_from(">I", head, at)[0] if flags & _HAS_DEFAULT_LENGTH else defaults.get(number, 0)
        for run in within(data, part, "trun"):
            flags, count = struct.unpack_from(">II", data, run.start)
            at = run.start + 8 + 4 * (flags & _RUN_FIELDS).bit_count()
            columns = (flags & _SAMPLE_FIELDS).bit_count()
            ones = _spread(np.array([count]), np.array([1]))
            rows = np.frombuffer(data[at : run.end], ">i4", count * columns).reshape(count, columns)
            lengths = rows[:, 0] if flags & _HAS_LENGTHS else ones * length
            delays = rows[:, -1] if flags & _HAS_DELAYS else ones * 0
            yield lengths, delays


def _starts(data: Bytes, movie: Box, track: Box) -> Array:
    """Return when each sample is shown, before any edit, in the order in which they are stored."""
    whole = _whole_samples(data, track)
    lengths, delays = (
        _spread(*_table(_contents(data, track, f"mdia/minf/stbl/{kind}"), 2).T)[:whole] for kind in ("stts", "ctts")
    )
    runs = [(lengths, delays if len(delays) else lengths * 0)]
    total = 0
    for run in _runs(data, movie, _after_dates(_contents(data, track, "tkhd"))):
        total = _bounded(total + len(run[0]))
        runs.append(run)
    lengths, delays = (np.concatenate(column) for column in zip(*runs, strict=True))
    return np.cumsum(lengths) - lengths + delays


def _edited(starts: Array, edits: bytes, scale: float) -> tuple[Array, Array]:
    """Return which samples an edit list shows, and when. Its lengths take a `scale` to become the track's ticks."""
    kept = []
    clock = 0
    total = 0
    for length, first in struct.iter_unpack(">Qq4x" if edits and edits[0] else ">Ii4x", edits[8:]):
        if first >= 0:
            ticks = round(length * scale)
            end = first + ticks if length else np.inf
            shown = np.arange(np.searchsorted(starts, first), np.searchsorted(starts, end))
            kept.append((shown, starts[shown] - first + clock))
            clock += ticks
            total = _bounded(total + len(shown))
    shown, times = map(np.concatenate, zip(*kept or [(np.arange(len(starts)), starts)], strict=True))
    return shown, times


def _video(data: Bytes) -> tuple[Box, Box, int, int]:
    """Return the index, its first video track, and the ticks a second of each."""
    movie, *_ = within(data, None, "moov")
    track, *_ = (box for box in within(data, movie, "trak") if _contents(data, box, "mdia/hdlr")[8:12] == b"vide")
    own, overall = _contents(data, track, "mdia/mdhd"), _contents(data, movie, "mvhd")
    return movie, track, _after_dates(overall), _after_dates(own)


def read_track(data: Bytes) -> Track:
    """Read the first video track in a file's bytes. Any of `DAMAGE` may be raised."""
    movie, track, overall, ticks = _video(data)
    starts = np.sort(_starts(data, movie, track))
    shown, times = _edited(starts, _contents(data, track, "edts/elst"), ticks / overall)
    return Track(_display(data, track), times, Fraction(1, ticks), shown)


def _matrix_places(data: Bytes, entry: Box) -> list[int]:
    """Return where in the file a sample entry names its colour matrix."""
    colors = within(data, entry, "colr")
    return [box.start + _MATRIX for box in colors if data[box.start : box.start + 4] in _CODED_COLORS]


def read_stream(data: Bytes) -> Stream:
    """Read how a file's video is coded. Any of `DAMAGE` may be raised."""
    _, track, *_ = _video(data)
    entry = _sample_entry(data, track)
    codec = next((name for name, kinds in _CODECS.items() if entry.kind in kinds.split()), "")
    record = b"".join(_contents(data, entry, kind) for kind in _RECORDS)
    described = _OBJECT_TYPE.match(record)
    if entry.kind == b"mp4v" and described:
        codec = _MPEG_OBJECTS.get(described[1][0], "")
    frames, *_ = within(data, None, "mdat")
    headers = record + data[frames.start : frames.start + LOOKAHEAD]
    places = _matrix_places(data, entry)
    matrix = struct.unpack_from(">H", data, places[0])[0] if places else UNSPECIFIED
    return Stream(codec, headers, frames.start, matrix)


def tagging(data: Bytes) -> Patches:
    """Return what makes FFmpeg take a file for BT.709, and moves no byte."""
    _, track, *_ = _video(data)
    places = _matrix_places(data, _sample_entry(data, track))
    if places:
        return [(at, struct.pack(">H", BT709)) for at in places]
    # FFmpeg heeds a `colr` box anywhere in a track, and has no use for the video media header, which is just as long.
    (spare,) = within(data, track, "mdia/minf/vmhd")
    return [(spare.head + 4, struct.pack(">4s4s3H", b"colr", b"nclc", UNSPECIFIED, UNSPECIFIED, BT709))]


def spreading(data: Bytes) -> Patches:
    """Return what gives a file a new index, in which all its frames follow each other evenly, and with no edit."""
    movie, track, *_ = _video(data)
    *_, last = boxes(data)
    if last.end != len(data) or any(within(data, movie, "mvex")):
        return []
    ranks = _starts(data, movie, track).argsort(kind="stable").argsort()
    count = len(ranks)
    lateness = ranks - np.arange(count)
    delays = np.stack([np.ones(count), lateness - lateness.min()], axis=1).astype(">u4")
    clock = struct.pack(">12xII", 24, count)
    new = {b"stts": struct.pack(">4xIII", 1, count, 1), b"ctts": struct.pack(">4xI", count) + delays.tobytes()}
    new |= {b"mdhd": clock + bytes(4), b"mvhd": clock + _contents(data, movie, "mvhd")[-80:]}

    def rebuilt(box: Box) -> bytes:
        if box.kind in (b"edts", b"cslg") or (box.kind == b"trak" and box != track):
            return b""
        if box.kind in (b"moov", b"trak", b"mdia", b"minf", b"stbl"):
            contents = b"".join(map(rebuilt, boxes(data, box.start, box.end)))
        else:
            contents = new.get(box.kind) or bytes(data[box.start : box.end])
        return struct.pack(">I4s", 8 + len(contents), box.kind) + contents

    # The last box may have been given no size.
    ended = [(last.head, (last.end - last.head).to_bytes(4))] if not any(data[last.head : last.head + 4]) else []
    return [*ended, (movie.head + 4, b"free"), (len(data), rebuilt(movie))]

"""The first video track of a Matroska or WebM file, by RFC 9559."""

import math
import struct
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from ..formats.color_tags import ColorTags
from .display import DisplayParameters
from .matrices import BT709, UNSPECIFIED
from .track import LOOKAHEAD, Bytes, Patches, Stream, Track

MAGIC = b"\x1a\x45\xdf\xa3"
_SEGMENT, _TRACK, _CLUSTER_TIME, _TICK = 0x18538067, 0xAE, 0xE7, 0x2AD7B1
_TYPE, _CODEC, _CODEC_RECORD, _VIDEO, _COLOR, _MATRIX = 0x83, 0x86, 0x63A2, 0xE0, 0x55B0, 0x55B1
#: The elements of a track that decoding can do without: its unique id, its lacing flag and its language.
_SPARE = 0x73C5, 0x9C, 0x22B59C
#: An element that only takes up room.
_VOID = b"\xec\x80"
_CODECS = {
    b"V_MPEG4/ISO/AVC": "h264",
    b"V_MPEGH/ISO/HEVC": "hevc",
    b"V_VP9": "vp9",
    b"V_AV1": "av1",
    b"V_MPEG2": "mpeg2",
    b"V_MPEG4/ISO/ASP": "mpeg4",
    b"V_FFV1": "headerless",
    b"V_PRORES": "headerless",
}
#: The elements that are looked into: the segment, its info, tracks and clusters, a track's video, colour and
#: projection, and a group of blocks.
_OPENED = {_SEGMENT, 0x1549A966, 0x1654AE6B, 0x1F43B675, _TRACK, _VIDEO, _COLOR, 0x7670, 0xA0}
_BLOCKS = 0xA1, 0xA3
#: In nanoseconds.
_USUAL_TICK = 1_000_000
_FIELDS = {
    0xD7: "number", _TYPE: "type", 0xB0: "width", 0xBA: "height", 0x54B0: "shown width", 0x54BA: "shown height",
    0x55BA: "transfer", 0x55BB: "primaries", 0x7675: "roll",
}  # fmt: skip


def _number(data: Bytes, at: int) -> tuple[int, int]:
    """Return a number of variable length, less the bit that marks that length, and where it ends."""
    length = 9 - data[at].bit_length()
    return int.from_bytes(data[at : at + length]) & ((1 << 7 * length) - 1), at + length


def _elements(data: Bytes) -> Iterator[tuple[int, int, int | None]]:
    """Yield each element's id, start and end. A file that was written live leaves some ends open."""
    at = 0
    while at < len(data):
        size_at = _number(data, at)[1]
        if size_at >= len(data):
            return
        name = int.from_bytes(data[at:size_at])
        size, start = _number(data, size_at)
        is_open_ended = size == (1 << 7 * (start - size_at)) - 1
        yield name, start, None if is_open_ended else start + size
        at = start if name in _OPENED else start + size


def is_cut(data: Bytes) -> bool:
    """Whether a file ends before its segment does, or within an element."""
    for name, _, end in _elements(data):
        if end is not None and (name == _SEGMENT or end > len(data)):
            return end > len(data)
    return False


def _display(fields: dict[str, bytes]) -> DisplayParameters:
    width, height, shown_width, shown_height, primaries, transfer = (
        int.from_bytes(fields.get(name, b""))
        for name in ("width", "height", "shown width", "shown height", "primaries", "transfer")
    )
    roll = fields.get("roll") or bytes(4)
    angle = -math.radians(struct.unpack(">f" if len(roll) == 4 else ">d", roll)[0])
    return DisplayParameters(
        ColorTags(primaries, transfer),
        (shown_width or width) * height / ((shown_height or height) * width),
        (math.cos(angle), math.sin(angle), -math.sin(angle), math.cos(angle)),
    )


def read_track(data: Bytes) -> Track:
    """Read the first video track in a file's bytes. Any of `DAMAGE` may be raised."""
    tracks: list[dict[str, bytes]] = []
    starts: dict[int, list[int]] = {}
    nanoseconds = _USUAL_TICK
    clock = 0
    for name, start, end in _elements(data):
        if name == _TRACK:
            tracks.append({})
        elif end is None or end > len(data):
            continue
        elif name in _BLOCKS:
            number, at = _number(data, start)
            starts.setdefault(number, []).append(clock + struct.unpack_from(">h", data, at)[0])
        elif end - start > 8:
            continue
        elif name in _FIELDS and tracks and not starts:
            tracks[-1][_FIELDS[name]] = bytes(data[start:end])
        elif name == _CLUSTER_TIME:
            clock = int.from_bytes(data[start:end])
        elif name == _TICK:
            nanoseconds = int.from_bytes(data[start:end])
    fields, *_ = (each for each in tracks if int.from_bytes(each.get("type", b"")) == 1)
    own = np.sort(np.array(starts[int.from_bytes(fields["number"])], np.int64))
    return Track(_display(fields), own, Fraction(nanoseconds or 1, 10**9))


def _children(contents: bytes) -> dict[int, bytes]:
    """Return the contents of each element that lies directly in another's, by its id."""
    children = {}
    at = 0
    while at < len(contents):
        middle = _number(contents, at)[1]
        size, start = _number(contents, middle)
        children[int.from_bytes(contents[at:middle])] = contents[start : start + size]
        at = start + size
    return children


def _joined(children: dict[int, bytes]) -> bytes:
    """Return elements from their ids and contents, in as few bytes as can be."""
    joined = b""
    for name, contents in children.items():
        # Each byte of a size holds seven bits, and a size of all ones would leave the end open.
        width = math.ceil((len(contents) + 1).bit_length() / 7)
        size = len(contents) | 1 << 7 * width
        joined += name.to_bytes(math.ceil(name.bit_length() / 8)) + size.to_bytes(width) + contents
    return joined


def _video_entry(data: Bytes) -> tuple[int, bytes]:
    """Return where the contents of the first video track's entry begin, and those contents."""
    for name, start, end in _elements(data):
        if name == _TRACK and int.from_bytes(_children(bytes(data[start:end])).get(_TYPE, b"")) == 1:
            return start, bytes(data[start:end])
    raise LookupError("no video track")


def read_stream(data: Bytes) -> Stream:
    """Read how a file's video is coded. Any of `DAMAGE` may be raised."""
    track = _children(_video_entry(data)[1])
    color = _children(_children(track[_VIDEO]).get(_COLOR, b""))
    matrix = int.from_bytes(color[_MATRIX]) if _MATRIX in color else UNSPECIFIED
    first = next((start for name, start, _ in _elements(data) if name in _BLOCKS), len(data))
    headers = track.get(_CODEC_RECORD, b"") + data[first : first + LOOKAHEAD]
    return Stream(_CODECS.get(track[_CODEC].rstrip(b"\0"), ""), headers, first, matrix)


def tagging(data: Bytes) -> Patches:
    """Return what makes FFmpeg take a file for BT.709, and moves no byte outside the track's entry."""
    start, entry = _video_entry(data)
    track = {name: contents for name, contents in _children(entry).items() if name not in _SPARE}
    video = _children(track[_VIDEO])
    color = _children(video.get(_COLOR, b""))
    # The entry must keep its length. Voids fill it two bytes at a time, and a wider number takes up an odd one.
    for width in (1, 2):
        color[_MATRIX] = BT709.to_bytes(width)
        video[_COLOR] = _joined(color)
        track[_VIDEO] = _joined(video)
        tagged = _joined(track)
        voids, odd = divmod(len(entry) - len(tagged), len(_VOID))
        if voids >= 0 and not odd:
            return [(start, tagged + voids * _VOID)]
    return []


def spreading(data: Bytes) -> Patches:
    """Return what makes a file's ticks 16 times as long. The rate that it states stays."""
    ticks = (start for name, start, _ in _elements(data) if name == _TICK)
    return [(at, (16 * _USUAL_TICK).to_bytes(3)) for at in ticks if data[at : at + 3] == _USUAL_TICK.to_bytes(3)]

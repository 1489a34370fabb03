"""What a video's container says, whichever it is."""

import contextlib
import shutil
from collections.abc import Callable
from pathlib import Path

from ..folders import replacing
from . import boxes, matroska, mp4
from .matrices import UNSPECIFIED
from .track import DAMAGE, LOOKAHEAD, Bytes, Patches, Stream, Track, mapped

#: An MPEG transport stream is packets of this size, each with this first byte. Camcorders put 4 more bytes before it.
_PACKET, _SYNC = 188, 0x47
#: The bits of a packet's head that name its stream, and the one that says that a field comes before its payload.
_STREAM_ID, _HAS_ADAPTATION_FIELD = 0x1FFF, 0x20
#: How a payload starts that begins a frame of the first video.
_VIDEO_PACKET = b"\0\0\1\xe0"
#: The start code that gives away each codec, if those before it are missing. Theirs may hold the later ones too.
_START_CODES = {b"\0\0\1\xb6": "mpeg4", b"\0\0\1\xb3": "mpeg2", b"\0\0\1\x42\1": "hevc", b"\0\0\1\x09": "h264"}
#: In bytes, the place of the codec's name in the format chunk of an AVI's video.
_AVI_CODEC = 24
_AVI_CODECS = dict.fromkeys(b"H264 X264 AVC1".split(), "h264") | dict.fromkeys(
    b"XVID DIVX DX50 FMP4 MP4V".split(), "mpeg4"
)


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


def _transported_video(data: Bytes) -> bytes:
    """Return the beginning of a transport stream's first video, without the heads of its packets."""
    gap = 0 if data[0] == data[_PACKET] == _SYNC else 4
    video, payloads = None, []
    for at in range(gap, min(len(data), LOOKAHEAD) - _PACKET, _PACKET + gap):
        packet = bytes(data[at : at + _PACKET])
        stream_id = int.from_bytes(packet[1:3]) & _STREAM_ID
        payload = packet[5 + packet[4] :] if packet[3] & _HAS_ADAPTATION_FIELD else packet[4:]
        if video is None and payload.startswith(_VIDEO_PACKET):
            video = stream_id
        if stream_id == video:
            payloads.append(payload)
    return b"".join(payloads)


def read_stream(data: Bytes) -> Stream:
    """Read how a file's video is coded. Any of `DAMAGE` may be raised."""
    if data[:4] == matroska.MAGIC:
        return matroska.read_stream(data)
    if data[:4] == b"RIFF":
        head = bytes(data[:LOOKAHEAD])
        described = head.index(b"strf", head.index(b"vids")) + _AVI_CODEC
        return Stream(_AVI_CODECS.get(head[described : described + 4].upper(), ""), head)
    if _is_transport_stream(data[: 9 * _PACKET]):
        video = _transported_video(data)
        return Stream(next((codec for code, codec in _START_CODES.items() if code in video), ""), video)
    return mp4.read_stream(data)


def container_matrix(path: Path) -> int:
    """Return the colour matrix that a file names outside its frames, which may be UNSPECIFIED."""
    with mapped(path) as data, contextlib.suppress(*DAMAGE):
        return read_stream(data).matrix
    return UNSPECIFIED


def copy_patched(path: Path, copy: Path, patching: Callable[[Bytes], Patches]) -> bool:
    """Write a copy with the patches that a function finds for the file's bytes, if it finds any."""
    with mapped(path) as data:
        try:
            patches = patching(data)
        except (*DAMAGE, RecursionError):
            return False
    if patches:
        with replacing(copy) as scratch, shutil.copyfile(path, scratch).open("r+b") as file:
            for at, patch in patches:
                file.seek(at)
                file.write(patch)
    return bool(patches)


def _spreading(data: Bytes) -> Patches:
    return matroska.spreading(data) if data[:4] == matroska.MAGIC else mp4.spreading(data)


def copy_spread_out(path: Path, copy: Path) -> bool:
    """Write a copy in which no frame is shorter than the rate allows, if that can be done. No pixel changes."""
    return copy_patched(path, copy, _spreading)

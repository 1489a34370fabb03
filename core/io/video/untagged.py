"""Finding the videos that players show by BT.709 and Blender by BT.601, and tagging a copy so that it agrees.

Blender takes the matrix that FFmpeg reports on opening a file, and BT.601 if there is none.
"""

import contextlib
from pathlib import Path

from . import boxes, matroska, mp4
from .bitstream import MATRIX_READERS, vp9_tagging
from .containers import copy_patched, read_stream
from .matrices import BT709, UNSPECIFIED, players_matrix
from .track import DAMAGE, Bytes, Patches, mapped

#: On opening these, FFmpeg reports the codec's own tag or none, whatever the container says.
_CODEC_DECIDES = "hevc", "vp9"
#: On opening these, it has not yet seen the codec's own tag.
_CONTAINER_DECIDES = ("prores",)


def is_misread(path: Path, size: tuple[int, int]) -> bool:
    """Whether a video of a stored width and height is BT.709, but FFmpeg reports no matrix on opening it."""
    with mapped(path) as data, contextlib.suppress(*DAMAGE):
        stream = read_stream(data)
        codec_tag = MATRIX_READERS[stream.codec](stream.headers)
        if codec_tag not in (None, UNSPECIFIED):
            return codec_tag == BT709 and stream.codec in _CONTAINER_DECIDES and stream.matrix == UNSPECIFIED
        is_reported = stream.matrix != UNSPECIFIED and stream.codec not in _CODEC_DECIDES
        return not is_reported and players_matrix(stream.matrix, size) == BT709
    return False


def _tagging(data: Bytes) -> Patches:
    """Return what makes FFmpeg report BT.709, or nothing if that would take more room than the file has."""
    stream = read_stream(data)
    if stream.codec == "vp9":
        return vp9_tagging(data, stream.start)
    if stream.codec not in _CONTAINER_DECIDES and MATRIX_READERS[stream.codec](stream.headers) is not None:
        return []
    if data[:4] == matroska.MAGIC:
        return matroska.tagging(data)
    return mp4.tagging(data) if boxes.is_boxed(data) else []


def copy_tagged(path: Path, copy: Path) -> bool:
    """Write a copy of a misread video that Blender reads by BT.709, if that can be done. It serves no other player."""
    return copy_patched(path, copy, _tagging)

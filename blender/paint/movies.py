"""A movie's frames through Blender's own FFmpeg, as the command gets them through PyAV.

Blender decodes. What it passes over or gets wrong comes from the container: the count, each frame's time, the pixels'
shape, the turn, the colours' coding, and the matrix of a video that has no tag.
"""

import contextlib
import functools
import math
import os
import weakref
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Image

from ...core.common.color import Array
from ...core.common.memory import frame_buffer
from ...core.errors import StyleBlitError
from ...core.io.formats.header import UnknownFormatError, check_size
from ...core.io.video import endings
from ...core.io.video.animation import Animation
from ...core.io.video.containers import copy_spread_out, is_cut_short, read_track
from ...core.io.video.matrices import redecode_as_709
from ...core.io.video.source import USUAL_RATE, exact_rate, no_frame
from ...core.io.video.track import Track
from ...core.io.video.untagged import copy_tagged, is_misread
from ..host import compat
from ..host.files import signature

#: Blender's frame rate gives way to that of most frames if the two differ by more than this share.
_RATE_TOLERANCE = 0.1


@contextlib.contextmanager
def _loaded(path: Path) -> Iterator[Image]:
    """Yield a temporary image of a movie, whose values Blender leaves as they are stored."""
    image = bpy.data.images.new(".StyleBlit Movie", 1, 1)
    try:
        image.source = "MOVIE"
        image.filepath = str(path)
        image.colorspace_settings.is_data = True
        image.alpha_mode = "CHANNEL_PACKED"
        yield image
    finally:
        bpy.data.images.remove(image)


def _steps(track: Track, rate: Fraction) -> Array:
    """Return Blender's number for each frame. It counts even steps of time, each rounded to a tick."""
    ticks = track.starts - track.starts[0]
    step = float(1 / (rate * track.tick))
    before = np.floor(ticks / step)
    is_after_step = np.floor(before * step + 0.5) < ticks
    return (before + is_after_step + 1).astype(int)


def _measured(path: Path) -> tuple[int, int, int, Fraction]:
    """Return the width, height, steps and steps a second that Blender finds in a file. It may find none."""
    try:
        clip = bpy.data.movieclips.load(str(path))
    except RuntimeError:
        return 0, 0, 0, USUAL_RATE
    found = clip.size[0], clip.size[1], clip.frame_duration, exact_rate(clip.fps) or USUAL_RATE
    bpy.data.movieclips.remove(clip)
    return found


class Movie:
    """A video file. Frame N is the Nth that a player shows."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.is_cut = is_cut_short(path)
        track = read_track(path)
        width, height, length, self.rate = _measured(path)
        if min(width, height, length) < 1:
            fault = "is cut short" if self.is_cut else "is damaged, or is no video that this Blender can play"
            raise StyleBlitError(f"{path} {fault}")
        check_size(width, height, path)
        #: The file that Blender reads: this one, or a corrected copy.
        self._file = path
        self._size = width, height
        self._display = track.display
        cosine, sine, *_ = track.display.matrix
        #: The quarter turns that undo Blender's own.
        self._turns = round(math.atan2(sine, cosine) / (math.pi / 2)) if compat.TURNS_MOVIES else 0
        stored_size = (height, width) if self._turns % 2 else (width, height)
        self._needs_redecoding = is_misread(path, stored_size) and not self._tag()
        self._steps = _steps(track, self.rate) if len(track.starts) else np.arange(length) + 1
        self.count = len(self._steps)
        if self._steps[-1] > length or not np.diff(self._steps).all():
            self._spread_out(track)
        usual_duration = int(np.median(np.diff(track.starts))) * track.tick if len(track.starts) > 1 else 0
        if usual_duration and abs(usual_duration * self.rate - 1) > _RATE_TOLERANCE:
            self.rate = exact_rate(1 / usual_duration)

    def _new_copy(self) -> Path:
        """Return a path for a copy of the file, which is deleted with this object."""
        copy = Path(bpy.app.tempdir, f"styleblit-{os.urandom(6).hex()}{self.path.suffix}")
        weakref.finalize(self, copy.unlink, missing_ok=True)
        return copy

    def _tag(self) -> bool:
        """Change to a copy that is tagged BT.709, if there can be one. Correcting each frame is less exact."""
        copy = self._new_copy()
        with contextlib.suppress(StyleBlitError):  # no room for it
            if copy_tagged(self.path, copy):
                self._file = copy
        return self._file == copy

    def _spread_out(self, track: Track) -> None:
        """Change to a copy of the file, because some frames lie between Blender's steps or after its last."""
        copy = self._new_copy()
        if not copy_spread_out(self._file, copy):
            return
        spread = read_track(copy)
        if len(spread.starts) >= self.count:
            *_, rate = _measured(copy)
            self._steps = _steps(spread, rate)[track.shown]
            self._file = copy

    def read(self, number: int) -> Array:
        """Return a frame, counted from 1."""
        width, height = self._size
        with _loaded(self._file) as image:
            try:
                # Python's only way to have an image hold another frame than its first.
                image.scale(width, height, frame=int(self._steps[number - 1]))
            except RuntimeError as error:
                raise no_frame(self.path, number, number - 1, is_cut=True) from error
            values = frame_buffer((height, width, 4))
            image.pixels.foreach_get(values.ravel())
            dtype = np.uint16 if image.is_float else np.uint8
        largest = np.iinfo(dtype).max
        stored = np.rint(np.clip(values[::-1], 0, 1) * largest).astype(dtype)
        if self._needs_redecoding:
            stored[..., :3] = redecode_as_709(stored[..., :3])
        stored = np.rot90(stored, self._turns)
        has_alpha = stored[..., 3].min() < largest
        return self._display.picture(stored if has_alpha else stored[..., :3], self.path)


@functools.lru_cache(maxsize=4)
def _opened(path: Path, _signature: str) -> Movie | Animation:
    if path.suffix.lower() not in endings.VIDEOS:
        with contextlib.suppress(UnknownFormatError):
            animation = Animation.of(path)
            if animation:
                return animation
    return Movie(path)


def movie_at(path: Path) -> Movie | Animation:
    """Return a video or an animated picture, which is looked through only once."""
    return _opened(path, signature(path))

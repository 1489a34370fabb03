"""Frames and sound to a video file, through PyAV."""

import contextlib
import math
import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
import cv2
import numpy as np
from av.video.reformatter import ColorPrimaries, ColorRange, Colorspace, ColorTrc, Interpolation, VideoReformatter

from ...common.color import Array
from ...errors import StyleBlitError
from ..folders import replacing, unused_path
from ..images import as_rgba, on_white
from .endings import WITH_ALPHA
from .gif import convert_to_gif
from .matrices import BT709
from .sound import Sound, SoundTrack
from .source import TimeSpan


@dataclass(frozen=True)
class _OutputFormat:
    """FFmpeg's names for a container, a video codec, a pixel format and a sound codec, and the video's options."""

    container: str
    codec: str
    pixels: str
    sound: str
    options: dict[str, str] = field(default_factory=dict)


#: With frames out of order, an MP4 whose frames are uneven states a wrong length.
_H264 = {"crf": "17", "preset": "fast", "bf": "0"}
_VP9 = {"crf": "22", "b": "0", "cpu-used": "4", "row-mt": "1"}
#: By ending and by whether there is transparency. A GIF is made from a lossless file, as its palette needs all frames.
_OUTPUT_FORMATS = {
    (".mp4", False): _OutputFormat("mp4", "libx264", "yuv420p", "aac", _H264),
    (".mov", False): _OutputFormat("mov", "libx264", "yuv420p", "aac", _H264),
    (".mov", True): _OutputFormat("mov", "prores_ks", "yuva444p10le", "aac", {"profile": "4444"}),
    (".webm", False): _OutputFormat("webm", "libvpx-vp9", "yuv420p", "libopus", _VP9),
    (".webm", True): _OutputFormat("webm", "libvpx-vp9", "yuva420p", "libopus", _VP9),
    (".mkv", False): _OutputFormat("matroska", "ffv1", "bgr0", "flac", {"level": "3"}),
    (".mkv", True): _OutputFormat("matroska", "ffv1", "bgra", "flac", {"level": "3"}),
    (".avi", False): _OutputFormat("avi", "mjpeg", "yuvj420p", "pcm_s16le", {"qmin": "2", "qmax": "2"}),
    (".gif", False): _OutputFormat("nut", "utvideo", "gbrp", ""),
}
_EXACT = Interpolation.AREA | Interpolation.FULL_CHR_H_INP | Interpolation.ACCURATE_RND
#: The least ticks a second, so that uneven frames keep their times.
_TICKS = 60_000


@dataclass(frozen=True)
class VideoSpec:
    """What a video is to be, but for its frames."""

    rate: Fraction
    #: Whether a later frame may be transparent, though the first is not.
    has_alpha: bool = False
    #: A file to take the sound from, and how much faster that is to be.
    sound: Path | None = None
    tempo: Fraction = Fraction(1)


class VideoEncoder:
    """Takes frames one by one. The first gives the size, and whether there is alpha."""

    def __init__(self, scratch: Path, path: Path, spec: VideoSpec, stack: contextlib.ExitStack) -> None:
        """Write to the file `scratch`, in the format that `path` ends in. `stack` closes what is opened."""
        self._path = path
        self._spec = spec
        self._stack = stack
        self._format = _OUTPUT_FORMATS[path.suffix.lower(), False]
        self._has_alpha = False
        container = self._format.container
        options = {"movflags": "+faststart+write_colr"} if container in ("mp4", "mov") else {}
        self._container = av.open(f"file:{os.path.abspath(scratch)}", "w", container, container_options=options)
        stack.callback(self._abandon)
        # An AVI has a place for each tick.
        ticks = spec.rate.numerator * math.ceil(_TICKS / spec.rate.numerator)
        self._tick = 1 / spec.rate if container == "avi" else Fraction(1, ticks)
        self._converter = VideoReformatter()
        #: The tick at which the next frame starts.
        self._next = 0
        #: By the tick at which each starts, the ticks of the frames that the encoder still holds.
        self._lengths: dict[int, int] = {}
        self._sound: SoundTrack | None = None
        #: The frames so far.
        self.count = 0
        #: Their seconds.
        self.length = Fraction()
        #: A frame's width and height.
        self.size = 0, 0

    def _abandon(self) -> None:
        with contextlib.suppress(av.FFmpegError):
            self._container.close()

    def _add_streams(self) -> None:
        """Add the video's stream and any sound's, once the first frame has told the size and the format."""
        pixels = self._format.pixels
        self._stream: Any = self._container.add_stream(
            self._format.codec, self._spec.rate, options=self._format.options
        )
        codec: Any = self._stream.codec_context
        self._stream.time_base = codec.time_base = self._tick
        codec.width, codec.height = self.size
        codec.pix_fmt = pixels
        codec.thread_type = "AUTO"
        self._color_options: dict[str, Any] = {}
        if pixels.startswith("yuv") and self._format.codec != "mjpeg":
            codec.colorspace = BT709
            codec.color_range = ColorRange.MPEG
            codec.color_primaries = ColorPrimaries.BT709
            codec.color_trc = ColorTrc.BT709
            self._color_options = {"dst_colorspace": Colorspace.ITU709, "dst_color_range": ColorRange.MPEG}
        if self._spec.sound and self._format.sound:
            sound = self._stack.enter_context(contextlib.closing(Sound(self._spec.sound)))
            self._sound = SoundTrack(self._container, self._format.sound, sound, self._spec.tempo)

    def _levels(self, picture: Array) -> Array:
        """Return a picture as the integer RGBA that is encoded. The first decides whether the video has alpha."""
        rgba = as_rgba(picture, copy=False)
        is_transparent = cv2.extractChannel(rgba, 3).min() < 1
        ending = self._path.suffix.lower()
        if not self.count and (is_transparent or self._spec.has_alpha) and ending in WITH_ALPHA:
            self._format = _OUTPUT_FORMATS[ending, True]
            self._has_alpha = True
        if is_transparent and self._has_alpha:
            # A player that knows no alpha shows white where there is no paint.
            rgba = np.where(rgba[..., 3:] > 0, rgba, np.array([1, 1, 1, 0], np.float32))
        elif is_transparent:
            rgba = as_rgba(on_white(rgba))
        top, depth = (65535, cv2.CV_16U) if "10" in self._format.pixels else (255, cv2.CV_8U)
        levels = cv2.addWeighted(rgba, top, rgba, 0, 0, dtype=depth)
        if "420" in self._format.pixels:  # which needs even sides
            return cv2.copyMakeBorder(levels, 0, len(levels) % 2, 0, levels.shape[1] % 2, cv2.BORDER_REPLICATE)
        return levels

    def _mux(self, frame: av.VideoFrame | None) -> None:
        for packet in self._stream.encode(frame):
            packet.duration = self._lengths.pop(packet.pts, 0)
            self._container.mux(packet)

    def add(self, picture: Array, length: Fraction, heard: TimeSpan | None = None) -> None:
        """Append a frame that lasts so many seconds, with a stretch of the sound."""
        levels = self._levels(picture)
        height, width = levels.shape[:2]
        if not self.count:
            self.size = width, height
            self._add_streams()
        elif (width, height) != self.size:
            sizes = "{}x{}, where the first was {}x{}".format(width, height, *self.size)
            raise StyleBlitError(f"Cannot write {self._path}: its frame {self.count + 1} would be {sizes}")
        frame = av.VideoFrame.from_ndarray(levels, "rgba" if levels.itemsize == 1 else "rgba64le")
        frame = self._converter.reformat(frame, format=self._format.pixels, interpolation=_EXACT, **self._color_options)
        self.length += length
        start = self._next
        self._next = max(round(self.length / self._tick), start + 1)
        self._lengths[start] = self._next - start
        frame.pts = start
        frame.time_base = self._tick
        self._mux(frame)
        self.count += 1
        if self._sound and heard:
            self._sound.add(heard)

    def finish(self) -> None:
        """Write what the encoders hold back, and the index."""
        self._mux(None)
        if self._sound:
            self._sound.finish()
        self._container.close()


@contextlib.contextmanager
def video_output(path: Path, spec: VideoSpec) -> Iterator[VideoEncoder]:
    """Yield what takes a video's frames. The file is replaced only by a whole video."""

    def finish() -> None:
        encoder.finish()
        if path.suffix.lower() == ".gif":
            convert_to_gif(scratch, encoder.size, encoder.length)

    try:
        with replacing(path) as scratch, contextlib.ExitStack() as stack:
            encoder = VideoEncoder(scratch, path, spec, stack)
            try:
                yield encoder
            except BaseException as error:
                with contextlib.suppress(av.FFmpegError, OSError, StyleBlitError):
                    if encoder.count:
                        finish()
                        kept = unused_path(path.parent, f"{path.stem} (unfinished)", path.suffix)
                        os.replace(scratch, kept)
                        error.add_note(f"The frames so far are in {kept}")
                raise
            if not encoder.count:
                raise StyleBlitError(f"Cannot write {path}: there are no frames")
            finish()
    except av.FFmpegError as error:
        raise StyleBlitError(f"Cannot write {path}: its encoder failed ({error.strerror}). Write PNG frames") from error

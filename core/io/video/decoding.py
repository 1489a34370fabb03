"""A video's frames, through PyAV."""

import bisect
import contextlib
import itertools
import os
import statistics
from collections.abc import Generator, Iterator, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
import numpy as np
from av.container import InputContainer
from av.stream import Disposition
from av.video.stream import VideoStream

from ...common.color import Array
from ...errors import StyleBlitError
from ..formats.color_tags import ColorTags
from ..formats.header import MAX_SIDE, check_size
from .containers import container_matrix, is_cut_short
from .display import DisplayParameters
from .matrices import UNSPECIFIED, players_matrix
from .source import USUAL_RATE, TimeSpan, VideoSource, exact_rate

#: As Blender converts. Without exact rounding and full chroma, colours come out a level or two too dark.
_EXACT = {"flags": "neighbor+full_chroma_int+accurate_rnd", "in_chroma_loc": "center"}
#: In these containers and codecs each packet is one frame, so a frame can be sought by its number.
_INDEXED_CONTAINERS = {"mov", "matroska"}
_INDEXED_CODECS = {"h264", "hevc", "vp9", "av1", "prores", "ffv1", "mjpeg", "dnxhd"}
#: Up to this many frames ahead, decoding is quicker than seeking.
_NEAR = 30
#: FFmpeg's own decoders for these pass over a WebM's alpha.
_ALPHA_DECODERS = {"vp8": "libvpx", "vp9": "libvpx-vp9"}
#: Before 19, PyAV must be told to bear with a title that is not UTF-8.
_LENIENT: dict[str, Any] = {"metadata_errors": "replace"} if av.__version__.startswith("18.") else {}

TimedFrame = tuple[av.VideoFrame, TimeSpan]


def open_file(path: Path) -> InputContainer:
    """Open a media file so that neither its name nor a playlist in it can be taken for an address."""
    return av.open(f"file:{os.path.abspath(path)}", container_options={"protocol_whitelist": "file"}, **_LENIENT)


def packets_of(container: InputContainer, *streams: Any) -> Iterator[Any]:
    """Yield packets as far as they can be read."""
    with contextlib.suppress(av.FFmpegError, IndexError):  # the second for a stream that starts in mid-file
        yield from (packet for packet in container.demux(*streams) if packet.size)


def sound_of(container: InputContainer) -> Any:
    """Return the stream that a player would choose of those that can be decoded, or None."""
    streams = [stream for stream in container.streams.audio if stream.codec_context and stream.codec_context.channels]
    return max(streams, key=lambda stream: Disposition.default in stream.disposition, default=None)


def _has_alpha(frame: av.VideoFrame) -> bool:
    return frame.format.has_palette or any(part.is_alpha for part in frame.format.components)


def _display_matrix(frame: av.VideoFrame) -> tuple[float, ...]:
    """Return the four numbers that turn or mirror a frame, as `DisplayParameters` takes them."""
    stored = frame.side_data.get("DISPLAYMATRIX")
    if not stored:
        return DisplayParameters.matrix
    return tuple(np.frombuffer(bytes(stored), np.int32)[[0, 1, 3, 4]].tolist())


def _rate(stream: VideoStream, steps: list[Fraction]) -> Fraction:
    """Of the rates that FFmpeg offers, return the nearest to that of most frames."""
    rates = [rate for rate in (stream.guessed_rate, stream.average_rate) if rate and rate <= 1000] or [USUAL_RATE]
    usual = statistics.median(steps) if steps else 0
    fitting = (rate for rate in rates if abs(rate * usual - 1) < 0.1)
    return exact_rate(next(fitting, 1 / usual if usual >= 1e-3 else rates[0])) or USUAL_RATE


class VideoFile(VideoSource):
    """A video file. Opening it reads all packets once, but decodes only the first frame."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.is_cut = is_cut_short(path)
        #: How many frames could not be decoded.
        self._lost = 0
        with self._opened() as (container, stream):
            check_size(stream.codec_context.width, stream.codec_context.height, path)
            self._tick = stream.time_base or Fraction(1)
            self.has_sound = sound_of(container) is not None
            pixel_shape = float(stream.sample_aspect_ratio or 1)
            stamps = self._read_stamps(container, stream)
            known = sorted({stamp for stamp in stamps if stamp is not None})
            is_indexed = (
                len(known) == len(stamps)
                and container.format.name.split(",")[0] in _INDEXED_CONTAINERS
                and stream.codec_context.codec.canonical_name in _INDEXED_CODECS
            )
            self.rate = _rate(stream, [(late - early) * self._tick for early, late in itertools.pairwise(known)])
        with contextlib.closing(self._decoded()) as frames:
            first = next(frames, None)
        if first is None:
            raise self._unreadable("has no frame that can be decoded")

        # A recording may start with frames that depend on some before its start.
        skipped = bisect.bisect_left(known, first.pts) if first.pts is not None and is_indexed else 0
        self._stamps = known[skipped:] if is_indexed else []
        self.count = len(stamps) - skipped
        self._origin = (first.pts or 0) * self._tick
        last_start = (known[-1] - known[skipped]) * self._tick if is_indexed else (self.count - 1) / self.rate
        self.length = last_start + 1 / self.rate

        self._size = first.width, first.height
        #: For the frames that name no colour matrix. FFmpeg would take BT.601 at any size.
        self._color_matrix = players_matrix(container_matrix(path), self._size)
        color_tags = ColorTags(first.color_primaries, first.color_trc)
        self._display = DisplayParameters(color_tags, pixel_shape, _display_matrix(first))
        self.has_alpha = _has_alpha(first)
        if first.format.components[0].bits > 8:
            self._format = "rgba64le" if self.has_alpha else "rgb48le"
        else:
            self._format = "rgba" if self.has_alpha else "rgb24"

    def _unreadable(self, fault: str) -> StyleBlitError:
        return StyleBlitError(f"{self.path} {'is cut short, and cannot be played' if self.is_cut else fault}")

    @contextlib.contextmanager
    def _opened(self) -> Iterator[tuple[InputContainer, VideoStream]]:
        try:
            container = open_file(self.path)
        except av.FFmpegError as error:
            raise self._unreadable("is damaged, or is no video") from error
        with container:
            # A song's cover is a video stream too, and FFmpeg shows a text file as a film.
            streams = [each for each in container.streams.video if Disposition.attached_pic not in each.disposition]
            if not streams or container.format.name == "tty":
                raise self._unreadable("is no video: it has no picture")
            if not streams[0].codec_context:
                raise self._unreadable("is in a codec that cannot be read: convert it to H.264")
            yield container, streams[0]

    def _read_stamps(self, container: InputContainer, stream: VideoStream) -> list[int | None]:
        """Return the time stamp of each frame's packet, and note where the file is cut."""
        stamps: list[int | None] = []
        packet = None
        for packet in packets_of(container):
            if packet.stream_index == stream.index and not packet.is_discard:
                stamps.append(packet.pts)
        #: Where the packet lies that the file's end has cut.
        self._broken = packet.pos if packet and packet.is_corrupt else -1
        self.is_cut |= self._broken != -1
        return stamps

    def _decoded(self, stamp: int | None = None) -> Generator[av.VideoFrame, None, None]:
        """Yield frames from the start, or from the key frame before a time stamp."""
        with self._opened() as (container, stream):
            decoder: Any = stream.codec_context
            if any(key.lower() == "alpha_mode" and value == "1" for key, value in stream.metadata.items()):
                decoder = av.CodecContext.create(_ALPHA_DECODERS.get(decoder.name, decoder.name), "r")
            # Slices only: with a thread for each frame, an error takes the frames around it along.
            decoder.thread_type = "SLICE"
            decoder.options = {"max_pixels": str(MAX_SIDE**2)}
            if stamp is not None:
                with contextlib.suppress(av.FFmpegError):
                    container.seek(stamp, stream=stream)
            begun = False
            self._lost = 0
            packets = (packet for packet in packets_of(container, stream) if packet.pos != self._broken)
            for packet in itertools.chain(packets, [None]):
                try:
                    frames = decoder.decode(packet)
                except av.FFmpegError:
                    self._lost += begun
                    continue
                begun |= bool(frames)
                yield from frames

    def _snapped(self, time: Fraction) -> Fraction:
        """Undo the rounding of a time stamp, as to a Matroska file's milliseconds."""
        exact = self._origin + round((time - self._origin) * self.rate) / self.rate
        return exact if abs(exact - time) <= self._tick < 0.5 / self.rate else time

    def _timed(self, frames: Iterator[av.VideoFrame]) -> Iterator[TimedFrame]:
        """Give each frame its span, which ends where the next begins."""
        held: TimedFrame | None = None
        shift = Fraction()
        for frame in frames:
            stamp = frame.best_effort_timestamp
            start = self._snapped(stamp * self._tick) + shift if stamp is not None else None
            if held and (start is None or start <= held[1].start):
                # The clock starts again where two recordings have been joined.
                shift += 0 if start is None or start == held[1].start else held[1].end - start
                start = held[1].end
            start = start or Fraction()
            if held:
                yield held[0], TimeSpan(held[1].start, start)
            length = frame.duration * self._tick if frame.duration > 0 else 1 / self.rate
            held = frame, TimeSpan(start, max(self._snapped(start + length), start + length / 2))
        if held:
            yield held

    def _from(self, number: int) -> Generator[tuple[int, TimedFrame], None, None]:
        """Yield numbered frames, from one of that number or before it."""
        if _NEAR < number <= len(self._stamps):
            stamp = self._stamps[number - 1]
            with contextlib.closing(self._decoded(stamp)) as frames:
                first = next((frame for frame in frames if (frame.pts or 0) >= stamp), None)
                if first is not None and first.pts == stamp:
                    yield from enumerate(self._timed(itertools.chain([first], frames)), number)
                    return
        with contextlib.closing(self._decoded()) as frames:
            yield from enumerate(self._timed(frames), 1)

    def _picked(self, numbers: Sequence[int]) -> Iterator[tuple[int, TimedFrame]]:
        """Yield the frames of some numbers, and seek wherever that is quicker than decoding on."""
        with contextlib.ExitStack() as stack:
            at = 0
            for number in numbers:
                if number < 1:
                    raise self.lacking(number)
                if not 0 < at < number or (self._stamps and number > at + _NEAR):
                    stack.close()
                    run = stack.enter_context(contextlib.closing(self._from(number)))
                    at = 0
                while at != number:
                    found = next(run, None)
                    if found is None:
                        self.count = min(self.count, at)
                        raise self.lacking(number)
                    at, shown = found
                yield number, shown

    def _converter(self, like: av.VideoFrame) -> av.filter.Graph:
        """Return the filters that bring frames like this one to RGB, at the size of the first."""
        graph = av.filter.Graph()
        width, height = map(str, self._size)
        source = graph.add_buffer(width=like.width, height=like.height, format=like.format, time_base=self._tick)
        steps = graph.add("scale", w=width, h=height, **_EXACT), graph.add("format", self._format)
        graph.link_nodes(source, *steps, graph.add("buffersink")).configure()
        return graph

    def frames(self, numbers: Sequence[int] | None = None) -> Iterator[tuple[int, Array, TimeSpan]]:
        converter = None
        number = 0
        for number, (frame, span) in self._picked(numbers) if numbers else self._from(1):
            if frame.colorspace == UNSPECIFIED and not (frame.format.is_rgb or frame.format.has_palette):
                frame.colorspace = self._color_matrix
            try:
                converter = converter or self._converter(frame)
                converter.vpush(frame)
                stored = converter.vpull().to_ndarray()
            except av.FFmpegError as error:
                raise StyleBlitError(f"{self.path} holds its colors in a way that cannot be read") from error
            yield number, self._display.picture(stored, self.path), span
        if self.is_cut and not numbers:
            raise self.lacking(number + 1)
        if self._lost and not self.is_cut:
            raise StyleBlitError(f"{self.path} is damaged: {self._lost} of its frames could not be decoded")

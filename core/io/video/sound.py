"""A file's sound, cut to the frames that are written."""

import contextlib
import math
from collections.abc import Generator, Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
import numpy as np

from ...common.color import Array
from .decoding import open_file, packets_of, sound_of
from .source import TimeSpan

RATE = 48_000
#: In seconds. A time stamp that is later than this leaves silence. A smaller gap is only rounding.
_GAP = 0.03


class Sound:
    """Stretches of a file's sound, as mono or stereo floats. They are quickest to read in order."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with open_file(path) as container:
            self.channels = min(sound_of(container).codec_context.channels, 2)
        self.layout = ("mono", "stereo")[self.channels - 1]
        self._rewind()

    def _rewind(self) -> None:
        self._pieces = self._decoded()
        self._reached = -math.inf
        self._piece = next(self._pieces, None)

    def _frames(self) -> Iterator[av.AudioFrame]:
        with open_file(self._path) as container:
            stream = sound_of(container)
            for packet in packets_of(container, stream):
                with contextlib.suppress(av.FFmpegError):
                    yield from stream.decode(packet)

    def _decoded(self) -> Generator[tuple[int, Array], None, None]:
        """Yield pieces, each with the number of its first sample."""
        resampler: Any = None
        last_format = None
        clock = None
        at = 0
        for frame in self._frames():
            time = (clock or 0.0) if frame.time is None else frame.time
            if clock is None or time > clock + _GAP:
                clock = time
                at = round(time * RATE)
            clock += frame.samples / frame.sample_rate
            # A broadcast may change between stereo and surround.
            frame_format = frame.format.name, frame.layout.name, frame.sample_rate
            if frame_format != last_format:
                last_format = frame_format
                resampler = av.AudioResampler("fltp", self.layout, RATE)
            frame.pts = None
            for piece in resampler.resample(frame):
                # Channels that are mixed down add up.
                yield at, piece.to_ndarray() / (1 if frame.layout.nb_channels <= 2 else 1 + math.sqrt(2))
                at += piece.samples

    def during(self, span: TimeSpan) -> Iterator[Array]:
        """Yield a stretch, at most a second at a time, with a row for each channel. Beyond the sound is silence."""
        first, last = (round(time * RATE) for time in span)
        if first < self._reached:
            self.close()
            self._rewind()
        for start in range(first, last, RATE):
            self._reached = end = min(start + RATE, last)
            samples = np.zeros((self.channels, end - start), np.float32)
            while self._piece and self._piece[0] < end:
                at, piece = self._piece
                overlap = piece[:, max(start - at, 0) : end - at]
                samples[:, max(at - start, 0) :][:, : overlap.shape[1]] = overlap
                if at + piece.shape[1] > end:
                    break
                self._piece = next(self._pieces, None)
            yield samples

    def close(self) -> None:
        """Let go of the file."""
        self._pieces.close()


class SoundTrack:
    """The sound of a video that is being written. At a `tempo` other than 1 it keeps its pitch."""

    def __init__(self, container: Any, codec: str, sound: Sound, tempo: Fraction) -> None:
        self._container = container
        self._sound = sound
        #: The samples that have gone into the filters, and those that have come out.
        self._taken = self._given = 0
        self._stream = container.add_stream(codec, RATE, layout=sound.layout)
        self._stream.codec_context.bit_rate = 96_000 * sound.channels
        self._graph = graph = av.filter.Graph()
        source = graph.add_abuffer(sample_rate=RATE, format="fltp", layout=sound.layout, time_base=Fraction(1, RATE))
        # Each such filter can at most halve or double it.
        steps = math.ceil(abs(math.log2(tempo)))
        changes = [graph.add("atempo", f"{float(tempo) ** (1 / steps):.9f}") for _ in range(steps)]
        graph.link_nodes(source, *changes, graph.add("abuffersink")).configure()

    def _encode(self) -> None:
        with contextlib.suppress(av.BlockingIOError, av.EOFError):
            while True:
                frame = self._graph.pull()
                assert isinstance(frame, av.AudioFrame)
                frame.pts = self._given
                frame.time_base = Fraction(1, RATE)
                self._given += frame.samples
                self._container.mux(self._stream.encode(frame))

    def add(self, span: TimeSpan) -> None:
        """Append a stretch of the source's sound."""
        for samples in self._sound.during(span):
            frame = av.AudioFrame.from_ndarray(samples, "fltp", self._sound.layout)
            frame.sample_rate = RATE
            frame.pts = self._taken
            self._taken += frame.samples
            self._graph.push(frame)
            self._encode()

    def finish(self) -> None:
        """Write what is held back."""
        self._graph.push(None)
        self._encode()
        self._container.mux(self._stream.encode(None))

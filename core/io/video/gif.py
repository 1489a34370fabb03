"""A lossless video to a GIF. All frames share one palette, so that paint which holds still does so there too."""

import contextlib
import os
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

import av

from ..folders import replacing
from .decoding import open_file

_TICK = Fraction(1, 100)
#: Browsers show a frame of fewer ticks for a tenth of a second.
_SHORTEST = 2


def _palette(path: Path) -> av.VideoFrame:
    graph = av.filter.Graph()
    with open_file(path) as container:
        source = graph.add_buffer(container.streams.video[0])
        graph.link_nodes(source, graph.add("palettegen"), graph.add("buffersink")).configure()
        for frame in container.decode(video=0):
            graph.vpush(frame)
            with contextlib.suppress(av.BlockingIOError):
                graph.vpull()
    graph.vpush(None)
    return graph.vpull()


def _indexed(path: Path, palette: av.VideoFrame) -> Iterator[av.VideoFrame]:
    """Yield a video's frames in the colours of a palette, less those that come too soon."""
    graph = av.filter.Graph()
    last = -_SHORTEST

    def ready() -> Iterator[av.VideoFrame]:
        with contextlib.suppress(av.BlockingIOError, av.EOFError):
            while True:
                yield graph.vpull()

    with open_file(path) as container:
        stream = container.streams.video[0]
        pictures, colors = (
            graph.add_buffer(width=like.width, height=like.height, format=like.format, time_base=_TICK)
            for like in (stream.codec_context, palette)
        )
        # A pattern that is fixed to the screen does not crawl, as diffused errors do.
        mapping = graph.add("paletteuse", dither="bayer", bayer_scale="4")
        pictures.link_to(mapping, 0, 0)
        colors.link_to(mapping, 0, 1)
        graph.link_nodes(mapping, graph.add("buffersink")).configure()
        palette.pts = 0
        colors.push(palette)
        colors.push(None)
        for frame in container.decode(stream):
            tick = round(frame.time / _TICK)
            if tick >= last + _SHORTEST:
                frame.pts = last = tick
                frame.time_base = _TICK
                pictures.push(frame)
                yield from ready()
    pictures.push(None)
    yield from ready()


def convert_to_gif(path: Path, size: tuple[int, int], length: Fraction) -> None:
    """Replace a video of so many seconds by a GIF that loops."""
    with replacing(path) as scratch, av.open(f"file:{os.path.abspath(scratch)}", "w", "gif") as container:
        stream: Any = container.add_stream("gif", 1 / _TICK, pix_fmt="pal8")
        stream.codec_context.width, stream.codec_context.height = size
        for frame in _indexed(path, _palette(path)):
            for packet in stream.encode(frame):
                # Only the last frame's counts.
                packet.duration = max(round(length / _TICK) - packet.pts, _SHORTEST)
                container.mux(packet)

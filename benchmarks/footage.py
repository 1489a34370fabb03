"""Flicker on a plain video, for Any Painting and for scene colour.

Run as `python -m benchmarks.footage VIDEO PAINTING`. Each figure is the mean change between frames along the motion,
as a share of that at Flicker 1. The motion is Farneback's, which the product does not use.
"""

import argparse
import dataclasses
import functools
import statistics
import sys
from collections.abc import Callable
from pathlib import Path

from styleblit import (
    Decoder,
    Film,
    Guides,
    NeuralSettings,
    NeuralStyle,
    Settings,
    Style,
    Video,
    paint_neural,
    stylize,
    write_video,
)
from styleblit.core.common.color import Array
from styleblit.core.io.frames import parse_frames

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests" / "support"))
from footage import change_along, flows_of

_PAIRS = 4
#: Given a picture, its number, a Flicker and a film if any, it returns the paint.
Painter = Callable[[Array, int, float, Film | None], Array]


def _any_painting(style: NeuralStyle, settings: NeuralSettings, decoder: Decoder | None) -> Painter:
    def paint(picture: Array, number: int, flicker: float, film: Film | None) -> Array:
        timed = dataclasses.replace(settings, flicker=flicker)
        return paint_neural(style, picture, timed, frame=number, decoder=decoder, film=film)

    return paint


def _scene_color(style: Style, picture: Array, number: int, flicker: float, film: Film | None) -> Array:
    return stylize(style, Guides(render=picture), Settings(color="scene", flicker=flicker), frame=number, film=film)


def _in_pairs(
    paint: Painter, frames: list[tuple[int, Array]], flows: list[Array], flicker: float, carry: bool
) -> float:
    """Return the mean change within a few pairs of frames, spread over the film."""
    changes = []
    for at in range(len(flows) // (2 * _PAIRS), len(flows), max(len(flows) // _PAIRS, 1)):
        film = Film() if carry else None
        pair = [paint(picture, number, flicker, film) for number, picture in frames[at : at + 2]]
        changes.append(change_along(pair, [flows[at]]))
    return statistics.fmean(changes)


def main() -> None:
    """Print the figures."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("video")
    parser.add_argument("painting")
    parser.add_argument("--frames", type=parse_frames, default="1-120")
    parser.add_argument("--decoder", action="append", default=[], type=Decoder.load)
    parser.add_argument("--only", default="", help="Those whose name has these letters")
    parser.add_argument("--keep", type=Path, help="A folder for the films at Flicker 0")
    args = parser.parse_args()
    frames, style = list(Video(args.video).frames(args.frames)), NeuralStyle.load(args.painting)
    painters: dict[str, Painter] = {
        f"{name} in scene color": functools.partial(_scene_color, Style.load(name))
        for name in ("oil", "watercolor", "charcoal")
    }
    for method in ("swap", "reshuffle"):
        painters[f"{method} with strokes"] = _any_painting(style, NeuralSettings(method=method), None)
    for decoder in args.decoder:
        settings = NeuralSettings(method=decoder.method, decoding="network")
        painters[f"{decoder.method} with a decoder"] = _any_painting(style, settings, decoder)
    flows = flows_of([picture for _, picture in frames])
    for name, paint in ((name, paint) for name, paint in painters.items() if args.only in name):
        film = Film()
        painted = [paint(picture, number, 0, film) for number, picture in frames]
        boiling, some, alone = (_in_pairs(paint, frames, flows, *each) for each in ((1, True), (0.3, True), (0, False)))
        shares = f"{change_along(painted, flows) / boiling:.2f} at Flicker 0, {some / boiling:.2f} at 0.3"
        print(f"{name}: {shares}, {alone / boiling:.2f} at 0 with no carrying; 1 is {boiling:.1f} levels", flush=True)
        if args.keep:
            write_video(args.keep / f"{name}.mp4", enumerate(painted, 1))


if __name__ == "__main__":
    main()

"""A trained decoder against Optimized: a frame's time at 1080p, and the papers' losses on frames that it never saw.

Run as `python -m benchmarks.decoders DECODER PAINTING PICTURE... [--keep FOLDER]`.
"""

import argparse
import dataclasses
import functools
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np

from styleblit import Decoder, NeuralSettings, NeuralStyle, paint_neural, read_image, write_image
from styleblit.core.common.color import Array
from styleblit.core.common.filters import resize
from styleblit.core.common.work import complete
from styleblit.core.neural.finishes import decoded, first_guess, match
from styleblit.core.neural.networks.decoder import STAGES
from styleblit.core.neural.networks.inversion import SMOOTHNESS, Objective, minimise, objective
from styleblit.core.neural.networks.loading import load_vgg
from styleblit.core.neural.networks.vgg import encode
from styleblit.core.neural.pyramid import Pyramid

Result = TypeVar("Result")


def _timed(work: Callable[[], Result]) -> tuple[Result, float]:
    began = time.perf_counter()
    return work(), time.perf_counter() - began


def _in_equal_time(loss: Objective, guess: Array, seconds: float) -> Array:
    """Return where L-BFGS is after so long. It always gets one step, which takes two evaluations."""
    return complete(minimise(loss, guess, max(round(seconds / _timed(lambda: loss(guess))[1]) - 1, 1)))


def _feature_losses(decoder: Decoder, style: NeuralStyle, picture: Pyramid, settings: NeuralSettings) -> list[float]:
    """Equation 4 of Style Swap on the matched features: the decoder's, Optimized's in that time, and at its end."""
    painting = style.on(picture, 1)
    matched = complete(match(picture, painting, settings, decoder))
    loss, guess = (
        objective(load_vgg(), matched.features, 0, matched.level, SMOOTHNESS[matched.level]),
        first_guess(painting, matched),
    )
    drawn, seconds = _timed(lambda: encode(complete(decoded(painting, matched, settings, decoder))))
    results = drawn, _in_equal_time(loss, guess, seconds), complete(minimise(loss, guess, settings.steps))
    return [loss(each)[0] / matched.features.size for each in results]


def _reconstruction_losses(decoder: Decoder, picture: Pyramid) -> list[float]:
    """Reshuffle's, summed over the stages: the decoder's, and that of L-BFGS from a plain map in the same time."""
    maps, totals = picture.features(load_vgg(), 4), [0.0, 0.0]
    for level, stage in STAGES["reshuffle"].items():
        plain = np.ones_like(maps[stage.lower]) * maps[stage.lower].mean(axis=(0, 1))
        drawn, seconds = _timed(functools.partial(decoder.decode, level, maps[level], plain))
        solved = _in_equal_time(objective(load_vgg(), maps[level], stage.lower, level), plain, seconds)
        for at, values in enumerate((drawn, solved)):
            totals[at] += np.square(values - maps[stage.lower]).mean() * (level > 2)
            for below in range(level - 1, 1, -1):
                values = decoder.decode(below, values.clip(0), plain)
            totals[at] += np.square(values - maps[0]).mean()
    return totals


def main() -> None:
    """Print the figures."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("decoder", type=Decoder.load)
    parser.add_argument("painting", type=NeuralStyle.load)
    parser.add_argument("pictures", type=read_image, nargs="+")
    parser.add_argument("--keep", type=Path, help="A folder for the last picture in both finishes")
    args = parser.parse_args()
    settings, frame = (
        NeuralSettings(method=args.decoder.method, decoding="network"),
        resize(args.pictures[-1], 1920, 1080),
    )
    paint_neural(args.painting, frame, settings, decoder=args.decoder)  # as in a film, the painting is prepared
    seconds = []
    for way in (settings, dataclasses.replace(settings, decoding="optimize")):
        painted, taken = _timed(functools.partial(paint_neural, args.painting, frame, way, decoder=args.decoder))
        seconds.append(taken)
        if args.keep:
            write_image(args.keep / f"{way.method}_{way.decoding}.png", painted)
    print(f"{seconds[0]:.1f} s against {seconds[1]:.1f} s: {seconds[1] / seconds[0]:.1f} times as fast", flush=True)
    pictures = [Pyramid(each, max(each.shape[:2]) / settings.size) for each in args.pictures]
    losses = np.mean([_feature_losses(args.decoder, args.painting, each, settings) for each in pictures], axis=0)
    print("Loss of the features: {:.3f}; Optimized in equal time {:.3f}, and at its end {:.3f}".format(*losses))
    if args.decoder.method == "reshuffle":
        losses = np.mean([_reconstruction_losses(args.decoder, each) for each in pictures], axis=0)
        print("Loss of reconstruction: {:.3f}; L-BFGS in equal time {:.3f}".format(*losses))


if __name__ == "__main__":
    main()

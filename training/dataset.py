"""What a decoder learns from: squares cut out of the maps of whole pictures."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..core.common.color import Array
from ..core.common.work import complete
from ..core.neural.finishes import first_guess, match
from ..core.neural.networks.loading import load_vgg
from ..core.neural.pyramid import Pyramid
from ..core.neural.settings import NeuralSettings
from ..core.neural.style import NeuralStyle

#: How many samples are held at once.
_HELD = 40
#: The training steps from one new sample to the next while there are fewer.
_EARLY = 12
#: The steps from one to the next after that.
_LATE = 150


class TrainingSample(NamedTuple):
    """By level, the maps of one picture, as half floats. For Style Swap they are the swapped ones and the guess."""

    levels: dict[int, Array]


def _stride(level: int) -> int:
    return 1 << max(level - 1, 0)


class Dataset:
    """A stock of samples that is filled and renewed as training goes on. Which it holds follows from the step."""

    def __init__(self, styles: Sequence[NeuralStyle], pictures: Sequence[Array], settings: NeuralSettings) -> None:
        """`pictures` are RGBA, at the matching size."""
        self._styles = styles
        self._pictures = pictures
        self._held: dict[int, TrainingSample] = {}
        self._settings = dataclasses.replace(settings, decoding="optimize", network="vgg19")

    def _make(self, number: int) -> TrainingSample:
        """Return the sample of a number, which is always the same for one seed."""
        settings = self._settings
        rng = np.random.default_rng([settings.seed, number])
        pixels = self._pictures[rng.integers(len(self._pictures))][:, :: rng.choice((1, -1))]
        picture = Pyramid(np.array(pixels, np.float32), 1.0)
        # One painting would soon be known by heart, unless it came in several sizes.
        scale = settings.stroke_scale * 2 ** rng.uniform(-0.3, 0.3)
        painting = self._styles[number // 2 % len(self._styles)].on(picture, scale)
        if settings.method == "swap":
            matched = complete(match(picture, painting, settings))
            levels = {0: first_guess(painting, matched), 3: matched.features}
        else:
            levels = (painting if number % 2 else picture).features(load_vgg(), 4)
        return TrainingSample({level: values.astype(np.float16) for level, values in levels.items()})

    def squares(self, step: int, count: int, side: int, levels: Sequence[int]) -> list[Array]:
        """Return for each level a batch of the same squares, whose side is a multiple of 8 of the picture's pixels."""
        made = 2 + min(step // _EARLY, _HELD) + max(step - _HELD * _EARLY, 0) // _LATE
        stock = range(max(made - _HELD, 0), made)
        rng = np.random.default_rng([self._settings.seed, step, 1])
        self._held = {number: sample for number, sample in self._held.items() if number in stock}
        batches: list[list[Array]] = [[] for _ in levels]
        for number in rng.choice(stock, count).tolist():
            if number not in self._held:
                self._held[number] = self._make(number)
            maps = self._held[number].levels
            # A square may reach over the picture's sides, which repeat as they do for the decoder.
            corner = [rng.integers(-1, max((extent - side) // 8 + 2, 0)) * 8 for extent in maps[0].shape[:2]]
            for batch, level in zip(batches, levels, strict=True):
                rows, columns = (np.arange(at, at + side, _stride(level)) // _stride(level) for at in corner)
                batch.append(maps[level].take(rows, 0, mode="clip").take(columns, 1, mode="clip"))
        return [np.stack(batch) for batch in batches]

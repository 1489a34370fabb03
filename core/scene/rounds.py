"""Covering a canvas from broad strokes to fine ones."""

import math
from collections.abc import Iterable

import numpy as np

from ...kernels.layout import BORDER, NONE, SEED, plane_shape
from ...kernels.seeds.repaint import repaint
from ...kernels.seeds.surface import surface_seeds
from ...kernels.seeds.surface_patches import survey
from ...kernels.seeds.tiles import painted_tiles
from ...kernels.strokes.records import Round
from ..common.color import Array
from ..common.timing import Clock
from .handling import Medium

#: Half width and length, narrowest, tolerance, gain, Detail, spare, slack, sway, retreat; then the seeds' spacing.
_ROUNDS = (
    (Round(27.0, 88.0, 0.5, 8.0, 0.0, -1.0, 1.0, 3.0, 0.28, 0.0), 42.0),
    (Round(13.0, 50.0, 0.5, 9.0, 3.0, -1.0, 0.1, 3.0, 0.3, 0.05), 21.0),
    (Round(7.0, 28.0, 0.45, 10.0, 4.0, -1.0, 0.012, 2.9, 0.24, 0.12), 11.5),
    (Round(3.8, 16.0, 0.4, 12.0, 7.0, 0.15, 0.0, 2.3, 0.2, 0.2), 6.5),
    (Round(2.1, 9.0, 0.25, 14.0, 12.0, 0.38, 0.0, 1.3, 0.15, 0.28), 4.0),
)
_HATCHING = (
    (Round(30.0, 85.0, 0.45, 18.0, 0.0, -1.0, 1.0, 2.0, 0.2, 0.0), 52.0),
    (Round(20.0, 60.0, 0.4, 18.0, 12.0, -1.0, 0.0, 2.0, 0.2, 0.0), 30.0),
    (Round(11.0, 34.0, 0.2, 22.0, 14.0, -1.0, 0.0, 2.0, 0.2, 0.0), 14.0),
    (Round(6.0, 18.0, 0.1, 60.0, 18.0, -1.0, 0.0, 2.0, 0.2, 0.0), 7.0),
)
#: In the frame's pixels.
_CLOSEST, _THINNEST = 2.0, 0.6


#: Each size of stroke in the frame's pixels, and the spacing of its seeds.
Rounds = list[tuple[Round, float]]


def _scaled(rounds: Iterable[tuple[Round, float]], scale: float, wider: float = 1, longer: float = 1) -> Rounds:
    scaled = [
        (
            size._replace(
                width=size.width * wider * scale, length=size.length * longer * scale, slack=size.slack * scale
            ),
            max(spacing * scale * math.sqrt(wider * longer), _CLOSEST),
        )
        for size, spacing in rounds
    ]
    return scaled[:1] + [each for each in scaled[1:] if each[0].width >= _THINNEST]


def paint_rounds(medium: Medium, scale: float) -> Rounds:
    """Return the rounds that lay a medium's colours."""
    return _scaled(_ROUNDS, scale, medium.width, medium.length)


def hatching_rounds(scale: float) -> Rounds:
    """Return the rounds that lay a drawing's marks, in patches as large as its shapes allow."""
    return _scaled(_HATCHING, scale)


class Seeder:
    """Seeds for some pixels of a frame: on their surfaces where those are known, and else on the screen."""

    def __init__(self, regions: Array, names: Array, surface: Array | None, seed: int, clock: Clock) -> None:
        """`regions` is NONE for the pixels that get no strokes, and `names` has each region's lasting id."""
        self._regions, self._names, self._surface, self._seed, self._clock = regions, names, surface, seed, clock
        self._on_screen = regions != NONE
        if surface is not None:
            height, width = regions.shape
            self._plane = np.full(plane_shape(height, width), NONE, np.int32)
            inner = self._plane[BORDER : BORDER + height, BORDER : BORDER + width]
            np.copyto(inner, regions, where=regions < len(names))
            self._pending = painted_tiles(self._plane)
            self._tiles = survey(surface, self._plane, self._pending)
            self._pending &= ~self._tiles.lost
            bits = np.unpackbits(self._pending.view(np.uint8), axis=1, bitorder="little")
            riding = bits.reshape(*self._pending.shape, 8, 8).swapaxes(1, 2).reshape(8 * len(bits), -1)
            self._on_screen &= riding[:height, :width] == 0

    def _screen_seeds(self, spacing: float, number: int) -> Array:
        height, width = self._regions.shape
        rows, columns = math.ceil(height / spacing), math.ceil(width / spacing)
        keys = np.random.default_rng([self._seed, number]).integers(0, 1 << 32, (columns, rows), np.uint32).T
        x = ((np.arange(columns) + (keys & 0xFF) / 256) * spacing).clip(0, width - 1)
        y = ((np.arange(rows)[:, None] + (keys >> 8 & 0xFF) / 256) * spacing).clip(0, height - 1)
        pixels = (y + 0.5).astype(int), (x + 0.5).astype(int)
        wanted = self._on_screen[pixels]
        seeds = np.zeros(np.count_nonzero(wanted), SEED)
        seeds["x"], seeds["y"], seeds["key"], seeds["region"] = (
            x[wanted],
            y[wanted],
            keys[wanted],
            self._regions[pixels][wanted],
        )
        return seeds

    def seeds(self, spacing: float, number: int) -> Array:
        """Return the seeds of a round."""
        seeds = self._screen_seeds(spacing, number)
        if self._surface is not None:
            level, seed = math.log2(spacing), (self._seed + number * 0x3779B1) % 2**31
            riding = surface_seeds(self._surface, self._plane, self._names, self._pending, level, seed, self._tiles)
            seeds = np.concatenate([seeds, riding])
        if self._clock.now:
            repaint(seeds, *self._clock)
        return seeds

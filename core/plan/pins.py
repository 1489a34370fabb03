"""The pins that a frame's strokes hang on."""

import math

import cv2
import numpy as np

from ...kernels.layout import BORDER, NONE, PIN, plane_shape
from ...kernels.seeds.grain import carry_grain
from ...kernels.seeds.hidden import hidden_pins
from ...kernels.seeds.pins import GROWN, OVERLAP, pin_seeds, set_depth
from ...kernels.seeds.surface import surface_seeds
from ...kernels.seeds.surface_patches import survey
from ...kernels.seeds.tiles import painted_tiles
from ..common.color import Array
from ..common.timing import Clock
from ..guides.guides import Guides
from ..settings import Settings
from .repainting import Repainting

#: Of the frame's height: how far the sky is searched beyond it, and the step between the pixels that are.
_SKY_MARGIN, _SKY_STEP = 0.15, 1 / 270
#: In pixels to each side of a pin, the least and the most of its surface that must be even.
_SPANS = 0.9, 3.0
#: Of the pins that carry the grain: their spacing as a share of the frame's height, and the number of their round.
_GRAIN_SPACING, _GRAIN_ROUND = 1 / 36, 14


class _Surfaces:
    """The pins on some surface coordinates."""

    def __init__(self, surface: Array, regions: Array, names: Array) -> None:
        height, width = regions.shape
        self.surface, self.names, self.plane = surface, names, np.full(plane_shape(height, width), NONE, np.int32)
        self.plane[BORDER : BORDER + height, BORDER : BORDER + width] = regions
        self.pending = painted_tiles(self.plane)
        self.tiles = survey(surface, self.plane, self.pending)
        self.pending &= ~self.tiles.lost

    def covered(self) -> Array:
        """Return the pixels that have coordinates."""
        bits = np.unpackbits(self.pending.view(np.uint8), axis=1, bitorder="little")
        mask = bits.reshape(*self.pending.shape, 8, 8).swapaxes(1, 2).reshape(8 * len(bits), -1)
        return mask[: len(self.surface), : self.surface.shape[1]] > 0

    def pins(self, level: float, seed: int) -> Array:
        """Return those in sight."""
        found = surface_seeds(self.surface, self.plane, self.names, self.pending, level, seed, self.tiles, OVERLAP)
        # At an edge, two tiles may both report a seed.
        found = found[np.lexsort((found["x"], found["key"]))]
        apart = np.abs(np.diff(found["x"], prepend=-9)) + np.abs(np.diff(found["y"], prepend=-9))
        found = found[(apart > 1) | (found["key"] != np.roll(found["key"], 1))]
        return pin_seeds(found, self.surface, level, np.clip(2**level / 14, *_SPANS))


class _Sky:
    """The world's directions as a surface. Nothing hides it, and it goes on beyond the frame."""

    def __init__(self, rays: Array, sky: Array) -> None:
        (height, width), (rows, columns) = sky.shape, rays.shape[:2]
        self._step, self._margin = max(height * _SKY_STEP, 1), height * _SKY_MARGIN
        y, x = (np.arange(-self._margin, side + self._margin, self._step) for side in sky.shape)
        for axis, (at, side, count) in enumerate(((y, height, rows), (x, width, columns))):
            place = (at + 0.5) / side * (count - 1)
            first = place.astype(int).clip(0, count - 2)
            share = np.expand_dims(place - first, (1 - axis, 2))
            rays = rays.take(first, axis) * (1 - share) + rays.take(first + 1, axis) * share
        directions = (rays / np.maximum(np.linalg.norm(rays, axis=2, keepdims=True), 1e-20)).astype(np.float32)
        seen = sky[np.ix_(y.astype(int).clip(0, height - 1), x.astype(int).clip(0, width - 1))]
        side = 2 * round(self._margin / self._step) + 1
        near = cv2.dilate(seen.view(np.uint8), np.ones((side, side), np.uint8))
        self._surfaces = _Surfaces(directions, np.where(near, 0, NONE), np.zeros(1, np.int32))

    def pins(self, level: float, seed: int) -> Array:
        """Return its pins, in the frame's pixels."""
        pins = self._surfaces.pins(max(level - math.log2(self._step), 0), seed)
        for axis in "xy":
            pins[axis] = pins[axis] * self._step - self._margin
        return pins


class Pins:
    """Pins for some pixels of a frame: on their surfaces or on the sky where those are known, else on the screen."""

    def __init__(
        self, regions: Array, names: Array, guides: Guides, nearness: Array, settings: Settings, clock: Clock
    ) -> None:
        """`names` has each region's lasting id, and the sky is one more. `regions` is NONE where no pin is wanted."""
        self._regions, self._names, self._nearness, self._seed = regions, names, nearness, settings.seed
        self._repainting = Repainting.of(guides, settings, clock)
        self._on_screen, sky = regions != NONE, regions == len(names)
        self._surfaces = self._sky = None
        if guides.surface is not None and (self._on_screen & ~sky).any():
            self._surfaces = _Surfaces(guides.surface, np.where(sky, np.int32(NONE), regions), names)
            self._on_screen &= ~self._surfaces.covered()
        if guides.rays is not None and sky.any():
            self._sky = _Sky(guides.rays, sky)
            self._on_screen &= ~sky

    def _screen_pins(self, spacing: float, number: int) -> Array:
        height, width = self._regions.shape
        rows, columns = math.ceil(height / spacing), math.ceil(width / spacing)
        keys = np.random.default_rng([self._seed, number]).integers(0, 1 << 32, (columns, rows), np.uint32).T
        x = ((np.arange(columns) + (keys & 0xFF) / 256) * spacing).clip(0, width - 1)
        y = ((np.arange(rows)[:, None] + (keys >> 8 & 0xFF) / 256) * spacing).clip(0, height - 1)
        pixels = (y + 0.5).astype(int), (x + 0.5).astype(int)
        wanted = self._on_screen[pixels]
        pins = np.zeros(np.count_nonzero(wanted), PIN)
        pins["x"], pins["y"], pins["key"] = x[wanted], y[wanted], keys[wanted]
        pins["region"] = self._regions[pixels][wanted]
        pins["weight"] = pins["u_right"] = pins["v_down"] = 1
        pins["plane"] = NONE
        return pins

    def _find(self, spacing: float, number: int, reach: float) -> Array:
        level, seed = math.log2(spacing / GROWN**0.25), (self._seed + number * 0x3779B1) % 2**31
        found = [self._screen_pins(spacing, number)]
        if (on := self._surfaces) is not None:
            found.append(on.pins(level, seed))
        for pins in found:
            set_depth(pins, self._nearness)
        if on is not None and reach > 2 * BORDER:
            found.append(hidden_pins(found[1], on.tiles, on.plane, on.names, self._nearness, level, reach, seed))
        if self._sky is not None:
            found.append(self._sky.pins(level, seed))
            found[-1]["region"] = len(self._names)
        joined: Array = np.concatenate(found)
        return joined[joined["weight"] > 0]

    def of_round(self, spacing: float, number: int, reach: float = 0) -> Array:
        """Return the pins of a round, with those that are hidden but within `reach` pixels of what is not."""
        pins = self._find(spacing, number, reach)
        self._repainting.apply(pins, self._regions)
        return pins

    def carrying(self, sheet: Array) -> Array:
        """Return a sheet's heights, whose mean is 0, as they travel with the picture. Flicker leaves them alone."""
        spacing = max(len(sheet) * _GRAIN_SPACING, 4)
        return carry_grain(sheet, self._find(spacing, _GRAIN_ROUND, 1.8 * spacing), self._regions, 1.8 * spacing)

"""Where a frame's anchors lie: on its surfaces, on the sky or on the screen."""

import math

import cv2
import numpy as np

from ...kernels.layout import ANCHOR, ANCHOR_POINT, BORDER, NONE, plane_shape
from ...kernels.seeds.anchors import GROWN, anchors_in_sight, set_depth
from ...kernels.seeds.hidden import hidden_anchors
from ...kernels.seeds.keys import Demand
from ...kernels.seeds.surface_patches import patched_surface
from ..common.color import Array
from ..guides.guides import Guides

#: Of the frame's height: how far the sky is searched beyond it, and the step between the pixels that are.
_SKY_MARGIN, _SKY_STEP = 0.15, 1 / 270
#: In pixels to each side of an anchor, the least and the most of its surface that must be even.
_SPANS = 0.9, 3.0
#: In pixels, how far an anchor may be from the middle of the patch that finds it.
_PATCH_REACH = 6


def _need_near(demand: Demand, shape: tuple[int, ...], x: Array, y: Array, reach: float) -> Array:
    """Return the most that is needed within reach of some places in a frame. It is negative for no anchor at all."""
    (rows, columns), (height, width) = demand.need.shape, shape
    if demand.detail >= 1 or demand.need.min() >= 1:
        return np.full(np.broadcast_shapes(x.shape, y.shape), 1 if demand.detail < 1 else -1, np.float32)
    around = cv2.dilate(demand.need, np.ones((2 * math.ceil(reach * rows / height + 0.5) + 1,) * 2, np.uint8))
    row, column = (
        ((at.astype(np.float32) + 0.5) * (count / side)).astype(np.int32).clip(0, count - 1)
        for at, count, side in ((y, rows, height), (x, columns, width))
    )
    need: Array = around.take(row * columns + column)
    return need


class _Surfaces:
    """The anchors on some surface coordinates."""

    def __init__(self, surface: Array, regions: Array, names: Array) -> None:
        height, width = regions.shape
        plane = np.full(plane_shape(height, width), NONE, np.int32)
        plane[BORDER : BORDER + height, BORDER : BORDER + width] = regions
        self.patched = patched_surface(surface, plane, names)
        self.patches = self.patched.patches

    def covered(self) -> Array:
        """Return the pixels that have coordinates."""
        height, width, _ = self.patched.coordinates.shape
        rows = np.ascontiguousarray(
            self.patched.covered.view(np.uint8).reshape(*self.patched.covered.shape, 8).swapaxes(1, 2)
        )
        mask = np.unpackbits(rows, bitorder="little").reshape(8 * len(rows), -1)
        return mask[:height, :width] > 0

    def anchors(self, level: float, seed: int, demand: Demand, need: Array) -> Array:
        """Return those in sight, given the need at each patch."""
        chosen, span = np.flatnonzero(need >= 0), np.clip(2**level / 14, *_SPANS)
        return anchors_in_sight(self.patched, chosen, level, seed, span, demand._replace(need=need[chosen]))


class _Sky:
    """The world's directions as a surface. Nothing hides it, and it goes on beyond the frame."""

    def __init__(self, rays: Array, sky: Array) -> None:
        (height, width), (rows, columns) = sky.shape, rays.shape[:2]
        self._shape, self._step, self._margin = sky.shape, max(height * _SKY_STEP, 1), height * _SKY_MARGIN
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

    def anchors(self, level: float, seed: int, demand: Demand) -> Array:
        """Return its anchors, in the frame's pixels."""
        step, margin = self._step, self._margin
        x, y = (self._surfaces.patches[axis] * step - margin for axis in "xy")
        need = _need_near(demand, self._shape, x, y, _PATCH_REACH * step)
        anchors = self._surfaces.anchors(max(level - math.log2(step), 0), seed, demand, need)
        for axis in "xy":
            anchors[axis] = anchors[axis] * step - margin
        return anchors


class AnchorSampler:
    """Some pixels of a frame. Their anchors are on surfaces or on the sky where those are known, else on the screen."""

    def __init__(self, regions: Array, names: Array, guides: Guides, inverse_depth: Array) -> None:
        """`names` has each region's lasting id; the sky is one more. `regions` is NONE where no anchor is wanted."""
        self.regions, self._names, self._inverse_depth = regions, names, inverse_depth
        self._on_screen, sky = regions != NONE, regions == len(names)
        self._surfaces = self._sky = None
        self._drifting = guides.drifting
        if guides.surface is not None and (self._on_screen & ~sky).any():
            self._surfaces = _Surfaces(guides.surface, np.where(sky, np.int32(NONE), regions), names)
            self._on_screen &= ~self._surfaces.covered()
        if guides.rays is not None and sky.any():
            self._sky = _Sky(guides.rays, sky)
            self._on_screen &= ~sky

    def _grid(self, spacing: float, seeds: tuple[int, ...], demand: Demand) -> tuple[Array, Array, Array]:
        height, width = self.regions.shape
        rows, columns = math.ceil(height / spacing), math.ceil(width / spacing)
        keys = np.random.default_rng(seeds).integers(0, 1 << 32, (columns, rows), np.uint32).T
        middles = (np.arange(columns) + 0.5) * spacing, (np.arange(rows)[:, None] + 0.5) * spacing
        row, column = np.nonzero(_need_near(demand, (height, width), *middles, spacing / 2) >= 0)
        keys = keys[row, column]
        x = ((column + (keys & 0xFF) / 256) * spacing).clip(0, width - 1)
        y = ((row + (keys >> 8 & 0xFF) / 256) * spacing).clip(0, height - 1)
        return x, y, keys

    def _screen_anchors(self, spacing: float, seeds: tuple[int, ...], demand: Demand) -> Array:
        height, width = self.regions.shape
        if self._drifting is None:
            (x, y, keys), weights = self._grid(spacing, seeds, demand), None
        else:
            drifted = self._drifting(spacing, seeds)
            x, y = drifted["place"].T
            drifted = drifted[_need_near(demand, (height, width), x, y, spacing / 2) >= 0]
            (x, y), keys, weights = drifted["place"].T, drifted["key"], drifted["weight"]
        pixels = (y + 0.5).astype(int).clip(0, height - 1) * width + (x + 0.5).astype(int).clip(0, width - 1)
        anchors = np.zeros(np.count_nonzero(kept := self._on_screen.take(pixels)), ANCHOR)
        anchors["x"], anchors["y"], anchors["key"] = x[kept], y[kept], keys[kept]
        anchors["region"] = self.regions.take(pixels[kept])
        anchors["u_right"] = anchors["v_down"] = 1
        anchors["weight"], anchors["plane"] = 1 if weights is None else weights[kept], NONE
        for name in ANCHOR_POINT:
            anchors[name] = np.nan
        return anchors

    def find(self, spacing: float, variation: int, number: int, reach: float, demand: Demand) -> Array:
        """Return the anchors of a round, with those that are hidden but within `reach` pixels of what is not."""
        level, seed = math.log2(spacing / GROWN**0.25), (variation + number * 0x3779B1) % 2**31
        found = [self._screen_anchors(spacing, (variation, number), demand)]
        if (on := self._surfaces) is not None:
            need = _need_near(demand, self.regions.shape, on.patches["x"], on.patches["y"], _PATCH_REACH)
            found.append(on.anchors(level, seed, demand, need))
        for anchors in found:
            set_depth(anchors, self._inverse_depth)
        if on is not None and reach > 2 * BORDER:
            found.append(hidden_anchors(found[1], on.patched, self._inverse_depth, level, reach, seed))
        if self._sky is not None:
            found.append(self._sky.anchors(level, seed, demand))
            found[-1]["region"] = len(self._names)
        # As bytes, which numpy joins far faster than records.
        joined: Array = np.concatenate([anchors.view(np.uint8) for anchors in found]).view(ANCHOR)
        return joined.compress(joined["weight"] > 0)

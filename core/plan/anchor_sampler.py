"""Where a frame's anchors lie: on its surfaces, on the sky or on the screen."""

import functools
import math
from collections.abc import Callable

import cv2
import numpy as np

from ...kernels.layout import ANCHOR, ANCHOR_POINT, BORDER, NONE, TILE, plane_shape
from ...kernels.seeds.anchors import GROWN, anchors_in_sight, set_depth
from ...kernels.seeds.hidden import hidden_anchors
from ...kernels.seeds.keys import AnchorFilter
from ...kernels.seeds.surface_patches import patched_surface
from ..common.color import Array
from ..guides.guides import Guides
from .parts import lasting_names

#: Of the frame's height: how far the sky is searched beyond what shows of it, for most strokes and for longer ones.
_SKY_MARGIN, _WIDE_SKY_MARGIN = 0.15, 0.3
#: Likewise, the step between the pixels that are searched.
_SKY_STEP = 1 / 270
#: To each side of an anchor, its surface must be even for this share of the spacing, within these limits in pixels.
_SPAN, _SPANS = 1 / 14, (0.9, 3.0)
#: In pixels, how far an anchor may be from the middle of the patch that finds it.
_PATCH_REACH = 6
#: What each set of anchors adds to the random seed.
_SET_STRIDE = 0x3779B1


def _need_near(anchor_filter: AnchorFilter, shape: tuple[int, ...], x: Array, y: Array, reach: float) -> Array:
    """Return a filter's highest `need` within reach of some places in a frame. It is negative for no anchor at all."""
    rows, columns = anchor_filter.need.shape
    height, width = shape
    if anchor_filter.detail >= 1 or anchor_filter.need.min() >= 1:
        return np.full(np.broadcast_shapes(x.shape, y.shape), 1 if anchor_filter.detail < 1 else -1, np.float32)
    side = 2 * math.ceil(reach * rows / height + 0.5) + 1
    highest = cv2.dilate(anchor_filter.need, np.ones((side, side), np.uint8))
    row = ((y.astype(np.float32) + 0.5) * (rows / height)).astype(np.int32).clip(0, rows - 1)
    column = ((x.astype(np.float32) + 0.5) * (columns / width)).astype(np.int32).clip(0, columns - 1)
    need: Array = highest.take(row * columns + column)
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
        masks = self.patched.covered
        rows = np.ascontiguousarray(masks.view(np.uint8).reshape(*masks.shape, TILE).swapaxes(1, 2))
        return np.unpackbits(rows, bitorder="little").reshape(TILE * len(rows), -1)[:height, :width] > 0

    def anchors(self, level: float, seed: int, anchor_filter: AnchorFilter, need: Array) -> Array:
        """Return the anchors in sight that are 2^level pixels apart, given the filter's need at each patch."""
        chosen = np.flatnonzero(need >= 0)
        span = np.clip(2**level * _SPAN, *_SPANS)
        return anchors_in_sight(self.patched, chosen, level, seed, span, anchor_filter._replace(need=need[chosen]))


def extrapolated(grid: Array, places: Array, axis: int) -> Array:
    """Interpolate a grid of vectors along one axis, on which it goes from 0 to 1, and carry it on beyond that."""
    places = places * (grid.shape[axis] - 1)
    first = places.astype(int).clip(0, grid.shape[axis] - 2)
    share = np.expand_dims(places - first, (1 - axis, 2))
    vectors: Array = grid.take(first, axis) * (1 - share) + grid.take(first + 1, axis) * share
    return vectors


class _Sky:
    """The world's directions as a surface. Nothing hides it, and it goes on beyond the frame."""

    def __init__(self, rays: Array, sky: Array, name: Array, margin: float) -> None:
        height, width = self._shape = sky.shape
        self._step = max(height * _SKY_STEP, 1)
        self._margin = height * margin
        y, x = (np.arange(-self._margin, side + self._margin, self._step) for side in sky.shape)
        rays = extrapolated(extrapolated(rays, (y + 0.5) / height, 0), (x + 0.5) / width, 1)
        directions = (rays / np.maximum(np.linalg.norm(rays, axis=2, keepdims=True), 1e-20)).astype(np.float32)
        seen = sky[np.ix_(y.astype(int).clip(0, height - 1), x.astype(int).clip(0, width - 1))]
        side = 2 * round(self._margin / self._step) + 1
        is_near = cv2.dilate(seen.view(np.uint8), np.ones((side, side), np.uint8))
        self._surfaces = _Surfaces(directions, np.where(is_near, 0, NONE), name)

    def anchors(self, level: float, seed: int, anchor_filter: AnchorFilter) -> Array:
        """Return the anchors that are 2^level pixels apart, in the frame's pixels."""
        step, margin = self._step, self._margin
        x, y = (self._surfaces.patches[axis] * step - margin for axis in "xy")
        need = _need_near(anchor_filter, self._shape, x, y, _PATCH_REACH * step)
        anchors = self._surfaces.anchors(max(level - math.log2(step), 0), seed, anchor_filter, need)
        for axis in "xy":
            anchors[axis] = anchors[axis] * step - margin
        return anchors


class AnchorSampler:
    """Finds anchors for some pixels of a frame: on surfaces or on the sky where those are known, else on the screen."""

    def __init__(self, regions: Array, ids: Array, seeds: Array, guides: Guides, inverse_depth: Array) -> None:
        """It takes these as `Anchors` does."""
        self.regions = regions
        self._sky_region = len(ids)
        names = lasting_names(np.append(ids, 0), seeds)
        #: By region, what its part's seed changes of a key on the screen.
        self._key_changes = lasting_names(np.zeros_like(seeds), seeds).view(np.uint32)
        self._inverse_depth = inverse_depth
        self._drifting = guides.drifting
        self._on_screen = regions != NONE
        self._surfaces: _Surfaces | None = None
        self._sky: Callable[[float], _Sky] | None = None
        sky = regions == self._sky_region
        if guides.surface is not None and (self._on_screen & ~sky).any():
            self._surfaces = _Surfaces(guides.surface, np.where(sky, np.int32(NONE), regions), names[:-1])
            self._on_screen &= ~self._surfaces.covered()
        if guides.rays is not None and sky.any():
            self._sky = functools.cache(functools.partial(_Sky, guides.rays, sky, names[-1:]))
            self._on_screen &= ~sky

    def _jittered_grid(self, spacing: float, seeds: tuple[int, ...], anchor_filter: AnchorFilter) -> list[Array]:
        """Return the x, y, key and weight of points that are fixed to the screen."""
        height, width = self.regions.shape
        rows, columns = math.ceil(height / spacing), math.ceil(width / spacing)
        keys = np.random.default_rng(seeds).integers(0, 1 << 32, (columns, rows), np.uint32).T
        middles = (np.arange(columns) + 0.5) * spacing, (np.arange(rows)[:, None] + 0.5) * spacing
        row, column = np.nonzero(_need_near(anchor_filter, (height, width), *middles, spacing / 2) >= 0)
        keys = keys[row, column]
        x = ((column + (keys & 0xFF) / 256) * spacing).clip(0, width - 1)
        y = ((row + (keys >> 8 & 0xFF) / 256) * spacing).clip(0, height - 1)
        return [x, y, keys, np.ones(len(keys), np.float32)]

    def _screen_anchors(self, spacing: float, seeds: tuple[int, ...], anchor_filter: AnchorFilter) -> Array:
        height, width = self.regions.shape
        if self._drifting is None:
            x, y, keys, weights = self._jittered_grid(spacing, seeds, anchor_filter)
        else:
            particles = self._drifting(spacing, seeds)
            x, y = particles["place"].T
            particles = particles[_need_near(anchor_filter, (height, width), x, y, spacing / 2) >= 0]
            x, y, keys, weights = *particles["place"].T, particles["key"], particles["weight"]
        pixels = (y + 0.5).astype(int).clip(0, height - 1) * width + (x + 0.5).astype(int).clip(0, width - 1)
        kept = self._on_screen.take(pixels)
        anchors = np.zeros(np.count_nonzero(kept), ANCHOR)
        anchors["x"], anchors["y"] = x[kept], y[kept]
        anchors["weight"] = weights[kept]
        anchors["region"] = self.regions.take(pixels[kept])
        anchors["key"] = anchors["lasting_key"] = keys[kept] ^ self._key_changes[anchors["region"]]
        anchors["plane"] = NONE
        anchors["u_right"] = anchors["v_down"] = 1
        for name in ANCHOR_POINT:
            anchors[name] = np.nan
        return anchors

    def find(self, spacing: float, variation: int, number: int, reach: float, anchor_filter: AnchorFilter) -> Array:
        """Return the set of anchors with a number, and those of it that are hidden within `reach` pixels of sight."""
        level = math.log2(spacing / GROWN**0.25)
        seed = (variation + number * _SET_STRIDE) % 2**31
        found = [self._screen_anchors(spacing, (variation, number), anchor_filter)]
        set_depth(found[0], self._inverse_depth)
        if self._surfaces is not None:
            patches = self._surfaces.patches
            need = _need_near(anchor_filter, self.regions.shape, patches["x"], patches["y"], _PATCH_REACH)
            in_sight = self._surfaces.anchors(level, seed, anchor_filter, need)
            set_depth(in_sight, self._inverse_depth)
            found.append(in_sight)
            if reach > BORDER / 2:
                # They are found from tiles that lie this far within what shows.
                reach += 2 * TILE
                found.append(hidden_anchors(in_sight, self._surfaces.patched, self._inverse_depth, level, reach, seed))
        if self._sky is not None:
            is_long = reach > _SKY_MARGIN * len(self.regions)
            in_sky = self._sky(_WIDE_SKY_MARGIN if is_long else _SKY_MARGIN).anchors(level, seed, anchor_filter)
            in_sky["region"] = self._sky_region
            found.append(in_sky)
        # As bytes, which numpy joins far faster than records.
        joined: Array = np.concatenate([anchors.view(np.uint8) for anchors in found]).view(ANCHOR)
        return joined.compress(joined["weight"] > 0)

"""Letting strokes break up the hard edges of the shading.

The base layer follows a shadow's edge or a crease as exactly as a render does, which no brush
would. Near such an edge, a light stroke takes its base from the light side and a dark stroke from
the dark side, so that the edge is made of the strokes themselves.
"""

import numpy as np

from .. import pool
from ..layout import BORDER, NONE, TILE, Array, Record, SourceAtlas, TargetPlanes
from ..runtime.jit import helper, threaded
from ..runtime.scalars import element, first_set, put
from ..runtime.threads import for_each
from ..runtime.traced.control import set_bits
from ..runtime.traced.inlining import inlined
from ..runtime.traced.maths import clip, sqrt, total
from ..runtime.traced.memory import Memory
from ..runtime.traced.values import FLOAT, INT, Value, maximum, minimum, where
from ..tiles import TILE_LANES, load_tile, pixel_index, pixels_equal, store_tile, tile_xy
from .compose import WEIGHT

#: A step in the tone channel below this is a gradient, which needs no breaking.
_EDGE = 20
#: A stroke's lightness is averaged over one more pixel to each side for so many of the sphere's radius.
_RADIUS_PER_PIXEL = 100


@inlined
def _tone_steps(
    guide: Memory, regions: Memory, left: Value, top: Value, region: Value, reach: Value
) -> tuple[Value, Value, Value]:
    """Return how the tone changes across and down at each pixel of a tile, and the mask of those on an edge."""
    rows, stride = regions.shape
    own = load_tile(guide, top * stride + left) >> 24

    def tones(x: Value, y: Value) -> Value:
        # All that is beyond the frame is read from its empty border.
        there = clip(y, 0, rows - TILE) * stride + clip(x, 0, stride - TILE)
        return where(load_tile(regions, there).equals(region), load_tile(guide, there) >> 24, own)

    across = (tones(left + reach, top) - tones(left - reach, top)).to(FLOAT)
    down = (tones(left, top + reach) - tones(left, top - reach)).to(FLOAT)
    return across, down, (across * across + down * down > _EDGE**2).mask()


@inlined
def _note_lightness(lightness: Memory, nnf: Memory, detail: Memory, here: Value, pixels: Value, near: Value) -> None:
    """Note how light the stroke is at some of a tile's pixels.

    It is a small average, so that whole strokes cross the edge and not their grain.
    """
    for bit in set_bits(pixels):
        index = nnf[pixel_index(here, nnf.shape[1], bit)]
        offsets = (0, -near, near, -near * detail.shape[2], near * detail.shape[2])
        color = total(detail.color(index + offset) for offset in offsets)
        lightness[bit] = total(color.lane(channel) for channel in range(3)) / (3 * color.lane(WEIGHT))


@inlined
def _note_donors(
    donors: Memory, lightness: Memory, nnf: Memory, left: Value, top: Value,
    across: Value, down: Value, reach: Value, page: Record,
) -> None:  # fmt: skip
    """Note for each of a tile's pixels the index of the one whose base it takes: up or down the tone's slope."""
    height, stride = nnf.shape
    step = sqrt(maximum(across * across + down * down, 1))
    light = lightness.vector(0, TILE_LANES)
    shift = light * reach * minimum(step / _EDGE - 1, 1) / (sqrt(light * light + page.contrast**2) * step)
    columns, rows = tile_xy(step)
    x = clip(columns + left + across * shift + 0.5, 0, stride - 1).to(INT)
    y = clip(rows + top + down * shift + 0.5, 0, height - 1).to(INT)
    donors.put_vector(0, y * stride + x)


@inlined
def _copy_tile(copy: Memory, plane: Memory, here: Value) -> None:
    store_tile(copy, here, load_tile(plane, here))


@helper
def _loosen_row(
    row: int, normal_xy: Array, nnf: Array, target: TargetPlanes, source: SourceAtlas, lightness: Array, donors: Array
) -> None:
    stride = nnf.shape[1]
    top = row * TILE + BORDER
    for left in range(BORDER, stride - BORDER, TILE):
        here = top * stride + left
        todo = ~pixels_equal(target.region, here, NONE)
        if todo:
            _copy_tile(normal_xy, target.normal_xy, here)
        while todo:  # a region at a time
            region = element(target.region, pixel_index(here, stride, first_set(todo)))
            pixels = pixels_equal(target.region, here, region)
            todo &= ~pixels
            page = source.pages[np.uint32(target.page_of[np.uint32(region)])]
            reach = int(page.looseness + 0.5)
            across, down, on_edge = _tone_steps(target.guide, target.region, left, top, region, reach)
            pixels &= on_edge
            if not pixels:
                continue
            near = min(int(page.radius / _RADIUS_PER_PIXEL) + 1, BORDER)
            _note_lightness(lightness[row], nnf, source.detail, here, pixels, near)
            _note_donors(donors[row], lightness[row], nnf, left, top, across, down, reach, page)
            while pixels:
                bit = first_set(pixels)
                pixels &= pixels - 1
                at = pixel_index(here, stride, bit)
                donor = element(donors, row * TILE_LANES + bit)
                put(normal_xy, at, element(target.normal_xy, donor if element(target.region, donor) == region else at))


@threaded
def _loosen(
    normal_xy: Array, nnf: Array, target: TargetPlanes, source: SourceAtlas, lightness: Array, donors: Array
) -> None:
    for_each(_loosen_row, len(donors), (normal_xy, nnf, target, source, lightness, donors))


def loosen(nnf: Array, target: TargetPlanes, source: SourceAtlas) -> TargetPlanes:
    """Return the target with its base lookups moved along with the strokes of `nnf`."""
    normal_xy = pool.empty(target.normal_xy.shape, np.int32)
    room = (len(nnf) - 2 * BORDER) // TILE, TILE_LANES  # a tile for each row of them
    _loosen(normal_xy, nnf, target, source, np.zeros(room, np.float32), np.empty(room, np.int32))
    return target._replace(normal_xy=normal_xy)

"""From source indices to paint: the voted detail layer over a Lit Sphere base.

Sections 3.2 and 3.3 of StyleBlit (Sykora et al. 2019). Inside a chunk every vote is the same
pixel, so only the pixels near a seam are put to the vote.
"""

from typing import Any

import numpy as np

from .jit import helper, prange, signed, threaded
from .lanes import (
    TILE,
    element,
    equal,
    first_set,
    lane,
    load_color,
    load_tile,
    maximum,
    minimum,
    store_color,
    with_lane,
)
from .layout import BORDER, NONE, Array, Source, Target
from .sphere import fixed_place, mapping_of

_F = np.float32
_STEP = _F(2**-16)


@helper
def seams(field: Array, region: Array, here: int, radius: int, step_x: int, step_y: int) -> int:
    """Return the mask of the tile's pixels that have another chunk of their region in reach.

    Within a chunk, `field` rises by the given steps from pixel to pixel.
    """
    stride = field.shape[1]
    sources, regions = load_tile(field, here, stride), load_tile(region, here, stride)
    found = 0
    for dy in range(-radius, radius + 1):
        for dx in range(-radius, radius + 1):
            there = here + dy * stride + dx
            same_chunk = equal(load_tile(field, there, stride), sources + (dy * step_y + dx * step_x))
            found |= equal(load_tile(region, there, stride), regions) & ~same_chunk
    return found


@helper
def _vote(field: Array, region: Array, detail: Array, at: int, radius: int) -> Any:
    """Sum what each neighbour's chunk has at this pixel. Outside the paint, that is zero weight."""
    total = load_color(detail, 0)
    for dy in range(-radius, radius + 1):
        for dx in range(-radius, radius + 1):
            there = at + dy * field.shape[1] + dx
            if element(region, there) == element(region, at):
                total = total + load_color(detail, element(field, there) - dy * detail.shape[2] - dx)
    return total


@helper
def _base(base: Array, x: int, y: int) -> Any:
    """Interpolate the base at a position in 65536ths of a pixel."""
    width = base.shape[1]
    corner, right, down = (y >> 16) * width + (x >> 16), _F(x & 0xFFFF) * _STEP, _F(y & 0xFFFF) * _STEP
    upper, lower = load_color(base, corner), load_color(base, corner + width)
    upper = upper + (load_color(base, corner + 1) - upper) * right
    lower = lower + (load_color(base, corner + width + 1) - lower) * right
    return upper + (lower - upper) * down


@helper
def _compose_row(frame: Array, field: Array, target: Target, source: Source, alpha: Array, top: int) -> None:
    width, stride = alpha.shape[1], field.shape[1]
    for left in range(0, width, TILE):
        here, first = (top + BORDER) * stride + left + BORDER, top * width + left
        regions = load_tile(target.region, here, stride)
        todo = ~equal(regions, NONE)
        while todo:
            region = lane(regions, first_set(todo))
            pixels = equal(regions, region)
            todo &= ~pixels
            page = source.pages[target.page_of[region]]
            blend, shading, mapping = page["blend"], page["shading"], mapping_of(page)
            voted = pixels & seams(field, target.region, here, blend, 1, source.guide.shape[1])
            # Two loops with no branch inside, rather than one with a branch that no predictor can learn.
            for voting in (False, True):
                bits = voted if voting else pixels & ~voted
                while bits:
                    bit = first_set(bits)
                    bits &= bits - 1
                    at, out = here + (bit >> 3) * stride + (bit & 7), first + (bit >> 3) * width + (bit & 7)
                    if voting:
                        detail = _vote(field, target.region, source.detail, at, blend)
                    else:
                        detail = load_color(source.detail, element(field, at))
                    x, y = fixed_place(mapping, element(target.spot, at))
                    color = _base(source.base, x, y) * shading + detail / lane(detail, 3)
                    store_color(frame, out, minimum(maximum(with_lane(color, 3, element(alpha, out)), 0), 1))


@threaded
def compose(frame: Array, field: Array, target: Target, source: Source, alpha: Array) -> None:
    """Paint the target's regions into a float32 RGBA frame, with straight alpha."""
    for row in prange(-(-alpha.shape[0] // TILE)):
        _compose_row(frame, field, target, source, alpha, signed(row) * TILE)

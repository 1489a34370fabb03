"""From source indices to paint: the voted detail layer over a Lit Sphere base.

Sections 3.2 and 3.3 of StyleBlit (Sykora et al. 2019). Inside a chunk every vote is the same
pixel, so only the pixels near a seam are put to the vote.
"""

from typing import Any

import numpy as np

from ..layout import BORDER, DETAIL_ONE, NONE, Array, Record, SourceAtlas, TargetPlanes
from ..runtime.jit import helper, signed, threaded
from ..runtime.lanes import (
    TILE,
    element,
    equal,
    first_set,
    lane,
    load_color,
    load_tile,
    maximum,
    minimum,
    prefetch,
    store_color,
    with_lane,
)
from ..runtime.threads import for_each
from .normals import fixed_place, mapping_of

_F: Any = np.float32
_STEP = _F(2**-16)


@helper
def seams(nnf: Array, here: int, radius: int, step_x: int, step_y: int) -> int:
    """Return the mask of the tile's pixels that have another chunk in reach.

    Within a chunk, `nnf` rises by the given steps from pixel to pixel.
    """
    stride = nnf.shape[1]
    sources = load_tile(nnf, here, stride)
    differences = sources & 0
    for dy in range(-radius, radius + 1):
        for dx in range(-radius, radius + 1):
            others = load_tile(nnf, here + dy * stride + dx, stride)
            differences = differences | (others - sources - (dy * step_y + dx * step_x))
    return ~equal(differences, 0)


@helper
def vote(nnf: Array, region: Array, detail: Array, at: int, radius: int) -> Any:
    """Average what each neighbour's chunk has at this pixel. Outside the paint, as at index 0, that has no weight."""
    total, own = load_color(detail, 0), element(region, at)
    for dy in range(-radius, radius + 1):
        for dx in range(-radius, radius + 1):
            there = at + dy * nnf.shape[1] + dx
            index = signed(element(nnf, there)) - dy * detail.shape[2] - dx
            total = total + load_color(detail, index if element(region, there) == own else 0)
    return total / lane(total, 3)


@helper
def _plain_vote(nnf: Array, detail: Array, at: int) -> Any:
    """The same with the usual radius, where all neighbours are of one region."""
    total = load_color(detail, 0)
    for dy in range(-1, 2):
        for dx in range(-1, 2):
            index = signed(element(nnf, at + dy * nnf.shape[1] + dx)) - dy * detail.shape[2] - dx
            total = total + load_color(detail, index)
    return total / lane(total, 3)


@helper
def _amid(regions: Array, here: int, region: int) -> bool:
    """Whether a tile and the pixels around it are all of one region."""
    stride = regions.shape[1]
    differences = load_tile(regions, here - stride - 1, stride) - region
    for corner in (1 - stride, stride - 1, stride + 1):
        differences = differences | (load_tile(regions, here + corner, stride) - region)
    return bool(equal(differences, 0) == -1)


@helper
def _base(base: Array, x: int, y: int, interpolated: bool) -> Any:
    """Return the base at a position in 65536ths of a pixel."""
    width = base.shape[1]
    if not interpolated:
        return load_color(base, ((y + 0x8000) >> 16) * width + ((x + 0x8000) >> 16))
    corner, right, down = (y >> 16) * width + (x >> 16), _F(x & 0xFFFF) * _STEP, _F(y & 0xFFFF) * _STEP
    upper, lower = load_color(base, corner), load_color(base, corner + width)
    upper = upper + (load_color(base, corner + 1) - upper) * right
    lower = lower + (load_color(base, corner + width + 1) - lower) * right
    return upper + (lower - upper) * down


@helper
def paint(
    frame: Array, target: TargetPlanes, source: SourceAtlas, alpha: Array, lookup: Any, at: int, out: int, detail: Any
) -> None:
    """Paint the pixel whose index is `at` in the planes, and `out` in the frame."""
    mapping, shading, sharp = lookup
    x, y = fixed_place(mapping, element(target.normal_xy, at))
    color = _base(source.base, x, y, sharp) * shading + detail
    store_color(frame, out, with_lane(minimum(maximum(color, 0), 1), 3, element(alpha, out)))


@helper
def lookup_of(page: Record) -> tuple[tuple[int, int, int], float, bool]:
    """Return what `paint` needs of a page."""
    return mapping_of(page), page["shading"], page["sharp"] > 0


@helper
def _copy_row(
    y: int, start: int, stop: int, frame: Array, nnf: Array, target: TargetPlanes, source: SourceAtlas, alpha: Array
) -> None:
    """Paint a row with no votes. Along rows, memory is read ahead, which makes this three times as fast as by tiles."""
    at, out = (y + BORDER) * nnf.shape[1] + BORDER + start, y * alpha.shape[1] + start
    end = at + stop - start
    while at < end:
        region = element(target.region, at)
        if region == NONE:
            at, out = at + 1, out + 1
            continue
        lookup = lookup_of(source.pages[target.page_of[region]])
        while element(target.region, at) == region:  # the border ends each row
            index = signed(element(nnf, at))
            # The next row of the frame will mostly want the next row of the painting.
            prefetch(source.detail, 4 * (index + source.guide.shape[1]))
            detail = load_color(source.detail, index) * _F(1 / DETAIL_ONE)
            paint(frame, target, source, alpha, lookup, at, out, detail)
            at, out = at + 1, out + 1


@helper
def _compose_row(row: int, frame: Array, nnf: Array, target: TargetPlanes, source: SourceAtlas, alpha: Array) -> None:
    width, stride, top = alpha.shape[1], nnf.shape[1], row * TILE
    start, end = 0, (width - 1) // TILE * TILE
    # Background before the first painted tile, and after the last, is passed over a tile at a time.
    while (
        start <= end and equal(load_tile(target.region, (top + BORDER) * stride + start + BORDER, stride), NONE) == -1
    ):
        start += TILE
    while start < end and equal(load_tile(target.region, (top + BORDER) * stride + end + BORDER, stride), NONE) == -1:
        end -= TILE
    for y in range(top, min(top + TILE, len(alpha))):
        _copy_row(y, start, end + TILE, frame, nnf, target, source, alpha)
    for left in range(start, end + TILE, TILE):
        here, first = (top + BORDER) * stride + left + BORDER, top * width + left
        todo = ~equal(load_tile(target.region, here, stride), NONE)
        while todo:
            bit = first_set(todo)
            region = element(target.region, here + (bit >> 3) * stride + (bit & 7))
            pixels, page = equal(load_tile(target.region, here, stride), region), source.pages[target.page_of[region]]
            todo, lookup = todo & ~pixels, lookup_of(page)
            pixels &= seams(nnf, here, 1, 1, source.guide.shape[1]) if page["blend"] == 1 else 0
            plain = pixels != 0 and _amid(target.region, here, region)
            while pixels:
                bit = first_set(pixels)
                pixels &= pixels - 1
                at, out = here + (bit >> 3) * stride + (bit & 7), first + (bit >> 3) * width + (bit & 7)
                detail = (
                    _plain_vote(nnf, source.detail, at) if plain else vote(nnf, target.region, source.detail, at, 1)
                )
                paint(frame, target, source, alpha, lookup, at, out, detail)


@threaded
def compose(frame: Array, nnf: Array, target: TargetPlanes, source: SourceAtlas, alpha: Array) -> None:
    """Paint the target's regions into a float32 RGBA frame, with straight alpha. It votes where the radius is 1."""
    for_each(_compose_row, -(-len(alpha) // TILE), (frame, nnf, target, source, alpha))

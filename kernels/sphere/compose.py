"""From source indices to paint: the voted detail layer over a Lit Sphere base.

Sections 3.2 and 3.3 of StyleBlit (Sykora et al. 2019). Inside a chunk every vote is the same
pixel, so only the pixels near a seam are put to the vote.
"""

import functools
import operator
from typing import NamedTuple

from ..layout import DETAIL_ONE, NONE, TILE, Array, Record, SourceAtlas, TargetPlanes
from ..runtime.jit import helper, signed, threaded
from ..runtime.scalars import element, first_set
from ..runtime.threads import for_each
from ..runtime.traced.control import Variable, if_else, loop
from ..runtime.traced.inlining import inlined
from ..runtime.traced.maths import lerp, saturate, total
from ..runtime.traced.memory import Memory
from ..runtime.traced.values import LONG, Value, where
from ..tiles import ALL_PIXELS, load_tile, pixel_index, pixels_equal, plane_index
from .normals import Disc

#: The channel of the detail that weighs a vote.
WEIGHT = 3


@inlined
def seams(nnf: Memory, here: Value, radius: Value, step_x: Value, step_y: Value) -> Value:
    """Return the mask of the tile's pixels that have another chunk in reach.

    Within a chunk, `nnf` rises by the given steps from pixel to pixel.
    """
    sources = load_tile(nnf, here)
    differences = Variable(sources & 0)
    for dy in loop(-radius, radius + 1):
        for dx in loop(-radius, radius + 1):
            others = load_tile(nnf, here + dy * nnf.shape[1] + dx)
            differences.value |= others - sources - (dy * step_y + dx * step_x)
    return differences.value.differs(0).mask()


@inlined
def vote(nnf: Memory, region: Memory, detail: Memory, at: Value, radius: Value) -> Value:
    """Average what each neighbour's chunk has at this pixel. Outside the paint, as at index 0, that has no weight."""
    votes = Variable(detail.color(0))
    own = region[at]
    for dy in loop(-radius, radius + 1):
        for dx in loop(-radius, radius + 1):
            there = at + dy * nnf.shape[1] + dx
            index = nnf[there] - dy * detail.shape[2] - dx
            votes.value += detail.color(where(region[there].equals(own), index, 0))
    return votes.value / votes.value.lane(WEIGHT)


@inlined
def _plain_vote(nnf: Memory, detail: Memory, at: Value) -> Value:
    """Like `vote` with a radius of 1, where all neighbours are of one region."""
    stride, width = nnf.shape[1].to(LONG), detail.shape[2].to(LONG)
    around = [(dx, dy) for dy in (-1, 0, 1) for dx in (-1, 0, 1)]
    votes = total(detail.color(nnf[at + dy * stride + dx] - dy * width - dx) for dx, dy in around)
    return votes / votes.lane(WEIGHT)


@inlined
def _amid(regions: Memory, here: Value, region: Value) -> Value:
    """Whether a tile and the pixels around it are all of one region."""
    differences = [load_tile(regions, here + dy * regions.shape[1] + dx) ^ region for dy in (-1, 1) for dx in (-1, 1)]
    return functools.reduce(operator.or_, differences).equals(0).all()


class Shading(NamedTuple):
    """What `paint` needs of a PAGE. It is read once, as the compiler would read it again after each write."""

    disc: Disc
    share: Value  # of the base under the detail
    sharp: Value


@inlined
def shading_of(page: Record) -> Shading:
    """Read a PAGE."""
    return Shading(Disc.of(page), page.shading, page.sharp > 0)


def _base(base: Memory, x: Value, y: Value, sharp: Value) -> Value:
    """Return the base at a position in 65536ths of a pixel. It is interpolated only where it is sharp."""
    width = base.shape[1]

    def interpolated() -> Value:
        corner = (y >> 16) * width + (x >> 16)
        right, down = (x & 0xFFFF) / 65536, (y & 0xFFFF) / 65536
        upper, lower = (lerp(base.color(at), base.color(at + 1), right) for at in (corner, corner + width))
        return lerp(upper, lower, down)

    return if_else(sharp, interpolated, lambda: base.color((y + 0x8000 >> 16) * width + (x + 0x8000 >> 16)))


@inlined
def paint(
    frame: Memory, alpha: Memory, pixel: Value, normal_xy: Value, base: Memory, shading: Shading, detail: Value
) -> None:
    """Paint a pixel of the frame with its detail, over the base that its packed normal has."""
    x, y = shading.disc.place(normal_xy)
    color = _base(base, x, y, shading.sharp) * shading.share + detail
    frame.put_color(pixel, saturate(color).with_lane(3, alpha[pixel]))


@inlined
def _copied(detail: Memory, index: Value) -> Value:
    # The next row of the frame will mostly want the next row of the painting.
    detail.prefetch(4 * (index + detail.shape[2]))
    return detail.color(index) / DETAIL_ONE


@helper
def _copy_row(
    y: int, start: int, stop: int, frame: Array, nnf: Array, target: TargetPlanes, source: SourceAtlas, alpha: Array
) -> None:
    """Paint a row with no votes. Along rows, memory is read ahead, which makes this three times as fast as by tiles."""
    at, end = plane_index(nnf, start, y), plane_index(nnf, stop, y)
    to_frame = y * alpha.shape[1] + start - at
    while at < end:
        region = element(target.region, at)
        if region == NONE:
            at += 1
            continue
        shading = shading_of(source.pages[target.page_of[region]])
        while element(target.region, at) == region:  # the border ends each row
            detail = _copied(source.detail, signed(element(nnf, at)))
            paint(frame, alpha, at + to_frame, element(target.normal_xy, at), source.base, shading, detail)
            at += 1


@helper
def _is_bare(region: Array, left: int, top: int) -> bool:
    return bool(pixels_equal(region, plane_index(region, left, top), NONE) == ALL_PIXELS)


@helper
def _vote_on_tile(
    left: int, top: int, frame: Array, nnf: Array, target: TargetPlanes, source: SourceAtlas, alpha: Array
) -> None:
    width, stride = alpha.shape[1], nnf.shape[1]
    here = plane_index(nnf, left, top)
    todo = ~pixels_equal(target.region, here, NONE)
    while todo:  # a region at a time
        region = element(target.region, pixel_index(here, stride, first_set(todo)))
        pixels = pixels_equal(target.region, here, region)
        todo &= ~pixels
        page = source.pages[target.page_of[region]]
        if page.blend != 1:
            continue
        pixels &= seams(nnf, here, 1, 1, source.guide.shape[1])
        plain = pixels != 0 and _amid(target.region, here, region)
        shading = shading_of(page)
        while pixels:
            bit = first_set(pixels)
            pixels &= pixels - 1
            at = pixel_index(here, stride, bit)
            pixel = pixel_index(top * width + left, width, bit)
            detail = _plain_vote(nnf, source.detail, at) if plain else vote(nnf, target.region, source.detail, at, 1)
            paint(frame, alpha, pixel, element(target.normal_xy, at), source.base, shading, detail)


@helper
def _compose_row(row: int, frame: Array, nnf: Array, target: TargetPlanes, source: SourceAtlas, alpha: Array) -> None:
    top = row * TILE
    first, last = 0, (alpha.shape[1] - 1) // TILE * TILE
    # Background before the first painted tile, and after the last, is passed over a tile at a time.
    while first <= last and _is_bare(target.region, first, top):
        first += TILE
    while first < last and _is_bare(target.region, last, top):
        last -= TILE
    for y in range(top, min(top + TILE, len(alpha))):
        _copy_row(y, first, last + TILE, frame, nnf, target, source, alpha)
    for left in range(first, last + TILE, TILE):
        _vote_on_tile(left, top, frame, nnf, target, source, alpha)


@threaded
def compose(frame: Array, nnf: Array, target: TargetPlanes, source: SourceAtlas, alpha: Array) -> None:
    """Paint the target's regions into a float32 RGBA frame, with straight alpha. It votes where the radius is 1."""
    for_each(_compose_row, -(-len(alpha) // TILE), (frame, nnf, target, source, alpha))

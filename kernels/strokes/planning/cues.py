"""Reading the artist's direction at anchors. Each goes by its own surface, even where that is hidden."""

import math
from typing import Any, NamedTuple

from ...runtime.traced.control import Variable, if_any, loop
from ...runtime.traced.maths import atan2, clip, cos_sin, length, log2
from ...runtime.traced.memory import Memory, Record
from ...runtime.traced.tasks import each_item
from ...runtime.traced.values import Value, maximum, minimum, where
from ..records import GBuffer, Image
from ..sampling import nearest_pixel, sample_grid

#: The limits of what the size of strokes is multiplied by.
SMALLEST, LARGEST = 0.5, 2.0
#: A hidden anchor looks for its surface at so many places on a spiral, whose radius is this share of the height.
_SAMPLES, _RADIUS = 48, 0.16
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
#: The power of its distance by which each counts for less.
_FALLOFF = 4
#: As a share of the frame's height, how far to each side of an anchor the combing's curvature is measured.
_CURL_REACH = 1 / 50


class CuePasses(NamedTuple):
    """Those of `Guides`. One that says nothing has a single pixel."""

    flow: Image
    detail: Image
    edges: Image
    wetness: Image
    stroke_size: Image
    #: A grid of any size, in which lost edges reach what lies behind them.
    edge_grid: Image


def _doubled_flow(passes: CuePasses, pixel: Value) -> list[Value]:
    """Return the cosine and the sine of twice the combing's angle, times its strength. Those can be averaged."""
    first = minimum(2 * pixel, passes.flow.size - 2)
    right, down = passes.flow[first], passes.flow[first + 1]
    size = length(right, down)
    scale = 1 / (maximum(size, 1e-9) * maximum(size, 1))
    return [(right * right - down * down) * scale, 2 * right * down * scale]


def _cues_at(passes: CuePasses, pixel: Value) -> list[Value]:
    """Return the doubled flow, Detail, edges, wetness and octaves of size at some flat indices."""
    planes = passes.detail, passes.edges, passes.wetness, passes.stroke_size
    *signed, size = (plane[minimum(pixel, plane.size - 1)] for plane in planes)
    octaves = where((size > 0) & size.differs(1), log2(clip(size, SMALLEST, LARGEST)), 0.0)
    return [*_doubled_flow(passes, pixel), *(clip(value, -1, 1) for value in signed), octaves]


def _cues_around(anchor: Any, gbuffer: GBuffer, passes: CuePasses) -> list[Value]:
    """Return the mean of `_cues_at` over what shows of an anchor's surface nearby."""
    sums = [Variable(anchor.x.constant(0.0).broadcast()) for _ in range(7)]
    for sample in loop(0, anchor.x.constant(_SAMPLES)):
        share = (sample + 1) / _SAMPLES
        dx, dy = (part * share * _RADIUS * gbuffer.region.shape[0] for part in cos_sin(sample * _GOLDEN_ANGLE))
        pixel = nearest_pixel(gbuffer, anchor.x + dx, anchor.y + dy)
        weight = where(gbuffer.region[pixel].equals(anchor.region), 1 / share**_FALLOFF, 0.0)
        for each, value in zip(sums, (*_cues_at(passes, pixel), weight.constant(1.0)), strict=True):
            each.value += weight * value
    return [each.value / maximum(sums[-1].value, 1e-9) for each in sums[:-1]]


def _curl(anchor: Any, gbuffer: GBuffer, passes: CuePasses, angle: Value, here: list[Value]) -> Value:
    """Return half the curvature of the combing."""
    reach = _CURL_REACH * gbuffer.region.shape[0]
    dx, dy = (part * reach for part in cos_sin(angle))
    ends = []
    for sign in (1, -1):
        pixel = nearest_pixel(gbuffer, anchor.x + sign * dx, anchor.y + sign * dy)
        is_own = gbuffer.region[pixel].equals(anchor.region)
        ends.append([where(is_own, *pair) for pair in zip(_doubled_flow(passes, pixel), here, strict=True)])
    ahead, back = ends
    # Half the sine of the doubled angle: the turn itself while it is small, and nothing at a right angle.
    return (back[0] * ahead[1] - back[1] * ahead[0]) / (8 * reach)


@each_item
def read_cues(number: Value, anchors: Memory, gbuffer: GBuffer, passes: CuePasses) -> None:
    """Write the direction into each `ANCHOR`."""
    anchor = Record(anchors, number)
    pixel = nearest_pixel(gbuffer, anchor.x, anchor.y)
    is_seen = gbuffer.region[pixel].equals(anchor.region)
    around = if_any(~is_seen, lambda: _cues_around(anchor, gbuffer, passes), [0.0] * 6)
    cos, sin, detail, edges, wetness, octaves = (
        where(is_seen, *pair) for pair in zip(_cues_at(passes, pixel), around, strict=True)
    )
    strength = length(cos, sin)
    angle = where(strength > 0, atan2(sin, cos) / 2, 0.0)
    anchor.comb, anchor.comb_angle = strength, angle
    anchor.comb_curl = _curl(anchor, gbuffer, passes, angle, [cos, sin])
    anchor.detail, anchor.wetness, anchor.octaves = detail, wetness, octaves
    (beside,) = sample_grid(passes.edge_grid, gbuffer.region, anchor.x, anchor.y, 1)
    anchor.edges = edges + where(is_seen, clip(beside, -1, 0), 0.0) * (1 - abs(edges))

"""How far each anchor's stroke is called for: by Detail, and by how much the colours vary around it."""

import math
from typing import Any, NamedTuple

import numpy as np

from ...hashing import uniform32
from ...layout import Array
from ...runtime.traced.control import Variable, if_any, loop
from ...runtime.traced.maths import clip, cos_sin, exp2, power, saturate, sqrt
from ...runtime.traced.memory import Memory, Record
from ...runtime.traced.pixels import bilinear
from ...runtime.traced.tasks import each_item
from ...runtime.traced.values import Value, maximum, minimum, where
from ...seeds.keys import BASE_STREAM, DETAIL_STREAM, EVERY_ANCHOR, THRESHOLD_STREAM, AnchorFilter
from ..records import GBuffer, Image, StrokeLayer
from ..sampling import TangentPlane, color_distance, nearest_pixel, sample_grid
from ..streams import RandomStream, centred, within

#: How many times a layer's threshold doubles as Detail goes from 1 to 0.
_OCTAVES = 2.6
#: Each stroke's own threshold is its layer's times a number in this range.
_THRESHOLDS = 0.7, 1.3
#: As shares of its threshold, the deviations at which a stroke appears and at which it is fully grown.
_APPEARS, _GROWN = 0.75, 1.25
#: The range of each stroke's own least Detail, and the step in Detail over which it grows.
_DETAIL_SCATTER, _DETAIL_RAMP = 0.2, 1 / 8
#: The same two for how finished the picture must be.
_MARGIN_SCATTER, _MARGIN_RAMP = 0.3, 1 / 12
#: Looseness doubles this many times as Detail falls by 1, and stops falling at this Detail.
_LOOSENING, _TIGHTEST = 2, 0.75
#: A stroke's size is its looseness from 1 up to the first, to the power of the second.
_BOLDEST, _SIZE_POWER = 2.1, 0.6
#: The freedom of free strokes doubles so many times as Detail falls by 1: below the middle, and above it.
_FREEING = 1.2, 3.4
#: A stroke's opacity at the unfinished margin, and how fast it rises inside.
_FAINTEST, _OPACITY_RISE = 0.35, 3
#: Along each side, how many times as large as the frame the grid of sway is. Long strokes have anchors beyond it.
SWAY_SPAN = 1.8
#: How much of the variance is discounted where its edges belong to something in front.
_OCCLUDER_DISCOUNT = 0.95
#: The ring on which a stroke's own surface is then measured: its samples, and its radius in half widths.
_RING_SAMPLES, _RING_RADIUS = 10, 1.7


class Fields(NamedTuple):
    """What steers a layer of strokes. Each grid has any size, and covers the frame."""

    #: The cosine and sine of twice the direction; how free a stroke is to stray; how far the edges are another thing's.
    flow: Image
    #: Detail, how finished the picture is, what the lengths of strokes are multiplied by, and one unused channel.
    detail_map: Image
    #: No grid, but each region's Detail, for an anchor that another region hides.
    region_details: Image
    #: The standard deviation of the colours nearby, in one channel.
    deviation: Image
    #: In one channel and in radians, how far the sky's strokes are turned from level. It covers `SWAY_SPAN` frames.
    sway: Image
    sky_region: int
    #: In radians: the direction of the horizon, what is added to every stroke's, and the hand's slant on surfaces.
    horizon: float = 0.0
    turn: float = 0.0
    slant: float = 0.0
    #: No grid, but for each region from 0 to 1, how far its strokes go in groups that change their angle.
    groups: Image = np.zeros(1, np.float32)


def anchor_filter_of(layer: StrokeLayer, deviation: Array, max_detail: float) -> AnchorFilter:
    """Return the anchors that `grow` may give any growth, so that no others need be looked for."""
    if layer.base_share:
        return EVERY_ANCHOR
    low, high = _THRESHOLDS
    least = _APPEARS * layer.threshold * 2 ** (_OCTAVES * (0.5 - max_detail))
    need = deviation * np.float32(1 / ((high - low) * least)) - np.float32(low / (high - low))
    return AnchorFilter(need, 0.5 + (layer.min_detail - max_detail - _DETAIL_RAMP / 2) / _DETAIL_SCATTER)


def is_base_stroke(anchor: Any, layer: StrokeLayer) -> Value:
    """Return whether an anchor's stroke is laid whatever the colours."""
    return uniform32(anchor.key, BASE_STREAM) < layer.base_share


def detail_at(anchor: Any, gbuffer: GBuffer, fields: Fields, layer: StrokeLayer) -> tuple[Value, Value]:
    """Return an anchor's Detail, and how far it is inside its own unfinished margin."""
    detail, finished, *_ = sample_grid(fields.detail_map, gbuffer.region, anchor.x, anchor.y)
    is_seen = gbuffer.region[nearest_pixel(gbuffer, anchor.x, anchor.y)].equals(anchor.region)
    inside = finished - layer.margin + _MARGIN_SCATTER * centred(anchor.key, RandomStream.MARGIN)
    usual = fields.region_details[anchor.region]
    hidden = usual + anchor.detail * maximum(where(anchor.detail > 0, 1 - usual, usual), 0)
    return where(is_seen, detail, hidden), inside


def by_detail(anchor: Any, layer: StrokeLayer, detail: Value, inside: Value) -> Value:
    """Return the growth that the two values of `detail_at` allow."""
    own_detail = detail + _DETAIL_SCATTER * (uniform32(anchor.key, DETAIL_STREAM) - 0.5)
    return saturate((own_detail - layer.min_detail) / _DETAIL_RAMP + 0.5) * saturate(inside / _MARGIN_RAMP)


def looseness_at(detail: Value) -> Value:
    """Return what tolerances are multiplied by. It is 1 at the middle Detail."""
    return exp2(_LOOSENING * maximum(0.5 - detail, 0.5 - _TIGHTEST))


def freedom_at(detail: Value) -> Value:
    """Return what the tolerance and the overshoot of free strokes are multiplied by. It is 1 at the middle Detail."""
    return exp2((0.5 - detail) * where(detail < 0.5, *_FREEING))


def sketchiness_at(detail: Value) -> Value:
    """Return 0 down to the middle Detail, and 1 for a sketch, whose strokes are few and flat."""
    return saturate(1 - 2 * detail)


def size_for(looseness: Value) -> Value:
    """Return what a stroke's length and width are multiplied by. The brush grows below the middle Detail."""
    return power(clip(looseness, 1, _BOLDEST), _SIZE_POWER)


def opacity_at(inside: Value) -> Value:
    """Return the opacity of a stroke that is so far inside its unfinished margin."""
    return saturate(_FAINTEST + _OPACITY_RISE * inside)


def _own_deviation(anchor: Any, gbuffer: GBuffer, radius: float) -> Value:
    """Return how far the colours on a ring round an anchor are from its own, counting only its surface."""
    x, y = anchor.x, anchor.y
    plane = TangentPlane.of(anchor, gbuffer)
    here = bilinear(gbuffer.color, x, y)
    squares = Variable(x.constant(0.0).broadcast())
    for sample in loop(0, x.constant(_RING_SAMPLES)):
        dx, dy = (part * radius for part in cos_sin(sample * (math.tau / _RING_SAMPLES)))
        pixel = nearest_pixel(gbuffer, x + dx, y + dy)
        distance = color_distance(bilinear(gbuffer.color, x + dx, y + dy), here)
        # At a silhouette, a render mixes the colours of both sides.
        trust = saturate(gbuffer.silhouette_distance[pixel] * 0.5 - 0.5)
        squares.value += where(plane.holds(gbuffer, pixel, dx, dy), distance * distance * trust, 0)
    return sqrt(squares.value / _RING_SAMPLES)


@each_item
def grow(number: Value, growths: Memory, anchors: Memory, gbuffer: GBuffer, fields: Fields, layer: StrokeLayer) -> None:
    """Fill `growths` with how far each anchor's stroke is called for, from 0 to 1."""
    anchor = Record(anchors, number)
    detail, inside = detail_at(anchor, gbuffer, fields, layer)
    is_base = is_base_stroke(anchor, layer)
    growth = anchor.weight * by_detail(anchor, layer, detail, inside)

    threshold = (
        layer.threshold * exp2(_OCTAVES * (0.5 - detail)) * within(_THRESHOLDS, uniform32(anchor.key, THRESHOLD_STREAM))
    )
    (deviation,) = sample_grid(fields.deviation, gbuffer.region, anchor.x, anchor.y, 1)
    # Small strokes that went round whatever passes in front would boil as it moves.
    occluded = sample_grid(fields.flow, gbuffer.region, anchor.x, anchor.y)[3]
    discounted = deviation * (1 - _OCCLUDER_DISCOUNT * occluded)
    is_doubtful = ~is_base & (growth > 0) & (occluded > 0)
    is_doubtful &= (deviation > _APPEARS * threshold) & (discounted < _GROWN * threshold)
    (own,) = if_any(is_doubtful, lambda: [_own_deviation(anchor, gbuffer, _RING_RADIUS * layer.half_width)], [0.0])
    deviation = maximum(discounted, minimum(deviation, own))

    by_colors = saturate((deviation / threshold - _APPEARS) / (_GROWN - _APPEARS))
    growths[number] = growth * where(is_base, 1, by_colors)

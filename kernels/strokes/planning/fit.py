"""Making a ribbon stroke of each anchor: its size, its direction, and the colour that lies under it."""

import math
from typing import Any

import numpy as np

from ...layout import NONE, Array
from ...runtime.traced.control import Variable, if_any, loop
from ...runtime.traced.maths import clip, cos_sin, saturate, sqrt, total
from ...runtime.traced.memory import Memory, Record
from ...runtime.traced.pixels import bilinear
from ...runtime.traced.tasks import each_item
from ...runtime.traced.values import Value, maximum, minimum, where
from ..records import STROKE, GBuffer, StrokeLayer
from ..sampling import TangentPlane, nearest_pixel, sample_grid
from ..streams import RandomStream, centred, random, within
from .anchoring import put_on_anchor
from .calm import calm_for, fineness, wetness_for
from .directed import COMBED_CROSSING, combed, directed_sizes, edge_leeway, is_combed, set_wetness
from .growth import (
    SWAY_SPAN,
    Fields,
    detail_at,
    grow,
    is_base_stroke,
    looseness_at,
    opacity_at,
    size_for,
    sketchiness_at,
)
from .headings import BEND_REACH, TOP, along_flow, along_surface, curvature_of, group_turn

#: Each stroke's width, length and overshoot are its layer's times a number in these ranges. Its mark varies them more.
_WIDTHS, _LENGTHS, _OVERSHOOTS = (0.93, 1.07), (0.9, 1.1), (0.3, 1.3)
#: The share of the flow's curvature that a stroke takes, as all of it would make its ends waver.
_BENDING = 0.6
#: The range of a stroke's own bend, as a share of its half length for each radian of jitter, up to so many.
_OWN_BEND, _MOST_BENT = 0.6, 0.25
#: How much of its jitter a stroke loses when motion draws it out, and how fast it regrows after changing direction.
_STEADYING, _REGROWTH = 0.85, 6
#: The samples of a stroke's colour along it and across it, and how far they reach, as shares of its half sizes.
_ALONG, _ACROSS = 9, 3
_ALONG_REACH, _ACROSS_REACH = 0.8, 0.55
#: A stroke that blends reaches so many times as far, since it shows even if only the tip of its mark is in sight.
_BLENDING_REACH = 1.4
#: How much less the outer samples count, and the least that one beside a silhouette does.
_SIDE_FALLOFF, _LEAST_WEIGHT = 0.4, 0.03
#: Samples fade in over this many pixels from the frame's edge, at and beyond which they count for the second number.
_BORDER_RAMP, _AT_BORDER = 10, 0.04
#: A stroke is mixed from 1 / this of its tolerance in the deviation under it, and wholly at twice that.
_MIXING = 1.5
#: As shares of its layer's `most_fine`: the range of each stroke's own, and the step over which it shrinks away.
_FINE_LIMITS, _FINE_RAMP = (0.55, 1.0), 0.5
#: A layer that is calmed this much is laid only on what is fine, so that need not be measured.
_ALWAYS_FINE = 0.5
#: In radians, the most that a group of strokes is turned: on an object's sides, and on its top.
_SIDE_GROUPS, _TOP_GROUPS = 0.85, 0.3


def _hands_turn(anchor: Any, gbuffer: GBuffer, fields: Fields, angle: Value, reach: Value) -> tuple[Value, Value]:
    """Return what the hand adds to a stroke's angle, and to half its curvature: its group's turn, or the sky's sway."""
    in_sky = anchor.region.equals(fields.sky_region)
    height, width = gbuffer.region.shape

    def sway_at(dx: Value | float, dy: Value | float) -> Value:
        x = (anchor.x + dx - width / 2) / SWAY_SPAN + width / 2
        y = (anchor.y + dy - height / 2) / SWAY_SPAN + height / 2
        return sample_grid(fields.sway, gbuffer.region, x, y, 1)[0]

    sway = sway_at(0.0, 0.0)
    dx, dy = (part * reach for part in cos_sin(angle + sway))
    ahead, back = sway_at(dx, dy), sway_at(-dx, -dy)
    grouped = fields.groups[minimum(anchor.region, fields.groups.shape[0] - 1)]
    group = grouped * where(anchor.plane < TOP, _SIDE_GROUPS, _TOP_GROUPS) * group_turn(anchor, gbuffer)
    return where(in_sky, sway, fields.slant + group), where(in_sky, (ahead - back) / (4 * reach), 0)


def _color_under(
    anchor: Any, gbuffer: GBuffer, angle: Value, half_length: Value, half_width: Value, bend: Value
) -> list[Value]:
    """Return the mean L, a and b of what a stroke covers of its own surface, and the standard deviation from that."""
    rows, columns = gbuffer.region.shape
    plane = TangentPlane.of(anchor, gbuffer)
    cos, sin = cos_sin(angle)
    middle_x, middle_y = anchor.x, anchor.y
    sums = [Variable(angle.constant(0.0).broadcast()) for _ in ("L", "a", "b", "squares", "weights")]
    for sample in loop(0, angle.constant(_ALONG * _ACROSS)):
        s = sample // _ACROSS * (2 * _ALONG_REACH / (_ALONG - 1)) - _ALONG_REACH
        side = sample % _ACROSS - 1
        u = s * half_length
        v = s * s * bend + side * _ACROSS_REACH * half_width
        dx, dy = cos * u - sin * v, sin * u + cos * v
        x, y = middle_x + dx, middle_y + dy
        pixel = nearest_pixel(gbuffer, x, y)
        weight = clip(minimum(x, columns - 1 - x, y, rows - 1 - y) / _BORDER_RAMP, _AT_BORDER, 1)
        weight *= (1 - s * s) * (1 - _SIDE_FALLOFF * side * side)
        # Beside a silhouette a place may be about to be hidden.
        weight *= _LEAST_WEIGHT + saturate(gbuffer.silhouette_distance[pixel] / (1 + half_width))
        weight = where(plane.holds(gbuffer, pixel, dx, dy), weight, 0)
        color = bilinear(gbuffer.color, x, y)[:3]
        for each, value in zip(sums, (*color, total(part * part for part in color), x.constant(1)), strict=True):
            each.value += weight * value
    weights = sums[-1].value
    *mean, mean_square = (each.value / weights for each in sums[:-1])
    deviation = sqrt(maximum(mean_square - total(part * part for part in mean), 0))
    return [*(where(weights > 0, part, 0) for part in mean), where(weights > 0, deviation, math.inf)]


def _spine(
    anchor: Any, gbuffer: GBuffer, fields: Fields, layer: StrokeLayer, half_length: Value, stretch: Value
) -> tuple[Value, Value, Value]:
    """Return a stroke's angle, its bend and its growth. `stretch` is what motion has multiplied its length by."""
    key = anchor.key
    flow = sample_grid(fields.flow, gbuffer.region, anchor.x, anchor.y)
    # A stroke that is drawn out goes with the flow, and shrinks away as it changes to that.
    drawn_out = saturate(2 * stretch - 2)
    may_ride = is_base_stroke(anchor, layer) & anchor.plane.differs(NONE)
    rides = may_ride & (drawn_out < 0.5)
    surface_angle, surface_growth = along_surface(anchor, key.constant(fields.horizon))
    flow_angle, flow_growth = along_flow(anchor, flow)
    angle = where(rides, surface_angle, flow_angle)
    growth = where(rides, surface_growth, flow_growth)
    growth *= where(may_ride, saturate(_REGROWTH * abs(drawn_out - 0.5)), 1)

    curvature = curvature_of(anchor, gbuffer, fields.flow, angle + fields.turn, half_length)
    curvature = where(rides, 0, _BENDING * curvature)
    freedom = where(rides | layer.blends, 1, flow[2])
    # Beside an edge, the strokes that build a form follow that.
    by_hand = freedom * freedom * (1 - drawn_out)
    turn, sway_curvature = _hands_turn(anchor, gbuffer, fields, angle, BEND_REACH * half_length)
    angle += by_hand * turn
    curvature += by_hand * sway_curvature
    jitter = layer.jitter * (1 - _STEADYING * drawn_out)
    triangular = random(key, RandomStream.FIRST_JITTER) + random(key, RandomStream.SECOND_JITTER) - 1
    angle += fields.turn + 2 * jitter * freedom * triangular
    bend = (
        curvature * half_length + _OWN_BEND * minimum(jitter, _MOST_BENT) * centred(key, RandomStream.BEND)
    ) * half_length
    angle, bend, growth = combed(anchor, angle, bend, growth, half_length)
    return angle + where(is_combed(anchor)[0], COMBED_CROSSING * fields.turn, 0.0), bend, growth


@each_item
def _fit(number: Value, strokes: Memory, anchors: Memory, gbuffer: GBuffer, fields: Fields, layer: StrokeLayer) -> None:
    anchor = Record(anchors, number)
    key = anchor.key
    detail, inside = detail_at(anchor, gbuffer, fields, layer)
    looseness = looseness_at(detail)
    sketchy = sketchiness_at(detail)
    size = size_for(looseness)
    stretch = sample_grid(fields.detail_map, gbuffer.region, anchor.x, anchor.y)[2]
    half_width = layer.half_width * within(_WIDTHS, random(key, RandomStream.WIDTH)) * size
    half_length = layer.half_length * within(_LENGTHS, random(key, RandomStream.LENGTH)) * size * stretch
    half_length, half_width = directed_sizes(anchor, half_length, half_width)
    angle, bend, growth = _spine(anchor, gbuffer, fields, layer, half_length, stretch)

    blends = key.constant(layer.blends)
    reach = where(blends, _BLENDING_REACH, 1.0)
    *color, deviation = _color_under(anchor, gbuffer, angle, half_length * reach, half_width * reach, bend)
    tolerance = layer.tolerance * minimum(looseness, sqrt(looseness))
    mixed = saturate(_MIXING * deviation / tolerance - 1)
    growth = anchor.weight * growth * where(blends, 1, 1 - mixed)
    (fine,) = if_any(key.constant(layer.calm) < _ALWAYS_FINE, lambda: [fineness(anchor, gbuffer, color)], [1.0])
    own_limit = within(_FINE_LIMITS, random(key, RandomStream.FINENESS))
    growth *= saturate((own_limit - fine / layer.most_fine) / _FINE_RAMP)
    overshoot = within(_OVERSHOOTS, random(key, RandomStream.OVERSHOOT)) * minimum(looseness, 1)

    stroke = Record(strokes, number)
    put_on_anchor(stroke, anchor)
    stroke.angle = angle
    stroke.length = 2 * half_length
    stroke.width = 2 * half_width
    stroke.bend = bend
    stroke.opacity = opacity_at(inside)
    # On coordinates that are too large or too small to turn by, the angle is no number.
    stroke.growth = where(abs(bend + angle) < math.inf, growth, 0)
    stroke.lightness, stroke.a, stroke.b = color
    stroke.tolerance = tolerance
    stroke.overshoot = layer.overshoot * overshoot * edge_leeway(anchor)
    stroke.mixed = mixed * blends
    stroke.spill = layer.spill * size * edge_leeway(anchor)
    calm = calm_for(fine, color)
    stroke.calm = maximum(calm, sketchy, layer.calm)
    set_wetness(stroke, anchor, wetness_for(anchor, gbuffer, calm) * (1 - sketchy))
    stroke.blends = blends
    stroke.fills = key.constant(layer.fills)


def in_order(strokes: Array) -> Array:
    """Return those of a layer's strokes that have grown at all, from the bottom up."""
    grown = np.flatnonzero(strokes["growth"] > 0)
    return strokes.take(grown[np.argsort(strokes["key"][grown], kind="stable")])


def fit_strokes(anchors: Array, gbuffer: GBuffer, fields: Fields, layer: StrokeLayer) -> Array:
    """Return the `STROKE`s of one layer, from the bottom up. `choose_marks` is yet to finish them."""
    growths = np.empty(len(anchors), np.float32)
    grow(growths, anchors, gbuffer, fields, layer)
    anchors = anchors.compress(growths > 0)
    anchors["weight"] = growths[growths > 0]
    strokes: Array = np.zeros(len(anchors), STROKE)
    _fit(strokes, anchors, gbuffer, fields, layer)
    strokes["layer"] = layer.number
    return in_order(strokes)

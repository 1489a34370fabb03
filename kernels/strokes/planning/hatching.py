"""Planning groups of hatch lines. A group is one stroke, and how many of its lines show is left to the tone."""

import math
from typing import Any, NamedTuple

import numpy as np

from ...hashing import mix
from ...layout import NONE, Array
from ...runtime.traced.maths import saturate, smoothstep
from ...runtime.traced.memory import Memory, Record
from ...runtime.traced.tasks import each_item
from ...runtime.traced.values import Value, where
from ..records import STROKE, GBuffer, Image, StrokeLayer
from ..sampling import nearest_pixel, sample_grid
from ..streams import RandomStream, centred, random, within
from .anchoring import put_on_anchor
from .directed import COMBED_CROSSING, combed, is_combed, size_factor
from .growth import Fields, by_detail, detail_at, looseness_at, opacity_at, size_for
from .headings import TOP, along_flow, along_surface, group_turn

#: The ranges of the factors of a group's width, length and gap.
_WIDTHS, _LENGTHS, _GAPS = (0.75, 1.25), (0.7, 1.35), (0.85, 1.2)
#: In radians, how far neighbouring groups turn together, and how far one strays in foliage.
_GROUP_TURN, _MASS_JITTER = 0.3, 0.6
#: The share of the slant and of that turn that is left on a level surface, where lines lie down.
_ON_TOP = 0.25
#: The share of their angle at which lines cross there.
_CROSSING_ON_TOP = 0.5
#: Between these a place comes to be in a mass; and the range of how far each group must be to count as part of it.
_MASSES, _MASS_LIMITS = (0.2, 0.8), (0.3, 0.7)
#: The range of the bow that the wrist gives to lines, as shares of their half length.
_BOWS = -0.03, 0.13
#: The share of its depth by which what a group covers may be off its surface in foliage.
_MASS_LEEWAY = 0.3
#: How fast a group regains its size after motion has turned it to the flow.
_REGROWTH = 6
#: The range of the sizes of tufts, and the step in a call over which one grows.
_TUFT_SIZES, _TUFT_RAMP = (0.6, 1.3), 0.15
#: In radians, the range of the lean of grass.
_GRASS_LEANS = -0.15, 0.65
#: In radians, how far clumps of leaves turn together and how far one strays; and the range of their bows, in lengths.
_LEAF_TURN, _LEAF_JITTER, _LEAF_BOWS = 0.9, 1.4, (0.05, 0.3)
#: In half lengths of a leaf, the distances from a silhouette between which a surface comes to be foliage.
_LEAF_DISTANCES = 0.8, 0.3


class Hatch(NamedTuple):
    """One direction of hatching."""

    #: Each has other groups on the same anchors.
    number: int
    #: In pixels, between its lines.
    gap: float
    #: 1 if foliage is left to its short groups, and else 0.
    in_dabs: float
    #: A grid as `TargetGrids.masses`.
    masses: Image


def _store(stroke: Record, anchor: Any, key: Value, layer: StrokeLayer, gap: Value, size: Value) -> None:
    """Give a group what does not go by its direction."""
    put_on_anchor(stroke, anchor)
    scale = size_factor(anchor)
    size, gap = size * scale, gap * scale
    stroke.key = key
    stroke.width = 2 * layer.half_width * within(_WIDTHS, random(key, RandomStream.WIDTH)) * size
    stroke.length = 2 * layer.half_length * within(_LENGTHS, random(key, RandomStream.LENGTH)) * size
    stroke.bend = stroke.length / 2 * within(_BOWS, random(key, RandomStream.BEND))
    stroke.gap = gap * within(_GAPS, random(key, RandomStream.HATCH_GAP))
    stroke.overshoot = layer.overshoot * size


def _mass_at(anchor: Any, gbuffer: GBuffer, fields: Fields, hatch: Hatch) -> Value:
    """Return how far an anchor is in a mass. The sky that shows through one is not."""
    mass = smoothstep(*_MASSES, sample_grid(hatch.masses, gbuffer.region, anchor.x, anchor.y)[0])
    return where(anchor.region.equals(fields.sky_region), 0, mass)


def _heading(anchor: Any, gbuffer: GBuffer, fields: Fields, mass: Value, stretch: Value) -> tuple[Value, Value]:
    """Return a group's angle and its growth.

    It turns with its surface, but not with one leaf of a mass. Motion draws it out along the flow.
    """
    horizon = anchor.key.constant(fields.horizon)
    angle, growth = along_surface(anchor, horizon)
    in_mass = mass - within(_MASS_LIMITS, random(anchor.key, RandomStream.FINENESS))
    rides = anchor.plane.differs(NONE) & (in_mass < 0)
    lies_down = rides & (anchor.plane >= TOP) & anchor.region.differs(fields.sky_region)
    slant = (fields.slant + _GROUP_TURN * group_turn(anchor, gbuffer)) * where(lies_down, _ON_TOP, 1.0)
    angle = where(rides, angle, horizon) + slant + fields.turn * where(lies_down, _CROSSING_ON_TOP, 1.0)
    growth = where(rides, growth, 1) * where(anchor.plane.equals(NONE), 1, saturate(_REGROWTH * abs(in_mass)))

    drawn_out = saturate(2 * stretch - 2)
    flow_angle, flow_growth = along_flow(anchor, sample_grid(fields.flow, gbuffer.region, anchor.x, anchor.y))
    growth = where(drawn_out < 0.5, growth, flow_growth) * saturate(_REGROWTH * abs(drawn_out - 0.5))
    return where(drawn_out < 0.5, angle, flow_angle), growth


@each_item
def _fit_groups(
    number: Value, strokes: Memory, anchors: Memory, gbuffer: GBuffer, fields: Fields, layer: StrokeLayer, hatch: Hatch
) -> None:
    anchor = Record(anchors, number)
    key = mix(anchor.key, hatch.number)
    detail, inside = detail_at(anchor, gbuffer, fields, layer)
    size = size_for(looseness_at(detail))
    stretch = sample_grid(fields.detail_map, gbuffer.region, anchor.x, anchor.y)[2]
    mass = _mass_at(anchor, gbuffer, fields, hatch)
    angle, growth = _heading(anchor, gbuffer, fields, mass, stretch)
    angle += (2 * layer.jitter + _MASS_JITTER * mass) * centred(key, RandomStream.FIRST_JITTER)
    follows, _ = is_combed(anchor)
    angle, _, growth = combed(anchor, angle, 0 * angle, growth, 0 * angle)
    angle += where(follows, fields.turn * COMBED_CROSSING, 0.0)
    growth *= (
        anchor.weight
        * by_detail(anchor, layer, detail, inside)
        * where(key.constant(layer.fills), 1, saturate(2 * (1 - mass * hatch.in_dabs)))
    )

    stroke = Record(strokes, number)
    _store(stroke, anchor, key, layer, hatch.gap * size, size)
    stroke.length *= stretch
    stroke.angle = angle
    _, bend, _ = combed(anchor, angle, stroke.bend, growth, stroke.length / 2)
    stroke.bend = bend
    stroke.scribble = mass * hatch.in_dabs
    stroke.leeway = _MASS_LEEWAY * mass
    stroke.opacity = opacity_at(inside)
    # On coordinates that are too large or too small to turn by, the angle is no number.
    stroke.growth = where(abs(angle) < math.inf, growth, 0)


def _grow_tuft(
    stroke: Record, anchor: Any, gbuffer: GBuffer, fields: Fields, layer: StrokeLayer, hatch: Hatch, wanted: Value
) -> None:
    """Give a few loose lines all but their direction. They come in clumps, as far as they are `wanted`."""
    key = anchor.key
    detail, inside = detail_at(anchor, gbuffer, fields, layer)
    size = size_for(looseness_at(detail))
    called = wanted * layer.base_share * (1 + group_turn(anchor, gbuffer, 2) / 2) - random(key, RandomStream.FREE_CALL)
    _store(stroke, anchor, key, layer, hatch.gap * size, size * within(_TUFT_SIZES, random(key, RandomStream.TONE)))
    stroke.scribble = key.constant(1.0)
    stroke.opacity = opacity_at(inside)
    stroke.growth = anchor.weight * by_detail(anchor, layer, detail, inside) * saturate(called / _TUFT_RAMP)


@each_item
def _fit_grass(
    number: Value, strokes: Memory, anchors: Memory, gbuffer: GBuffer, fields: Fields, layer: StrokeLayer, hatch: Hatch
) -> None:
    anchor, stroke = Record(anchors, number), Record(strokes, number)
    grass = sample_grid(hatch.masses, gbuffer.region, anchor.x, anchor.y)[3]
    _grow_tuft(stroke, anchor, gbuffer, fields, layer, hatch, grass)
    stroke.angle = fields.horizon - math.pi / 2 + within(_GRASS_LEANS, random(anchor.key, RandomStream.FIRST_JITTER))


@each_item
def _fit_leaves(
    number: Value, strokes: Memory, anchors: Memory, gbuffer: GBuffer, fields: Fields, layer: StrokeLayer, hatch: Hatch
) -> None:
    anchor, stroke = Record(anchors, number), Record(strokes, number)
    # Only what has broken up into small surfaces has leaves.
    distance = gbuffer.silhouette_distance[nearest_pixel(gbuffer, anchor.x, anchor.y)]
    is_broken = smoothstep(*_LEAF_DISTANCES, distance / layer.half_length)
    _grow_tuft(stroke, anchor, gbuffer, fields, layer, hatch, is_broken * _mass_at(anchor, gbuffer, fields, hatch))
    stray = _LEAF_JITTER * centred(anchor.key, RandomStream.FIRST_JITTER)
    stroke.angle = fields.horizon + fields.slant + _LEAF_TURN * group_turn(anchor, gbuffer, 4) + stray
    stroke.bend = stroke.length * within(_LEAF_BOWS, random(anchor.key, RandomStream.BEND))
    stroke.leeway = anchor.key.constant(1.0)


#: What each kind of group is fitted by.
_KERNELS = {"shading": _fit_groups, "grass": _fit_grass, "leaves": _fit_leaves}


def fit_hatching(
    anchors: Array, gbuffer: GBuffer, fields: Fields, layer: StrokeLayer, hatch: Hatch, kind: str
) -> Array:
    """Return the `STROKE`s of one layer of groups, from the bottom up. They are "shading", "grass" or "leaves"."""
    strokes: Array = np.zeros(len(anchors), STROKE)
    _KERNELS[kind](strokes, anchors, gbuffer, fields, layer, hatch)
    strokes["layer"] = layer.number
    grown = np.flatnonzero(strokes["growth"] > 0)
    return strokes.take(grown[np.argsort(strokes["key"][grown], kind="stable")])

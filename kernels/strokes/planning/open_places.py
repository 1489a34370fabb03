"""Planning the free strokes of open places. They mind no edge's direction, so what passes before them moves none."""

import math
from typing import Any

from ...runtime.traced.maths import smoothstep
from ...runtime.traced.memory import Memory, Record
from ...runtime.traced.tasks import each_item
from ...runtime.traced.values import Value, maximum, minimum, where
from ..records import GBuffer, StrokeLayer
from ..sampling import sample_grid
from ..streams import RandomStream, centred, random
from .calm import wetness_for
from .directed import combed, set_wetness
from .growth import Fields, by_detail, detail_at, freedom_at, looseness_at, sketchiness_at
from .headings import along_surface, group_turn
from .subject import (
    Placement,
    TargetGrids,
    allowed,
    called,
    calm_at,
    color_of,
    half_sizes,
    lightened,
    own_share,
    scattered,
    store,
    strand_for,
)

#: In radians: how far a group of strokes turns on a plane, and the range by which each strays.
_GROUP_TURN, _JITTER = 0.7, 0.45
#: The share of that turn which a round thing's strokes have, as they go round it.
_ROUND_TURN = 0.25
#: The ranges of the arc that the wrist gives a stroke and a scumble, as shares of the half length.
_ARC, _SCUMBLE_ARC = 0.6, 0.25
#: In radians, the slant at which the arm swings for a scumble, and how far its groups turn from that.
_SWING, _SCUMBLE_TURN = -0.8, 0.45
#: In Lab units, how much lighter a scumble is than what it covers.
_SCUMBLE_LIGHT = 1.5
#: The calms between which a face loses these strokes.
_CLEAN = 0.45, 0.25
#: The share of its tolerance that a stroke loses on a face, and behind lettering.
_CARE_LOSS = 0.65


def _along_form(anchor: Any, fields: Fields) -> tuple[Value, Value, Value]:
    """Return the angle that turns with an anchor's surface, the growth, and from 0 to 1 how flat that surface is."""
    angle, growth = along_surface(anchor, anchor.key.constant(fields.horizon))
    on_screen = anchor.plane < 0
    level = fields.horizon + math.pi * (random(anchor.key, RandomStream.REVERSED) < 0.5)
    flatness = fields.groups[minimum(anchor.region, fields.groups.shape[0] - 1)]
    return where(on_screen, level, angle), where(on_screen, 1, growth), flatness


def _tolerance(anchor: Any, layer: StrokeLayer, detail: Value) -> Value:
    """Return a stroke's tolerance, which is no wider in a sketch. Only those along the edges may lose them."""
    return layer.tolerance * own_share(anchor) * minimum(freedom_at(detail), 1)


@each_item
def fit_open_strokes(
    number: Value, strokes: Memory, anchors: Memory, gbuffer: GBuffer, fields: Fields, layer: StrokeLayer,
    subject: TargetGrids,
) -> None:  # fmt: skip
    """Make a broad stroke of some anchors, and in a sketch of most."""
    anchor = Record(anchors, number)
    key = anchor.key
    detail, inside = detail_at(anchor, gbuffer, fields, layer)
    looseness = looseness_at(detail)
    sketchy = sketchiness_at(detail)
    _, _, lettering, _ = sample_grid(subject.masses, gbuffer.region, anchor.x, anchor.y)
    half_length, half_width = half_sizes(anchor, layer, looseness)
    angle, growth, flatness = _along_form(anchor, fields)
    freedom = maximum(flatness, _ROUND_TURN)
    angle += freedom * (_GROUP_TURN * group_turn(anchor, gbuffer) + _JITTER * centred(key, RandomStream.FIRST_JITTER))
    bend = freedom * _ARC * centred(key, RandomStream.BEND) * half_length
    angle, bend, growth = combed(anchor, angle, bend, growth, half_length)
    shape = Placement(anchor.x, anchor.y, angle, half_length, half_width, bend)
    color, error = color_of(anchor, shape, gbuffer, subject)
    calm, on_face = calm_at(anchor, gbuffer, subject, color)
    tolerance = _tolerance(anchor, layer, detail) * (1 - _CARE_LOSS * maximum(on_face, lettering))
    growth *= called(anchor, layer.base_share * looseness + layer.in_a_sketch * sketchy)
    growth *= anchor.weight * by_detail(anchor, layer, detail, inside) * allowed(error, tolerance)

    scatter = layer.scatter * (1 - _CARE_LOSS * calm)
    stroke = Record(strokes, number)
    store(stroke, anchor, shape, scattered(anchor, gbuffer, color, scatter), growth, inside, key.constant(0.0))
    stroke.calm = maximum(calm, sketchy, layer.calm)
    set_wetness(stroke, anchor, wetness_for(anchor, gbuffer, calm) * (1 - sketchy))
    strand = strand_for(anchor, shape, gbuffer, subject, color, scatter, sketchy)
    stroke.strand_lightness, stroke.strand_a, stroke.strand_b = strand


@each_item
def fit_scumbles(
    number: Value, strokes: Memory, anchors: Memory, gbuffer: GBuffer, fields: Fields, layer: StrokeLayer,
    subject: TargetGrids,
) -> None:  # fmt: skip
    """Make a stroke of each anchor that is dragged lightly across the forms, in another colour, and breaks up."""
    anchor = Record(anchors, number)
    key = anchor.key
    detail, inside = detail_at(anchor, gbuffer, fields, layer)
    _, _, lettering, _ = sample_grid(subject.masses, gbuffer.region, anchor.x, anchor.y)
    half_length, half_width = half_sizes(anchor, layer, looseness_at(detail))
    angle, growth, flatness = _along_form(anchor, fields)
    slant = _SWING + _SCUMBLE_TURN * group_turn(anchor, gbuffer) + _JITTER * centred(key, RandomStream.FIRST_JITTER)
    angle += maximum(flatness, 2 * _ROUND_TURN) * slant
    bend = _SCUMBLE_ARC * centred(key, RandomStream.BEND) * half_length
    angle, bend, growth = combed(anchor, angle, bend, growth, half_length)
    shape = Placement(anchor.x, anchor.y, angle, half_length, half_width, bend)
    color, error = color_of(anchor, shape, gbuffer, subject)
    calm, _ = calm_at(anchor, gbuffer, subject, color)
    dry_passage = (1 - wetness_for(anchor, gbuffer, calm)) * smoothstep(*_CLEAN, calm) * (1 - lettering)
    dry_passage *= 1 - anchor.wetness
    growth *= called(anchor, layer.base_share * dry_passage * (1 - sketchiness_at(detail))) * anchor.weight
    growth *= by_detail(anchor, layer, detail, inside) * allowed(error, _tolerance(anchor, layer, detail))

    scatter = key.constant(layer.scatter)
    color = scattered(anchor, gbuffer, lightened(color, _SCUMBLE_LIGHT * scatter), scatter)
    stroke = Record(strokes, number)
    store(stroke, anchor, shape, color, growth, inside, key.constant(0.0))
    stroke.calm = key.constant(layer.calm)
    stroke.wetness = -1.0

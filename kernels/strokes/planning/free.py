"""Planning free strokes, which no silhouette cuts. They make the edges, and lose them.

One near an edge is laid along its own side of it, and some way over. It has the colour of most of what it covers, and
is left out as far as that would be wrong. So it keeps close to a strong edge, and crosses one between like values.
"""

from typing import Any, NamedTuple

from ...runtime.traced.control import Variable, loop
from ...runtime.traced.maths import clip, cos_sin, length, lerp, saturate, smoothstep, sqrt, tanh
from ...runtime.traced.memory import Memory, Record
from ...runtime.traced.tasks import each_item
from ...runtime.traced.values import Value, maximum, minimum, where
from ..records import GBuffer, StrokeLayer
from ..sampling import color_distance, nearest_pixel, sample_grid
from ..streams import RandomStream, centred, random, within
from .calm import wetness_for
from .directed import combed, edge_leeway, is_combed, set_wetness
from .growth import Fields, by_detail, detail_at, freedom_at, looseness_at, sketchiness_at
from .headings import along_flow, curvature_of, group_turn
from .subject import (
    Placement,
    TargetGrids,
    allowed,
    called,
    calm_at,
    color_at,
    color_of,
    half_sizes,
    lightened,
    own_share,
    reliable,
    scattered,
    store,
    strand_for,
)

#: The edge is looked for at so many places, which reach so many half widths to each side.
_SEARCHED, _SEARCH_REACH = 6, 1.5
#: In Lab units, the steps between which a change of colour comes to be an edge.
_EDGE_STEPS = 1.5, 4.5
#: In half widths, how far from its edge an anchor is wholly on one side.
_ASTRIDE = 0.45
#: The range of how far a stroke goes over its edge, in half widths.
_OVERLAPS = 0.25, 1.1
#: The steps between which an edge comes to be strong, and the share of their overlap and jitter that strokes lose.
_STRONG_STEPS, _STRONG_LOSS = (6, 20), 0.7
#: In half widths, the distances between which a silhouette comes to call for a stroke.
_SILHOUETTE_CALL = 2.0, 1.0
#: In radians, how far strokes stray: from an edge, in a mass, and by their group in the open.
_EDGE_JITTER, _MASS_JITTER, _GROUP_TURN = 0.2, 0.5, 0.7
#: The lengths of the smoothed flow between which the strokes of a mass come to stray.
_COHERENCES = 1.0, 0.6
#: In radians, the hand's slant in a mass and how far its groups turn from that; and its weight against the flow.
_MASS_SLANT, _MASS_TURN, _HAND_WEIGHT = -1.2, 0.6, 0.6
#: The share of its edge's curvature that a stroke takes, so that a round thing is cut in facets.
_BENDING = 0.55
#: The ranges of the arc that the wrist adds, as shares of the half length: along an edge, and in the open.
_EDGE_ARC, _OPEN_ARC = 0.15, 0.6
#: What a mass adds to the tolerance, and what a face and lettering take from it, as shares.
_MASS_TOLERANCE, _CARE_LOSS = 1.0, 0.65
#: A mass's strokes are from the first to the second of its deviations lighter, and by this power mostly the darker.
_SPARKLES, _SPARKLE_POWER = (-0.75, 1.7), 2
#: The share of its difference in lightness from its surroundings that a stroke adds, and in Lab units the most.
_STRESS, _MOST_STRESS = 0.55, 7
#: Likewise of its difference in a and b.
_HUE_STRESS = 0.25
#: The share of its wetness that a stroke along an edge loses.
_EDGE_DRYING = 0.4
#: The share of the strokes in a wet passage that soften their edge, and the share that this adds to their tolerance.
_SOFTENING, _SOFT_TOLERANCE = 0.3, 1.2
#: In Lab units, the differences from its surroundings between which a stroke tells so little that a sketch spares it.
_TELLING = 14, 5
#: The share of the strokes that combing calls for, even in the open.
_COMBED_CALL = 0.5
#: What such strokes lose of their scatter, for each share that is called for. So many would grey a pure colour.
_ADDED_SCATTER_LOSS = 0.6


class _Aim(NamedTuple):
    """Where a stroke is meant to lie."""

    shape: Placement
    #: As far as its direction allows.
    growth: Value
    #: From 0 to 1: how far an edge or a silhouette calls for it, and how surely it lies along one.
    call: Value
    on_edge: Value
    #: How far to the right of that the hand lays it, as a share of its overshoot.
    miss: Value


def _edge_beside(
    anchor: Any, gbuffer: GBuffer, subject: TargetGrids, angle: Value, reach: Value
) -> tuple[Value, Value]:
    """Return how far to the right of a stroke's anchor an edge lies, and in Lab units its steepest step."""
    cos, sin = cos_sin(angle)
    step = 2 * reach / _SEARCHED

    def across(v: Value) -> list[Value]:
        return sample_grid(subject.colors, gbuffer.region, anchor.x - sin * v, anchor.y + cos * v)

    last = [Variable(part) for part in across(-reach)]
    moment = Variable(angle.constant(0.0).broadcast())
    weights = Variable(moment.value)
    for sample in loop(0, angle.constant(_SEARCHED)):
        v = (sample + 0.5) * step - reach
        color = across(v + step / 2)
        weight = (color_distance(color, [part.value for part in last]) * (1 - (v / reach) ** 2)) ** 2
        moment.value += weight * v
        weights.value += weight
        for part, value in zip(last, color, strict=True):
            part.value = value
    return moment.value / (weights.value + 1e-6), sqrt(weights.value)


def _aimed(
    anchor: Any, gbuffer: GBuffer, fields: Fields, subject: TargetGrids, sizes: tuple[Value, Value], mass: Value
) -> _Aim:
    """Return where a stroke is meant to lie: along the flow, and beside an edge if there is one."""
    key = anchor.key
    half_length, half_width = sizes
    flow = sample_grid(fields.flow, gbuffer.region, anchor.x, anchor.y)
    _, _, freedom, occluded = flow
    # Where the edges in a mass agree, as those of a building do, its strokes keep to them. Else the hand leads.
    straying = mass * smoothstep(*_COHERENCES, length(flow[0], flow[1]))
    turn = group_turn(anchor, gbuffer)
    by_hand = cos_sin(2 * (fields.horizon + _MASS_SLANT + _MASS_TURN * turn))
    flow[:2] = (own + _HAND_WEIGHT * mass * other for own, other in zip(flow, by_hand, strict=False))
    angle, growth = along_flow(anchor, flow)
    comb_angle, comb_bend, growth = combed(anchor, angle, 0 * angle, growth, half_length)
    follows, _ = is_combed(anchor)
    angle = comb_angle
    offset, step = _edge_beside(anchor, gbuffer, subject, angle, _SEARCH_REACH * half_width)
    on_edge = smoothstep(*_EDGE_STEPS, step)
    strong = smoothstep(*_STRONG_STEPS, step) * (1 - mass)
    distance = gbuffer.silhouette_distance[nearest_pixel(gbuffer, anchor.x, anchor.y)]
    # What passes in front makes its own edge. Strokes behind it would boil as it moves.
    by_silhouette = smoothstep(*_SILHOUETTE_CALL, distance / minimum(half_width, gbuffer.max_distance / 2))
    call = maximum(on_edge, by_silhouette) * (1 - occluded)
    on_edge *= 1 - occluded

    # It stays on its anchor's side of the edge.
    side = -clip(offset / (_ASTRIDE * half_width), -1, 1)
    overlap = within(_OVERLAPS, random(key, RandomStream.FREE_OVERLAP)) * (1 - _STRONG_LOSS * strong)
    shift = on_edge * (1 - mass) * (offset + side * (1 - overlap) * half_width)
    cos, sin = cos_sin(angle)

    in_the_open = freedom * (1 - on_edge)
    bend = _BENDING * curvature_of(anchor, gbuffer, fields.flow, angle, half_length) * half_length * (1 - mass)
    bend += lerp(mass.constant(_EDGE_ARC), _OPEN_ARC, maximum(in_the_open, straying)) * centred(key, RandomStream.BEND)
    triangular = random(key, RandomStream.FIRST_JITTER) + random(key, RandomStream.SECOND_JITTER) - 1
    angle += 2 * triangular * lerp(mass.constant(_EDGE_JITTER), _MASS_JITTER, straying) * (1 - _STRONG_LOSS * strong)
    angle += _GROUP_TURN * turn * in_the_open
    angle = where(follows, comb_angle, angle)
    bend = where(follows, comb_bend, bend * half_length)
    shape = Placement(anchor.x - sin * shift, anchor.y + cos * shift, angle, half_length, half_width, bend)
    miss = -side * on_edge * (1 - mass) * random(key, RandomStream.FREE_MISS)
    return _Aim(shape, growth, call, on_edge, miss)


@each_item
def fit_forms(
    number: Value, strokes: Memory, anchors: Memory, gbuffer: GBuffer, fields: Fields, layer: StrokeLayer,
    subject: TargetGrids,
) -> None:  # fmt: skip
    """Make a stroke of each anchor that is by an edge or in a mass."""
    anchor = Record(anchors, number)
    key = anchor.key
    detail, inside = detail_at(anchor, gbuffer, fields, layer)
    looseness = looseness_at(detail)
    sketchy = sketchiness_at(detail)
    mass, sparkle, lettering, _ = sample_grid(subject.masses, gbuffer.region, anchor.x, anchor.y)
    half_length, half_width = half_sizes(anchor, layer, looseness)
    half_length *= sample_grid(fields.detail_map, gbuffer.region, anchor.x, anchor.y)[2]
    aim = _aimed(anchor, gbuffer, fields, subject, (half_length, half_width), mass)
    shape = aim.shape

    calm, on_face = calm_at(anchor, gbuffer, subject, color_at(subject.colors, gbuffer, shape.x, shape.y))
    calm *= 1 - mass
    care = maximum(on_face, lettering)
    wetness = wetness_for(anchor, gbuffer, calm) * (1 - sketchy)
    # In a wet passage, some strokes mix the two sides of their edge.
    may_soften = random(key, RandomStream.FREE_SOFTENS) < _SOFTENING
    softens = where(may_soften, saturate(wetness), 0) * (1 - care) * aim.on_edge
    color, error = color_of(anchor, shape, gbuffer, subject, softens)
    around = color_at(subject.surround, gbuffer, shape.x, shape.y)

    tolerance = layer.tolerance * own_share(anchor) * freedom_at(detail) * (1 - _CARE_LOSS * care)
    tolerance *= sqrt(edge_leeway(anchor))
    tolerance *= 1 + maximum(_MASS_TOLERANCE * mass, _SOFT_TOLERANCE * softens)
    spared = layer.spared * sketchy * smoothstep(*_TELLING, color_distance(color, around))
    call = maximum(aim.call, mass)
    # Combing and lost edges call for more strokes, which stand for no shape.
    added = saturate(maximum(_COMBED_CALL * anchor.comb, -anchor.edges) - call)
    growth = aim.growth * called(anchor, (call + added) * (1 - spared))
    growth *= reliable(anchor, gbuffer, layer, mass) * by_detail(anchor, layer, detail, inside)
    growth *= allowed(error, tolerance)

    lighter = sparkle * layer.sparkle * within(_SPARKLES, random(key, RandomStream.FREE_SPARKLE) ** _SPARKLE_POWER)
    # A painter overstates what sets a shape off from its surroundings.
    lighter += (
        saturate(1 - added / _COMBED_CALL) * _MOST_STRESS * tanh((color[0] - around[0]) * (_STRESS / _MOST_STRESS))
    )
    scatter = layer.scatter * (1 - _CARE_LOSS * calm) * (1 - _ADDED_SCATTER_LOSS * added)
    strand = strand_for(anchor, shape, gbuffer, subject, color, scatter, sketchy)
    color[1:] = (own + _HUE_STRESS * (own - there) for own, there in zip(color[1:], around[1:], strict=True))
    color = scattered(anchor, gbuffer, lightened(color, lighter), scatter)

    cos, sin = cos_sin(shape.angle)
    miss = aim.miss * layer.overshoot * freedom_at(detail) * (1 - care) * edge_leeway(anchor)
    stroke = Record(strokes, number)
    store(stroke, anchor, shape._replace(x=shape.x - sin * miss, y=shape.y + cos * miss), color, growth, inside, mass)
    stroke.calm = maximum(calm, sketchy, layer.calm * (1 - mass))
    set_wetness(stroke, anchor, wetness * (1 - _EDGE_DRYING * aim.on_edge * (1 - maximum(calm, softens))))
    stroke.strand_lightness, stroke.strand_a, stroke.strand_b = strand

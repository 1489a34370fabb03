"""Planning the free strokes that are touched in last: accents and grass."""

import math

from ...runtime.traced.maths import cos_sin, lerp, saturate, sqrt, tanh
from ...runtime.traced.memory import Memory, Record
from ...runtime.traced.tasks import each_item
from ...runtime.traced.values import Value, maximum, minimum
from ..records import GBuffer, StrokeLayer
from ..sampling import sample_grid
from ..streams import RandomStream, centred, random, within
from .directed import combed, set_wetness
from .growth import Fields, by_detail, detail_at, looseness_at, sketchiness_at
from .headings import along_flow, curvature_of, group_turn
from .subject import (
    Placement,
    TargetGrids,
    allowed,
    called,
    color_at,
    color_of,
    half_sizes,
    lightened,
    own_share,
    reliable,
    store,
)

#: An accent: in half widths how far aside its flanks are, and how much it counts if only one of them is lighter.
_FLANK, _ONE_SIDED = 3.0, 0.2
#: The share of its difference from them that it adds, and in Lab units the most.
_ACCENT_STRESS, _MOST_ACCENT = 0.5, 6
#: The share of its line's curvature that it takes.
_BENDING = 0.6
#: Grass: in radians how far its clumps lean and its blades stray, and in Lab units the range of their tones.
_GRASS_LEAN, _GRASS_JITTER, _GRASS_TONES = 0.35, 0.5, (-7, 9)
#: How many times smaller than other groups its clumps are.
_CLUMPS = 3


@each_item
def fit_accents(
    number: Value, strokes: Memory, anchors: Memory, gbuffer: GBuffer, fields: Fields, layer: StrokeLayer,
    subject: TargetGrids,
) -> None:  # fmt: skip
    """Make a narrow stroke of each anchor that lies in a dark crease or on a light ridge."""
    anchor = Record(anchors, number)
    key = anchor.key
    detail, inside = detail_at(anchor, gbuffer, fields, layer)
    looseness = looseness_at(detail)
    mass, _, lettering, _ = sample_grid(subject.masses, gbuffer.region, anchor.x, anchor.y)
    half_length, half_width = half_sizes(anchor, layer, looseness)
    angle, growth = along_flow(anchor, sample_grid(fields.flow, gbuffer.region, anchor.x, anchor.y))
    bend = _BENDING * curvature_of(anchor, gbuffer, fields.flow, angle, half_length) * half_length * half_length
    shape = Placement(anchor.x, anchor.y, angle, half_length, half_width, bend)
    color, error = color_of(anchor, shape, gbuffer, subject)

    cos, sin = cos_sin(angle)
    flanks = (side * _FLANK * half_width for side in (-1, 1))
    left, right = (color_at(subject.colors, gbuffer, anchor.x - sin * v, anchor.y + cos * v)[0] for v in flanks)
    darker = lerp(minimum(left, right), maximum(left, right), _ONE_SIDED) - color[0]
    lighter = color[0] - maximum(left, right)
    least = layer.threshold * own_share(anchor) * sqrt(looseness) * (1 + mass)
    growth *= saturate(maximum(darker, lighter) / least - 1) * (1 - lettering)
    growth *= reliable(anchor, gbuffer, layer, mass) * by_detail(anchor, layer, detail, inside)
    growth *= allowed(error, layer.tolerance * looseness)
    stress = _MOST_ACCENT * tanh((color[0] - (left + right) / 2) * (_ACCENT_STRESS / _MOST_ACCENT))
    stroke = Record(strokes, number)
    store(stroke, anchor, shape, lightened(color, stress), growth, inside, mass)
    stroke.calm = key.constant(layer.calm)
    set_wetness(stroke, anchor, 0 * mass)


@each_item
def fit_grass(
    number: Value, strokes: Memory, anchors: Memory, gbuffer: GBuffer, fields: Fields, layer: StrokeLayer,
    subject: TargetGrids,
) -> None:  # fmt: skip
    """Make an upright stroke of some anchors on grass, in clumps."""
    anchor = Record(anchors, number)
    key = anchor.key
    detail, inside = detail_at(anchor, gbuffer, fields, layer)
    looseness = looseness_at(detail)
    grass = sample_grid(subject.masses, gbuffer.region, anchor.x, anchor.y)[3]
    half_length, half_width = half_sizes(anchor, layer, looseness)
    clump = group_turn(anchor, gbuffer, _CLUMPS)
    lean = _GRASS_LEAN * group_turn(anchor, gbuffer) + _GRASS_JITTER * centred(key, RandomStream.FIRST_JITTER)
    angle = fields.horizon - math.pi / 2 + lean
    angle, bend, growth = combed(anchor, angle, lean * half_length / 2, key.constant(1.0), half_length)
    shape = Placement(anchor.x, anchor.y, angle, half_length, half_width, bend)
    color, error = color_of(anchor, shape, gbuffer, subject)
    growth *= anchor.weight * by_detail(anchor, layer, detail, inside) * allowed(error, layer.tolerance * looseness)
    growth *= called(anchor, grass * minimum(layer.base_share * (1 + clump), 1) * (1 - sketchiness_at(detail)))
    color = lightened(color, within(_GRASS_TONES, random(key, RandomStream.FREE_SPARKLE)))
    stroke = Record(strokes, number)
    store(stroke, anchor, shape, color, growth, inside, 0 * grass)
    set_wetness(stroke, anchor, 0 * grass)

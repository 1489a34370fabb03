"""Making a stroke of each anchor: as large as it is needed, and with the colour that lies under it.

Sizes go from coarse to fine, as in Hertzmann (1998). For a film's sake nothing here is a yes or no, and no stroke
depends on another: each changes only as much as the guides under it do.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..layout import NONE, Array
from ..runtime.traced.control import Variable, if_any, loop
from ..runtime.traced.maths import clip, cos_sin, exp2, power, saturate, sqrt, total
from ..runtime.traced.memory import Memory, Record
from ..runtime.traced.pixels import bilinear
from ..runtime.traced.tasks import each_item
from ..runtime.traced.values import Value, maximum, minimum, where
from ..seeds.keys import DETAIL_DRAW, EVERY_ANCHOR, NEED_DRAW, SPARE_DRAW, Demand, uniform
from .headings import along_flow, along_surface
from .records import STROKE, Image, Round, Subject
from .sampling import Plane, difference, on_grid, pixel_near

#: Along a stroke and across it, the places that its load is taken from.
_STATIONS, _ABREAST = 9, 3
#: The places round an anchor that tell its own unrest.
_RING = 10
#: The share of the flow's bend that a stroke takes. All of it would make its ends waver.
_BENDING = 0.6


class Fields(NamedTuple):
    """What steers a round. Each grid has any size, and covers the frame."""

    #: The cosine and sine of twice the direction; how free a stroke is to stray; how far the edges are another thing's.
    flow: Image
    #: Detail, how finished the picture is, what the lengths of strokes are multiplied by, and one channel more.
    effort: Image
    #: No grid, but each region's Detail, for an anchor that another region hides.
    details: Image
    #: How much the colours vary nearby, in one channel.
    unrest: Image
    #: The direction of the horizon, and what is added to every stroke's, in radians.
    horizon: float = 0.0
    turn: float = 0.0


def demand_of(size: Round, unrest: Array, detail: float) -> Demand:
    """Return which anchors may get a stroke, if the Detail is at most this."""
    if size.spare:
        return EVERY_ANCHOR
    needed = 0.75 * size.gain * 2 ** (2.6 * (0.5 - detail))
    need = unrest * np.float32(1 / (0.6 * needed)) - np.float32(0.7 / 0.6)
    return Demand(need, 0.5 + (size.detail - detail - 0.5 / 8) / 0.2)


def _effort(anchor: Any, subject: Subject, fields: Fields, size: Round) -> tuple[Value, Value]:
    detail, finish, *_ = on_grid(fields.effort, subject.region, anchor.x, anchor.y)
    seen = subject.region[pixel_near(subject, anchor.x, anchor.y)].equals(anchor.region)
    return where(seen, detail, fields.details[anchor.region]), finish - size.retreat + 0.3 * (
        uniform(anchor.key, 5) - 0.5
    )


def _own_unrest(anchor: Any, subject: Subject, radius: float) -> Value:
    """Return how far the colours on a ring round an anchor are from its own, counting only its surface."""
    x, y, plane = anchor.x, anchor.y, Plane.of(anchor, subject)
    here, squares = bilinear(subject.color, x, y), Variable(x.constant(0.0).broadcast())
    for place in loop(0, x.constant(_RING)):
        dx, dy = (part * radius for part in cos_sin(place * (math.tau / _RING)))
        pixel, off = pixel_near(subject, x + dx, y + dy), difference(bilinear(subject.color, x + dx, y + dy), here)
        counted = off * off * saturate(subject.silhouette_distance[pixel] * 0.5 - 0.5)
        squares.value += where(plane.holds(subject, pixel, dx, dy), counted, 0)
    return sqrt(squares.value / _RING)


@each_item
def _grow(number: Value, sizes: Memory, anchors: Memory, subject: Subject, fields: Fields, size: Round) -> None:
    """Note how far each anchor's stroke is called for."""
    anchor = Record(anchors, number)
    (detail, finish), key, spare = (
        _effort(anchor, subject, fields, size),
        anchor.key,
        uniform(anchor.key, SPARE_DRAW) < size.spare,
    )
    grown = (
        anchor.weight
        * saturate(12 * finish)
        * saturate(8 * (detail + 0.2 * (uniform(key, DETAIL_DRAW) - 0.5) - size.detail) + 0.5)
    )
    needed = size.gain * exp2(2.6 * (0.5 - detail)) * (0.7 + 0.6 * uniform(key, NEED_DRAW))
    (unrest,) = on_grid(fields.unrest, subject.region, anchor.x, anchor.y, 1)
    behind = on_grid(fields.flow, subject.region, anchor.x, anchor.y)[3]
    # Small strokes that went round whatever passes in front would boil as it moves.
    doubtful = ~spare & (grown > 0) & (unrest > 0.75 * needed) & (behind > 0)
    doubtful &= unrest * (1 - 0.92 * behind) < 1.25 * needed
    (own,) = if_any(doubtful, lambda: [_own_unrest(anchor, subject, 1.7 * size.width)], [0.0])
    unrest = maximum(unrest * (1 - 0.92 * behind), minimum(unrest, own))
    sizes[number] = grown * where(spare, 1, saturate(2 * unrest / needed - 1.5))


def _bend(anchor: Any, subject: Subject, flow: Memory, angle: Value, reach: Value) -> Value:
    """Return how much the flow curves along a stroke."""
    dx, dy = (part * reach for part in cos_sin(angle))
    ahead, back = (on_grid(flow, subject.region, anchor.x + sign * dx, anchor.y + sign * dy) for sign in (1, -1))
    # Half the sine of the doubled angle: the turn itself while it is small, and nothing at a right angle.
    return (back[0] * ahead[1] - back[1] * ahead[0]) / (8 * reach)


def _load(anchor: Any, subject: Subject, angle: Value, length: Value, width: Value, bow: Value) -> list[Value]:
    """Return the mean colour of what a stroke covers, and the deviation from that."""
    (rows, columns), plane, (cos, sin) = subject.region.shape, Plane.of(anchor, subject), cos_sin(angle)
    middle_x, middle_y, sums = anchor.x, anchor.y, [Variable(angle.constant(0.0).broadcast()) for _ in range(5)]
    for place in loop(0, angle.constant(_STATIONS * _ABREAST)):
        s, aside = place // _ABREAST * (1.6 / (_STATIONS - 1)) - 0.8, place % _ABREAST - 1
        u, v = s * length, s * s * bow + aside * 0.55 * width
        dx, dy = cos * u - sin * v, sin * u + cos * v
        x, y = middle_x + dx, middle_y + dy
        pixel, inside = pixel_near(subject, x, y), saturate(minimum(x, columns - 1 - x, y, rows - 1 - y) * 0.1 + 0.04)
        weight = inside * ((1 - s * s) * (1 - 0.4 * aside * aside))
        # Beside a silhouette a place may be about to be hidden.
        weight *= 0.03 + saturate(subject.silhouette_distance[pixel] / (1 + width))
        weight, color = where(plane.holds(subject, pixel, dx, dy), weight, 0), bilinear(subject.color, x, y)[:3]
        for each, value in zip(sums, (*color, total(part * part for part in color), x.constant(1)), strict=True):
            each.value += weight * value
    *mean, square = (each.value / sums[-1].value for each in sums[:-1])
    spread = sqrt(maximum(square - total(part * part for part in mean), 0))
    return [where(sums[-1].value > 0, *pair) for pair in zip((*mean, spread), (0, 0, 0, math.inf), strict=True)]


@each_item
def _fit(number: Value, strokes: Memory, anchors: Memory, subject: Subject, fields: Fields, size: Round) -> None:
    anchor, stroke = Record(anchors, number), Record(strokes, number)
    (detail, finish), key = _effort(anchor, subject, fields, size), anchor.key
    loose = exp2(2 * maximum(0.5 - detail, -0.25))
    # Below the middle Detail the brush grows, and minds the edges less and less.
    bold = clip(loose, 1, 2.1)
    width = size.width * (0.72 + 0.56 * uniform(key, 9)) * power(bold, 0.6)
    stretch = on_grid(fields.effort, subject.region, anchor.x, anchor.y)[2]
    length, hurry = size.length * (0.6 + 0.8 * uniform(key, 10)) * power(bold, 0.6) * stretch, saturate(2 * stretch - 2)
    flow, blends = on_grid(fields.flow, subject.region, anchor.x, anchor.y), key.constant(size.blends)
    riding = (uniform(key, SPARE_DRAW) < size.spare) & anchor.plane.differs(NONE)
    # A stroke that is drawn out goes with the flow, and shrinks away as it changes to that.
    changing, riding = where(riding, saturate(6 * abs(hurry - 0.5)), 1), riding & (hurry < 0.5)
    choices = zip(along_surface(anchor, key.constant(fields.horizon)), along_flow(anchor, flow), strict=True)
    angle, room = (where(riding, *pair) for pair in choices)
    room, sway = room * changing, size.sway * (1 - 0.85 * hurry)
    bend = where(riding, 0, _BENDING * _bend(anchor, subject, fields.flow, angle + fields.turn, 0.6 * length))
    angle += fields.turn + 2 * sway * where(riding | blends, 1, flow[2]) * (uniform(key, 1) + uniform(key, 2) - 1)
    bow, tolerance = (bend * length + 0.6 * sway * (uniform(key, 4) - 0.5)) * length, size.tolerance * loose
    stroke.lightness, stroke.a, stroke.b, spread = _load(anchor, subject, angle, length, width, bow)
    mixed = saturate(1.5 * spread / tolerance - 1)
    for name in ("x", "y", "key", "region", "inverse_depth", "inverse_depth_dx", "inverse_depth_dy"):
        setattr(stroke, name, getattr(anchor, name))
    (stroke.cos, stroke.sin), stroke.length, stroke.width, stroke.bow = cos_sin(angle), length, width, bow
    stroke.tolerance, stroke.blends, stroke.fills = tolerance, blends, key.constant(size.fills)
    # On coordinates that are too large or too small to turn by, the angle is no number.
    stroke.grown = where(abs(bow + angle) < math.inf, anchor.weight * room * where(blends, 1, 1 - mixed), 0)
    stroke.mixed = mixed * blends
    stroke.slack = size.slack * ((0.3 + uniform(key, 11)) * loose + 0.6 * (bold - 1))
    stroke.abandon, stroke.opacity = 1 + 1.5 * (bold - 1), saturate(0.35 + 3 * finish)


def fit_strokes(anchors: Array, subject: Subject, fields: Fields, size: Round) -> Array:
    """Return the strokes of one round, in the order of laying."""
    _grow(sizes := np.empty(len(anchors), np.float32), anchors, subject, fields, size)
    anchors = anchors.compress(sizes > 0)
    anchors["weight"] = sizes[sizes > 0]
    strokes: Array = np.empty(len(anchors), STROKE)
    _fit(strokes, anchors, subject, fields, size)
    grown = np.flatnonzero(strokes["grown"] > 0)
    return strokes.take(grown[np.argsort(strokes["key"][grown], kind="stable")])

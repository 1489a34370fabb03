"""Making a stroke of each pin: as large as it is needed, and with the colour that lies under it.

Sizes go from coarse to fine, as in Hertzmann (1998). For a film's sake nothing here is a yes or no, and no stroke
depends on another: each changes only as much as the guides under it do.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..hashing import uniform
from ..layout import NONE, Array, Record
from ..runtime.jit import helper, threaded
from ..runtime.lanes import element, lane, load_color, store_color, with_lane
from ..runtime.threads import for_each
from .records import SAME, STROKE, F, Round, Subject, between, difference, pixel_near, side_of, unit

_BATCH = 64
#: Along a stroke and across it, the places that its load is taken from.
_STATIONS, _LANES = 9, 3
_RING = np.array([(math.cos(turn), math.sin(turn)) for turn in np.arange(10) * math.tau / 10], np.float32)
#: The directions that a stroke may have on a level surface, and the share of a step over which it shrinks.
_TURNS, _SHRINKING = 8, 0.12
#: The share of the flow's bend that a stroke takes. All of it would make its ends waver.
_BENDING = 0.6


class Fields(NamedTuple):
    """What steers a round. Each grid has four channels and any size, and covers the frame."""

    #: The cosine and sine of twice the direction; how free a stroke is to stray; how far the edges are another thing's.
    flow: Array
    #: Detail, and how finished the picture is.
    effort: Array
    #: No grid, but each region's Detail, for a pin that another region hides.
    details: Array
    #: How much the colours vary nearby.
    unrest: Array
    #: The direction of the horizon, and what is added to every stroke's, in radians.
    horizon: float = 0.0
    turn: float = 0.0


@helper
def _sample(grid: Array, subject: Subject, x: float, y: float) -> Any:
    height, width = subject.region.shape
    return between(grid, F((x + 0.5) * grid.shape[1] / width - 0.5), F((y + 0.5) * len(grid) / height - 0.5))


@helper
def _on_surface(pin: Record, angle: float) -> float:
    """Return the direction in a pin's coordinates that a direction on the screen has."""
    cos, sin = math.cos(angle), math.sin(angle)
    return math.atan2(pin.v_right * cos + pin.v_down * sin, pin.u_right * cos + pin.u_down * sin)


@helper
def _along_surface(pin: Record, horizon: float) -> tuple[float, float]:
    """Return a direction that turns with a pin's surface, and how far a stroke may grow in it.

    On an object's sides that is round its upright axis. On its top it is whichever of a few is nearest to the
    horizon, and between two of them the stroke shrinks away.
    """
    step, offset = math.pi / _TURNS, 0.5 * (uniform(pin.key, 3) - 0.5)
    wanted = pin.plane * _TURNS / 2 if pin.plane < 2 else _on_surface(pin, horizon) / step - offset
    heading = (np.rint(wanted) % _TURNS + offset) * step + math.pi * (uniform(pin.key, 12) < 0.5)
    u, v, side = math.cos(heading), math.sin(heading), np.sign(pin.u_right * pin.v_down - pin.u_down * pin.v_right)
    angle = math.atan2(side * (pin.u_right * v - pin.v_right * u), side * (pin.v_down * u - pin.u_down * v))
    return angle, min((0.5 - abs(wanted - np.rint(wanted))) / _SHRINKING, 1.0)


@helper
def headed(pin: Record, angle: float) -> tuple[float, float]:
    """Like `_along_surface`, for a given line. The surface says which end is the head, or else the stroke shrinks."""
    ahead = math.cos(_on_surface(pin, angle) - 2 * math.pi * uniform(pin.key, 3))
    return angle + math.pi * (ahead < 0), min(5 * abs(ahead), 1.0)


@helper
def _along_flow(pin: Record, flow: Any) -> tuple[float, float]:
    """Like `_along_surface`, for a stroke that follows the edges. As far as there are none, it turns with its side."""
    cos, sin = lane(flow, 0), lane(flow, 1)
    if 0 <= pin.plane < 2:
        dx, dy = (pin.u_down, -pin.u_right) if pin.plane else (pin.v_down, -pin.v_right)
        free = lane(flow, 2) ** 6
        cos += ((dx * dx - dy * dy) / (dx * dx + dy * dy) - cos) * free
        sin += (2 * dx * dy / (dx * dx + dy * dy) - sin) * free
    angle, room = headed(pin, 0.5 * math.atan2(sin, cos))
    return angle, room * min(2 * math.hypot(cos, sin), 1.0)


@helper
def _bend(pin: Record, subject: Subject, flow: Array, angle: float, reach: float) -> float:
    """Return how much the flow curves along a stroke."""
    dx, dy = math.cos(angle) * reach, math.sin(angle) * reach
    ahead, back = _sample(flow, subject, pin.x + dx, pin.y + dy), _sample(flow, subject, pin.x - dx, pin.y - dy)
    # Half the sine of the doubled angle: the turn itself while it is small, and nothing at a right angle.
    return (lane(back, 0) * lane(ahead, 1) - lane(back, 1) * lane(ahead, 0)) / (8 * reach)


@helper
def _own_unrest(pin: Record, subject: Subject, radius: float) -> float:
    """Return how far the colours on a ring round a pin are from its own, counting only its surface."""
    here, total = between(subject.color, pin.x, pin.y), F(0)
    for place in range(len(_RING)):
        dx, dy = _RING[place, 0] * radius, _RING[place, 1] * radius
        pixel = pixel_near(subject, pin.x + dx, pin.y + dy)
        if side_of(subject, pixel, pin, dx, dy) == SAME:
            off = difference(between(subject.color, pin.x + dx, pin.y + dy), here)
            total += off * off * unit(element(subject.inland, pixel) * F(0.5) - F(0.5))
    return np.sqrt(total / F(len(_RING)))


@helper
def _load(stroke: Record, colors: Array, subject: Subject) -> float:
    """Give a stroke the mean colour of what it covers, and return the deviation from that."""
    (height, width), count, total = subject.region.shape, 0, load_color(subject.color, 0) * 0
    for place in range(_STATIONS * _LANES):
        s, aside = F(1.6 * (place // _LANES) / (_STATIONS - 1) - 0.8), F(place % _LANES - 1)
        u, v = s * stroke.length, s * s * stroke.bow + aside * F(0.55) * stroke.width
        dx, dy = stroke.cos * u - stroke.sin * v, stroke.sin * u + stroke.cos * v
        x, y = stroke.x + dx, stroke.y + dy
        inside = unit(min(min(x, F(width - 1) - x), min(y, F(height - 1) - y)) * F(0.1) + F(0.04))
        pixel = int(y + F(0.5)) * width + int(x + F(0.5))
        if inside > 0 and side_of(subject, pixel, stroke, dx, dy) == SAME:
            weight = inside * (F(1) - s * s) * (F(1) - F(0.4) * aside * aside)
            # Beside a silhouette a place may be about to be hidden.
            weight *= F(0.03) + unit(element(subject.inland, pixel) / (F(1) + stroke.width))
            color = between(subject.color, x, y)
            store_color(colors, count, with_lane(color, 3, weight))
            total, count = total + with_lane(color * weight, 3, weight), count + 1
    if not count:
        return F(np.inf)
    mean, spread = total / lane(total, 3), F(0)
    for number in range(count):
        spread += colors[number, 3] * difference(load_color(colors, number), mean) ** 2
    stroke.lightness, stroke.a, stroke.b = lane(mean, 0), lane(mean, 1), lane(mean, 2)
    return np.sqrt(spread / lane(total, 3))


@helper
def _fit(stroke: Record, colors: Array, pin: Record, subject: Subject, fields: Fields, size: Round) -> None:
    key, effort = pin.key, _sample(fields.effort, subject, pin.x, pin.y)
    detail, finish = lane(effort, 0), lane(effort, 1) - size.retreat + 0.3 * (uniform(key, 5) - 0.5)
    if element(subject.region, pixel_near(subject, pin.x, pin.y)) != pin.region:
        detail = fields.details[pin.region]
    flow, grown = _sample(fields.flow, subject, pin.x, pin.y), pin.weight * unit(F(12 * finish))
    grown *= unit(F(8 * (detail + 0.2 * (uniform(key, 8) - 0.5) - size.detail) + 0.5))
    spare = uniform(key, 6) < size.spare
    if not spare:
        needed = size.gain * 2 ** (2.6 * (0.5 - detail)) * (0.7 + 0.6 * uniform(key, 7))
        unrest = lane(_sample(fields.unrest, subject, pin.x, pin.y), 0)
        if grown > 0 and unrest > 0.75 * needed and lane(flow, 3) > 0:
            # Small strokes that went round whatever passes in front would boil as it moves.
            own = _own_unrest(pin, subject, F(1.7 * size.width))
            unrest = max(unrest * (1 - 0.92 * lane(flow, 3)), min(unrest, own))
        grown *= unit(F(2 * unrest / needed - 1.5))
    if not grown > 0:
        return
    loose = F(2 ** (2 * max(0.5 - detail, -0.25)))
    # Below the middle Detail the brush grows, and minds the edges less and less.
    bold = min(max(loose, F(1)), F(2.1))
    width = F(size.width * (0.72 + 0.56 * uniform(key, 9)) * bold**0.6)
    length = F(size.length * (0.6 + 0.8 * uniform(key, 10)) * bold**0.6)
    if spare and pin.plane != NONE:
        (angle, room), bend, sway = _along_surface(pin, fields.horizon), 0.0, size.sway
    else:
        angle, room = _along_flow(pin, flow)
        bend = _BENDING * _bend(pin, subject, fields.flow, angle + fields.turn, 0.6 * length)
        sway = size.sway * (1 if size.blends else lane(flow, 2))
    angle += fields.turn + 2 * sway * (uniform(key, 1) + uniform(key, 2) - 1)
    stroke.x, stroke.y, stroke.key, stroke.region = pin.x, pin.y, key, pin.region
    stroke.nearness, stroke.nearer_right, stroke.nearer_down = pin.nearness, pin.nearer_right, pin.nearer_down
    stroke.cos, stroke.sin, stroke.length, stroke.width = math.cos(angle), math.sin(angle), length, width
    stroke.bow = (bend * length + 0.6 * size.sway * (uniform(key, 4) - 0.5)) * length
    stroke.tolerance, stroke.blends, stroke.fills = size.tolerance * loose, size.blends, size.fills
    mixed = unit(F(1.5) * _load(stroke, colors, subject) / stroke.tolerance - F(1))
    stroke.grown, stroke.mixed = grown * room * (1 if size.blends else 1 - mixed), mixed * size.blends
    stroke.slack = size.slack * ((0.3 + uniform(key, 11)) * loose + 0.6 * (bold - 1))
    stroke.abandon, stroke.opacity = F(1) + F(1.5) * (bold - F(1)), unit(F(0.35 + 3 * finish))


@helper
def _fit_batch(
    batch: int, strokes: Array, colors: Array, pins: Array, subject: Subject, fields: Fields, size: Round
) -> None:
    for number in range(batch * _BATCH, min((batch + 1) * _BATCH, len(pins))):
        _fit(strokes[number], colors[batch], pins[number], subject, fields, size)


@threaded
def _fit_all(strokes: Array, colors: Array, pins: Array, subject: Subject, fields: Fields, size: Round) -> None:
    for_each(_fit_batch, len(colors), (strokes, colors, pins, subject, fields, size))


def fit_strokes(pins: Array, subject: Subject, fields: Fields, size: Round) -> Array:
    """Return the strokes of one round, in the order of laying."""
    strokes: Array = np.zeros(len(pins), STROKE)
    _fit_all(strokes, np.empty((-(-len(pins) // _BATCH), _STATIONS * _LANES, 4), F), pins, subject, fields, size)
    strokes = strokes[strokes["grown"] > 0]
    return strokes[np.argsort(strokes["key"], kind="stable")]

"""Pins: seeds that know how their surface lies on the screen, and how near they are to coming or going."""

import math
from typing import Any

import numpy as np

from ..layout import PIN, Array, Record
from ..runtime.jit import helper, threaded
from ..runtime.lanes import absolute, element, lane, maximum, rolled
from ..runtime.threads import for_each
from .surface import areas_of, liking
from .surface_patches import coordinates, length

#: A pin has its full weight once it stands for this many times the least area.
GROWN = 1.7
#: A plane holds pins until another is this many times better, and they have their full weight once it is the best.
OVERLAP = 1.35
_BATCH = 256
#: A pin loses its weight between these two: how far its surface bends within a span, as a share of that.
_EVEN, _FOLDED = 0.12, 0.45
_F: Any = np.float32


@helper
def _coordinates_between(surface: Array, x: float, y: float) -> Any:
    """Interpolate, and beyond the frame carry on."""
    height, width = surface.shape[:2]
    left, top = max(min(math.floor(x), width - 2), 0), max(min(math.floor(y), height - 2), 0)
    right, bottom = min(left + 1, width - 1), min(top + 1, height - 1)
    upper, lower = coordinates(surface, left, top), coordinates(surface, left, bottom)
    upper = upper + (coordinates(surface, right, top) - upper) * (x - left)
    lower = lower + (coordinates(surface, right, bottom) - lower) * (x - left)
    return upper + (lower - upper) * (y - top)


@helper
def nearness_slope(nearness: Array, pixel: int, step: int) -> float:
    """Return the gentler change of nearness to either side, which is not that across a silhouette."""
    here = element(nearness, pixel)
    ahead = element(nearness, min(pixel + step, nearness.size - 1)) - here
    back = here - element(nearness, max(pixel - step, 0))
    return ahead if abs(ahead) < abs(back) else back


@helper
def orient(pin: Record, right: Any, down: Any, plane: int, room: float) -> None:
    """Set a pin's axes and weight. `room` is the area in its plane that one pixel may have, at most."""
    areas = absolute(areas_of(right, down))
    liked = liking(areas)
    lead = lane(liked, plane) / lane(maximum(rolled(liked), rolled(rolled(liked))), plane)
    grown = math.log(room / lane(areas, plane)) / math.log(GROWN)
    weight = min(grown, 1.0) * min(1 + math.log(lead) / math.log(OVERLAP), 1.0)
    pin.plane, pin.weight = plane, weight if grown > 0 and weight > 0 else 0
    pin.u_right, pin.u_down = lane(rolled(right), plane), lane(rolled(down), plane)
    pin.v_right, pin.v_down = lane(rolled(rolled(right)), plane), lane(rolled(rolled(down)), plane)


@helper
def _pin(pin: Record, seed: Record, surface: Array, area: float, span: float) -> None:
    """Beside a fold or an edge a seed is found in one frame and missed in the next, so there it has no weight."""
    x, y = seed.x, seed.y
    here = _coordinates_between(surface, x, y)
    east, west = _coordinates_between(surface, x + span, y) - here, here - _coordinates_between(surface, x - span, y)
    south, north = _coordinates_between(surface, x, y + span) - here, here - _coordinates_between(surface, x, y - span)
    bent = length(east - west) / length(east + west) + length(south - north) / length(south + north)
    pin.x, pin.y, pin.key, pin.region = x, y, seed.key, seed.region
    if bent < _FOLDED:
        orient(pin, (east + west) * (0.5 / span), (south + north) * (0.5 / span), seed.number, seed.area / area)
        pin.weight *= min((_FOLDED - bent) / (_FOLDED - _EVEN), 1)


@helper
def _pin_batch(batch: int, pins: Array, seeds: Array, surface: Array, area: float, span: float) -> None:
    for number in range(batch * _BATCH, min((batch + 1) * _BATCH, len(seeds))):
        _pin(pins[number], seeds[number], surface, area, span)


@threaded
def _pin_all(pins: Array, seeds: Array, surface: Array, area: float, span: float) -> None:
    for_each(_pin_batch, -(-len(seeds) // _BATCH), (pins, seeds, surface, area, span))


def pin_seeds(seeds: Array, surface: Array, level: float, span: float) -> Array:
    """Return the pins of what `surface_seeds` found with an overlap of `OVERLAP`. They have no depth yet.

    Their surface is measured over `span` pixels to each side.
    """
    pins: Array = np.zeros(len(seeds), PIN)
    _pin_all(pins, seeds, surface, 4.0**level, float(span))
    return pins


@helper
def _set_depth(batch: int, pins: Array, nearness: Array) -> None:
    height, width = nearness.shape
    for number in range(batch * _BATCH, min((batch + 1) * _BATCH, len(pins))):
        pin = pins[number]
        x, y = min(max(int(pin.x + 0.5), 0), width - 1), min(max(int(pin.y + 0.5), 0), height - 1)
        right, down = nearness_slope(nearness, y * width + x, 1), nearness_slope(nearness, y * width + x, width)
        pin.nearness = nearness[y, x] + right * (pin.x - _F(x)) + down * (pin.y - _F(y))
        pin.nearer_right, pin.nearer_down = right, down


@threaded
def set_depth(pins: Array, nearness: Array) -> None:
    """Give pins that are in sight the plane of their surface."""
    for_each(_set_depth, -(-len(pins) // _BATCH), (pins, nearness))

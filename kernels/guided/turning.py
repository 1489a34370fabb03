"""Laying a chunk into the frame: turned, mirrored and scaled, but never stretched."""

import math

import numpy as np

from ..layout import Record
from ..lengths import squared_length
from ..runtime.jit import helper, real

#: (du/dx, du/dy, dv/dx, dv/dy)
Slopes = tuple[float, float, float, float]
#: With strokes on the screen, a turn this near to a quarter is one, so that pixels are copied unfiltered.
_SNAP = math.cos(math.radians(7))
#: The turn, in radians, that is ignored for each unit of unevenness in a surface's scale, and at most.
_IDLE, _MOST_IDLE, _EIGHTH = 2.0, 0.45, math.pi / 4
#: A halving is used from this scale on: before it, it would blur more than the full size aliases.
_HALVE = 1.55


@helper
def nearest_turn(slopes: Slopes, snap: bool) -> Slopes:
    """Return the rotation or reflection that is closest to a linear map (its polar factor)."""
    ux, uy, vx, vy = slopes
    hand = -1.0 if ux * vy - uy * vx < -1e-3 * (ux * ux + uy * uy + vx * vx + vy * vy) else 1.0
    cosine, sine = ux + hand * vy, vx - hand * uy
    length = math.sqrt(cosine * cosine + sine * sine)
    if not 1e-9 < length < np.inf:
        return 1.0, 0.0, 0.0, 1.0
    cosine, sine = cosine / length, sine / length
    if snap and max(abs(cosine), abs(sine)) > _SNAP:
        cosine, sine = np.rint(cosine), np.rint(sine)
    return real(cosine), -hand * sine, real(sine), hand * cosine


@helper
def steady_turn(slopes: Slopes, snap: bool) -> Slopes:
    """Like `nearest_turn`, but less the small turns that come from foreshortening, which would only blur the paint."""
    (ux, uy, vx, vy), turn = slopes, nearest_turn(slopes, snap)
    even, odd = math.sqrt(squared_length(ux + vy, vx - uy)), math.sqrt(squared_length(ux - vy, vx + uy))
    idle, angle = min(_IDLE * min(even, odd) / max(even, odd, 1e-9), _MOST_IDLE), math.atan2(turn[2], turn[0])
    if not idle > 1e-3:
        return turn
    quarter = np.rint(angle / (2 * _EIGHTH)) * 2 * _EIGHTH
    rest = math.copysign(max(abs(angle - quarter) - idle, 0) * _EIGHTH / (_EIGHTH - idle), angle - quarter)
    cosine, sine, hand = math.cos(quarter + rest), math.sin(quarter + rest), turn[0] * turn[3] - turn[1] * turn[2]
    cosine, sine = (cosine, sine) if rest else (np.rint(cosine), np.rint(sine))
    return cosine, -np.sign(hand) * sine, sine, np.sign(hand) * cosine


@helper
def least_scale(slopes: Slopes) -> float:
    """Return a linear map's smaller singular value."""
    ux, uy, vx, vy = slopes
    return abs(math.sqrt(squared_length(ux + vy, vx - uy)) - math.sqrt(squared_length(ux - vy, vx + uy))) / 2


@helper
def lay(chunk: Record, seed: Record, u: float, v: float, turn: Slopes, scale: float, mips: int) -> None:
    """Put a seed on (u, v) of the picture, with `scale` pixels of that to one of the frame."""
    chunk["x"], chunk["y"], chunk["u"], chunk["v"] = seed.x, seed.y, u, v
    chunk["ux"], chunk["uy"] = turn[0] * scale, turn[1] * scale
    chunk["vx"], chunk["vy"] = turn[2] * scale, turn[3] * scale
    mip = 0
    while mip + 1 < mips and scale > _HALVE * (1 << mip):
        mip += 1
    chunk["mip"], chunk["flags"] = mip, 0

"""Placing a chunk in the frame: rotated, mirrored and scaled, but never stretched."""

import math

import numpy as np

from ..layout import Record
from ..lengths import squared_length
from ..runtime.jit import helper, real
from .jacobians import Jacobian
from .layout import GuidedAtlas

UPRIGHT = 1.0, 0.0, 0.0, 1.0
#: With strokes on the screen, a rotation this near to a quarter turn is one, so that pixels are copied unfiltered.
_SNAP = math.cos(math.radians(7))
#: The rotation, in radians, that is ignored for each unit of anisotropy in a surface's scale, and at most.
_DEAD_ZONE, _MOST_DEAD_ZONE = 2.0, 0.45
_EIGHTH_TURN, _QUARTER_TURN = math.pi / 4, math.pi / 2
#: A mipmap is used from this scale on: before it, it would blur more than the full size aliases.
_MIP_SCALE = 1.55


@helper
def nearest_orientation(jacobian: Jacobian, snap: bool) -> Jacobian:
    """Return the rotation or reflection that is closest to a linear map (its polar factor)."""
    ux, uy, vx, vy = jacobian
    hand = -1.0 if ux * vy - uy * vx < -1e-3 * (ux * ux + uy * uy + vx * vx + vy * vy) else 1.0
    cosine, sine = ux + hand * vy, vx - hand * uy
    length = math.sqrt(cosine * cosine + sine * sine)
    if not 1e-9 < length < np.inf:
        return UPRIGHT
    cosine, sine = cosine / length, sine / length
    if snap and max(abs(cosine), abs(sine)) > _SNAP:
        cosine, sine = np.rint(cosine), np.rint(sine)
    return real(cosine), -hand * sine, real(sine), hand * cosine


@helper
def _conformal_parts(jacobian: Jacobian) -> tuple[float, float]:
    """Return twice the scales of the rotation and of the reflection whose sum is a linear map."""
    ux, uy, vx, vy = jacobian
    return math.sqrt(squared_length(ux + vy, vx - uy)), math.sqrt(squared_length(ux - vy, vx + uy))


@helper
def steady_orientation(jacobian: Jacobian, snap: bool) -> Jacobian:
    """Return `nearest_orientation` without the small rotations of foreshortening, which would only blur the paint."""
    nearest = nearest_orientation(jacobian, snap)
    rotation, reflection = _conformal_parts(jacobian)
    dead_zone = min(_DEAD_ZONE * min(rotation, reflection) / max(rotation, reflection, 1e-9), _MOST_DEAD_ZONE)
    if not dead_zone > 1e-3:
        return nearest
    angle = math.atan2(nearest[2], nearest[0])
    quarter = np.rint(angle / _QUARTER_TURN) * _QUARTER_TURN
    rest = max(abs(angle - quarter) - dead_zone, 0) * _EIGHTH_TURN / (_EIGHTH_TURN - dead_zone)
    angle = quarter + math.copysign(rest, angle - quarter)
    cosine, sine = math.cos(angle), math.sin(angle)
    if not rest:
        cosine, sine = np.rint(cosine), np.rint(sine)
    hand = np.sign(nearest[0] * nearest[3] - nearest[1] * nearest[2])
    return cosine, -hand * sine, sine, hand * cosine


@helper
def least_scale(jacobian: Jacobian) -> float:
    """Return a linear map's smaller singular value."""
    rotation, reflection = _conformal_parts(jacobian)
    return abs(rotation - reflection) / 2


@helper
def place_chunk(
    chunk: Record, seed: Record, atlas: GuidedAtlas, u: float, v: float, orientation: Jacobian, scale: float
) -> None:
    """Put a seed on (u, v) of the atlas, with `scale` pixels of that to one of the frame."""
    chunk.x, chunk.y = seed.x, seed.y
    chunk.u, chunk.v = u, v
    chunk.ux, chunk.uy = orientation[0] * scale, orientation[1] * scale
    chunk.vx, chunk.vy = orientation[2] * scale, orientation[3] * scale
    chunk.flags = chunk.mip = 0
    while chunk.mip + 1 < len(atlas.mip_rows) and scale > _MIP_SCALE * (1 << chunk.mip):
        chunk.mip += 1

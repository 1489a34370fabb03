"""Which way an anchor's stroke points, and how far it may grow that way."""

import math
from typing import Any

from ..runtime.traced.maths import atan2, cos_sin, length, lerp, rint
from ..runtime.traced.values import INT, Value, minimum, where
from ..seeds.keys import uniform

#: The directions that a stroke may have on a level surface, and the share of a step over which it shrinks.
_TURNS, _SHRINKING = 8, 0.12


def _on_surface(anchor: Any, angle: Value) -> Value:
    """Return the direction in an anchor's coordinates that a direction on the screen has."""
    cos, sin = cos_sin(angle)
    return atan2(anchor.v_right * cos + anchor.v_down * sin, anchor.u_right * cos + anchor.u_down * sin)


def along_surface(anchor: Any, horizon: Value) -> tuple[Value, Value]:
    """Return a direction that turns with an anchor's surface, and how far a stroke may grow in it.

    On an object's sides that is round its upright axis. On its top it is whichever of a few is nearest to the
    horizon, and between two of them the stroke shrinks away.
    """
    step, offset = math.pi / _TURNS, 0.5 * (uniform(anchor.key, 3) - 0.5)
    wanted = where(anchor.plane < 2, anchor.plane * (_TURNS / 2), _on_surface(anchor, horizon) / step - offset)
    turns = rint(wanted).to(INT) & _TURNS - 1
    u, v = cos_sin((turns + offset) * step + math.pi * (uniform(anchor.key, 12) < 0.5))
    side = where(anchor.u_right * anchor.v_down < anchor.u_down * anchor.v_right, -1.0, 1.0)
    angle = atan2(side * (anchor.u_right * v - anchor.v_right * u), side * (anchor.v_down * u - anchor.u_down * v))
    return angle, minimum((0.5 - abs(wanted - rint(wanted))) / _SHRINKING, 1)


def headed(anchor: Any, angle: Value) -> tuple[Value, Value]:
    """Like `along_surface`, for a given line. The surface says which end is the head, or else the stroke shrinks."""
    ahead, _ = cos_sin(_on_surface(anchor, angle) - math.tau * uniform(anchor.key, 3))
    return angle + math.pi * (ahead < 0), minimum(5 * abs(ahead), 1)


def along_flow(anchor: Any, flow: list[Value]) -> tuple[Value, Value]:
    """Like `along_surface`, for a stroke that follows the edges. As far as there are none, it turns with its side."""
    first, upright = anchor.plane.equals(0), (anchor.plane >= 0) & (anchor.plane < 2)
    dx, dy = where(first, anchor.v_down, anchor.u_down), -where(first, anchor.v_right, anchor.u_right)
    cos, sin = (
        where(upright, lerp(given, own / (dx * dx + dy * dy), flow[2] ** 6), given)
        for given, own in ((flow[0], dx * dx - dy * dy), (flow[1], 2 * dx * dy))
    )
    angle, room = headed(anchor, 0.5 * atan2(sin, cos))
    return angle, room * minimum(2 * length(cos, sin), 1)

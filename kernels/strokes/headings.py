"""Which way a pin's stroke points, and how far it may grow that way."""

import math
from typing import Any

from ..runtime.traced.maths import atan2, cos_sin, length, lerp, rint
from ..runtime.traced.values import INT, Value, minimum, where
from ..seeds.keys import uniform

#: The directions that a stroke may have on a level surface, and the share of a step over which it shrinks.
_TURNS, _SHRINKING = 8, 0.12


def _on_surface(pin: Any, angle: Value) -> Value:
    """Return the direction in a pin's coordinates that a direction on the screen has."""
    cos, sin = cos_sin(angle)
    return atan2(pin.v_right * cos + pin.v_down * sin, pin.u_right * cos + pin.u_down * sin)


def along_surface(pin: Any, horizon: Value) -> tuple[Value, Value]:
    """Return a direction that turns with a pin's surface, and how far a stroke may grow in it.

    On an object's sides that is round its upright axis. On its top it is whichever of a few is nearest to the
    horizon, and between two of them the stroke shrinks away.
    """
    step, offset = math.pi / _TURNS, 0.5 * (uniform(pin.key, 3) - 0.5)
    wanted = where(pin.plane < 2, pin.plane * (_TURNS / 2), _on_surface(pin, horizon) / step - offset)
    turns = rint(wanted).to(INT) & _TURNS - 1
    u, v = cos_sin((turns + offset) * step + math.pi * (uniform(pin.key, 12) < 0.5))
    side = where(pin.u_right * pin.v_down < pin.u_down * pin.v_right, -1.0, 1.0)
    angle = atan2(side * (pin.u_right * v - pin.v_right * u), side * (pin.v_down * u - pin.u_down * v))
    return angle, minimum((0.5 - abs(wanted - rint(wanted))) / _SHRINKING, 1)


def headed(pin: Any, angle: Value) -> tuple[Value, Value]:
    """Like `along_surface`, for a given line. The surface says which end is the head, or else the stroke shrinks."""
    ahead, _ = cos_sin(_on_surface(pin, angle) - math.tau * uniform(pin.key, 3))
    return angle + math.pi * (ahead < 0), minimum(5 * abs(ahead), 1)


def along_flow(pin: Any, flow: list[Value]) -> tuple[Value, Value]:
    """Like `along_surface`, for a stroke that follows the edges. As far as there are none, it turns with its side."""
    first, upright = pin.plane.equals(0), (pin.plane >= 0) & (pin.plane < 2)
    dx, dy = where(first, pin.v_down, pin.u_down), -where(first, pin.v_right, pin.u_right)
    cos, sin = (
        where(upright, lerp(given, own / (dx * dx + dy * dy), flow[2] ** 6), given)
        for given, own in ((flow[0], dx * dx - dy * dy), (flow[1], 2 * dx * dy))
    )
    angle, room = headed(pin, 0.5 * atan2(sin, cos))
    return angle, room * minimum(2 * length(cos, sin), 1)

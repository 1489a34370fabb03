"""Which way a stroke points. Where that is about to jump, it shrinks away, so each function also returns its growth."""

import math
from typing import Any

from ...runtime.traced.maths import atan2, cos_sin, length, lerp, rint
from ...runtime.traced.values import INT, Value, minimum, where
from ..streams import RandomStream, centred, random

#: The directions that a stroke may have on a level surface, and the share of a step over which it shrinks.
_DIRECTIONS, _SHRINKING = 8, 0.12
#: In steps, the range by which each stroke's own directions are turned.
_SCATTER = 0.5
#: An anchor's `plane` is below this on an object's sides, and is this on its top.
_TOP = 2
#: How fast a stroke regains its size as it turns away from where its head and tail swap.
_REGROWTH = 5
#: The power of a flow's freedom by which a stroke goes over to its surface's direction.
_FREEDOM_POWER = 6


def _on_surface(anchor: Any, angle: Value) -> Value:
    """Return the direction in an anchor's surface coordinates that a direction on the screen has."""
    cos, sin = cos_sin(angle)
    return atan2(anchor.v_right * cos + anchor.v_down * sin, anchor.u_right * cos + anchor.u_down * sin)


def along_surface(anchor: Any, horizon: Value) -> tuple[Value, Value]:
    """Return an angle that turns with an anchor's surface, and the growth.

    On an object's sides that is round its upright axis. On its top it is whichever of a few is nearest to the horizon.
    """
    step = math.pi / _DIRECTIONS
    offset = _SCATTER * centred(anchor.key, RandomStream.HEADING)
    on_side = anchor.plane * (_DIRECTIONS / 2)
    on_top = _on_surface(anchor, horizon) / step - offset
    wanted = where(anchor.plane < _TOP, on_side, on_top)
    direction = rint(wanted).to(INT) & _DIRECTIONS - 1
    is_reversed = random(anchor.key, RandomStream.REVERSED) < 0.5
    u, v = cos_sin((direction + offset) * step + math.pi * is_reversed)
    # Back to the screen, by the inverse of the coordinates' Jacobian.
    sign = where(anchor.u_right * anchor.v_down < anchor.u_down * anchor.v_right, -1.0, 1.0)
    right = sign * (anchor.v_down * u - anchor.u_down * v)
    down = sign * (anchor.u_right * v - anchor.v_right * u)
    return atan2(down, right), minimum((0.5 - abs(wanted - rint(wanted))) / _SHRINKING, 1)


def oriented(anchor: Any, angle: Value) -> tuple[Value, Value]:
    """Return a line's angle or its opposite, by which end the anchor's surface makes the head, and the growth."""
    ahead, _ = cos_sin(_on_surface(anchor, angle) - math.tau * random(anchor.key, RandomStream.HEADING))
    return angle + math.pi * (ahead < 0), minimum(_REGROWTH * abs(ahead), 1)


def along_flow(anchor: Any, flow: list[Value]) -> tuple[Value, Value]:
    """Return an angle that follows the edges, and the growth. Away from them, it turns with an upright side."""
    flow_cos, flow_sin, freedom, _ = flow
    is_upright = (anchor.plane >= 0) & (anchor.plane < _TOP)
    height_is_v = anchor.plane.equals(0)
    dx = where(height_is_v, anchor.v_down, anchor.u_down)
    dy = -where(height_is_v, anchor.v_right, anchor.u_right)
    squared = dx * dx + dy * dy
    share = freedom**_FREEDOM_POWER
    cos = where(is_upright, lerp(flow_cos, (dx * dx - dy * dy) / squared, share), flow_cos)
    sin = where(is_upright, lerp(flow_sin, 2 * dx * dy / squared, share), flow_sin)
    angle, growth = oriented(anchor, 0.5 * atan2(sin, cos))
    return angle, growth * minimum(2 * length(cos, sin), 1)

"""Looking linear light up in a 3D table of a view transform."""

import math

from ..runtime.traced.maths import clip, lerp, log2, saturate
from ..runtime.traced.memory import Memory
from ..runtime.traced.pixels import Pixels
from ..runtime.traced.tasks import each_pixel
from ..runtime.traced.values import INT, Value, maximum, minimum, where

#: The table's nodes along each axis, and the one at white, where a plain view has its kink.
NODES, WHITE_NODE = 65, 32
#: They are evenly spaced in the logarithm of the light plus this, which makes them linear near black.
TOE = 2.0**-8
NODES_PER_STOP = WHITE_NODE / math.log2(1 + 1 / TOE)


def _look_up(table: Memory, linear: list[Value]) -> list[Value]:
    """Interpolate the eight nodes around a colour."""
    places = [clip(log2(maximum(part, 0) / TOE + 1) * NODES_PER_STOP, 0, NODES - 1) for part in linear]
    nodes = [minimum(place.to(INT), NODES - 2) for place in places]
    first = (nodes[0] * NODES + nodes[1]) * NODES + nodes[2]

    def along(axis: int, node: Value) -> list[Value]:
        if axis == len(places):
            return table.fours(table.pointers(node * 4, 4))[:3]
        low = along(axis + 1, node)
        high = along(axis + 1, node + NODES ** (2 - axis))
        return [lerp(*pair, places[axis] - nodes[axis]) for pair in zip(low, high, strict=True)]

    return along(0, first)


@each_pixel
def apply_view(at: Pixels, display: Memory, linear: Memory, table: Memory) -> None:
    """Fill RGBA with what a table of four channels makes of linear RGBA. Both have straight alpha."""
    *rgb, alpha = at.channels(linear, 4)
    at[display] = *map(saturate, _look_up(table, rgb)), where(alpha > 0, minimum(alpha, 1), 0)

"""Anchors: seeds that know how their surface lies on the screen, and how near they are to coming or going."""

import math

import numpy as np

from ..layout import ANCHOR, Array
from ..runtime.lanes import TILE
from ..runtime.traced.control import Variable, loop, only_if, while_loop
from ..runtime.traced.maths import clip, floor, lerp, log, rint, saturate
from ..runtime.traced.memory import Memory, Record
from ..runtime.traced.tasks import each_item, each_task
from ..runtime.traced.values import INT, Value, maximum, minimum, where
from .anchor_patches import OVERLAP, Vector, coordinates, in_plane, minus, region_at, size_of, slopes, suitability
from .anchor_points import Points, Search, pixels_to, points_on, solved
from .keys import Demand
from .surface import CLOSE, NEWTON_STEPS
from .surface_patches import FLAT, ROUGH

#: An anchor has its full weight once it stands for this many times the least area.
GROWN = 1.7
#: An anchor loses its weight between these two: how far its surface bends within a span, as a share of that.
_EVEN, _FOLDED = 0.12, 0.45


def inverse_depth_slope(inverse_depth: Memory, pixel: Value, step: Value | int) -> Value:
    """Return the gentler change of inverse depth to either side, which is not that across a silhouette."""
    here = inverse_depth[pixel]
    ahead, back = (
        inverse_depth[minimum(pixel + step, inverse_depth.size - 1)] - here,
        here - inverse_depth[maximum(pixel - step, 0)],
    )
    return where(abs(ahead) < abs(back), ahead, back)


def orient(anchor: Record, right: Vector, down: Vector, plane: Value, room: Value) -> Value:
    """Set an anchor's axes, and return its weight. `room` is the area in its plane that one pixel may have, at most."""
    area, lead = suitability(right, down, plane)
    anchor.plane, (_, anchor.u_right, anchor.v_right), (_, anchor.u_down, anchor.v_down) = (
        plane,
        *(in_plane(v, plane) for v in (right, down)),
    )
    weight = saturate(log(room / area) / math.log(GROWN)) * saturate(1 + log(lead) / math.log(OVERLAP))
    return where((room > area) & (area > 0) & (lead > 0), weight, 0)


def _walk(
    surface: Memory, region: Memory, patch: Record, u: Value, v: Value, place: list[Variable], lost: Variable
) -> None:
    """Go from the places that are `lost` to the exact ones that show (u, v). Those that get there are no longer."""
    own, plane, going = patch.region, patch.plane, Variable(lost.value)
    for _ in loop(0, u.constant(NEWTON_STEPS)):
        with only_if(going.value):
            x, y = (rint(clip(each.value, -2, 1 << 20)).to(INT) for each in place)
            (_, here_u, here_v), right, down = (in_plane(vector, plane) for vector in slopes(surface, region, x, y))
            dx, dy = solved(u - here_u, v - here_v, right[1], down[1], right[2], down[2])
            moves = going.value & region_at(region, x, y).equals(own) & (abs(dx) + abs(dy) < 2 * TILE)
            place[0].value, place[1].value = where(moves, x + dx, place[0].value), where(moves, y + dy, place[1].value)
            there = moves & (maximum(abs(dx), abs(dy)) < 0.7)
            going.value, lost.value = moves & ~there, lost.value & ~there


@each_item
def _locate(
    number: Value,
    xs: Memory,
    ys: Memory,
    points: Points,
    patches: Memory,
    surface: Memory,
    region: Memory,
    kinds: Memory,
) -> None:
    """Note where each point is, or an x of NaN."""
    patch, u, v = Record(patches, points.patch[number]), points.u[number], points.v[number]
    (dx, dy), flat = pixels_to(patch, u, v), patch.kind.equals(FLAT)
    place = [Variable(patch.x - 0.5 + dx), Variable(patch.y - 0.5 + dy)]
    _walk(surface, region, patch, u, v, place, lost := Variable(~flat | (maximum(abs(dx), abs(dy)) >= TILE / 2)))
    column, row = (
        clip(each.value + 0.5, 0, side - 1).to(INT) for each, side in zip(place, surface.shape[1::-1], strict=True)
    )
    found = ~lost.value & (abs(place[0].value - column) <= 0.5) & (abs(place[1].value - row) <= 0.5)
    # A smooth tile finds all of its own. At an edge, whichever patch sees a point reports it.
    home, own = (at_y // TILE * kinds.shape[1] + at_x // TILE for at_x, at_y in ((column, row), (patch.x, patch.y)))
    found &= region_at(region, column, row).equals(patch.region) & (home.equals(own) | kinds[home].equals(ROUGH) | flat)
    xs[number], ys[number] = where(found, place[0].value, np.nan), place[1].value


@each_task
def _pass_over_repeats(_: Value, xs: Memory, ys: Memory, keys: Memory, table: Memory) -> None:
    """Give an x of NaN to each point that an earlier patch has found. The table is empty, and a power of two long."""
    for number in loop(0, xs.size):
        with only_if(xs[number] >= -1):
            slot = Variable(keys[number] & table.size - 1)
            for at in while_loop(slot, lambda at: table[at] >= 0):
                apart = abs(xs[table[at]] - xs[number]) + abs(ys[table[at]] - ys[number])
                xs[number] = where(keys[table[at]].equals(keys[number]) & (apart < 2), np.nan, xs[number])
                slot.value = at + 1 & table.size - 1
            table[slot.value] = where(xs[number] >= -1, number, -1)


def _between(surface: Memory, x: Value, y: Value) -> Vector:
    """Interpolate, and beyond the frame carry on."""
    left, top = (
        maximum(minimum(floor(at), side - 2), 0) for at, side in zip((x, y), surface.shape[1::-1], strict=True)
    )
    rows = (
        zip(coordinates(surface, left, row), coordinates(surface, left + 1, row), strict=True) for row in (top, top + 1)
    )
    upper, lower = ([lerp(*pair, x - left) for pair in row] for row in rows)
    return [lerp(*pair, y - top) for pair in zip(upper, lower, strict=True)]


@each_item
def _anchor(
    number: Value, anchors: Memory, kept: Memory, place: list[Memory], points: Points, patches: Memory, surface: Memory,
    area: Value, span: Value,
) -> None:  # fmt: skip
    """Beside a fold or an edge a seed is found in one frame and missed in the next, so there it has no weight."""
    anchor, patch = Record(anchors, number), Record(patches, points.patch[point := kept[number]])
    x, y = place[0][point], place[1][point]
    here, changes, bent = _between(surface, x, y), [], x.constant(0.0)
    for dx, dy in ((span, 0), (0, span)):
        ahead, back = _between(surface, x + dx, y + dy), _between(surface, x - dx, y - dy)
        bent += size_of(minus(minus(ahead, here), minus(here, back))) / size_of(minus(ahead, back))
        changes.append([part * (0.5 / span) for part in minus(ahead, back)])
    anchor.x, anchor.y, anchor.key, anchor.region = x, y, points.key[point], patch.region
    anchor.point_x, anchor.point_y, anchor.point_z = here
    weight = orient(anchor, changes[0], changes[1], patch.plane, points.stands_for[point] / area)
    anchor.weight = weight * saturate((_FOLDED - bent) / (_FOLDED - _EVEN))


def anchors_in_sight(
    surface: Array, region: Array, kinds: Array, patches: Array, chosen: Array, names: Array, level: float, seed: int,
    span: float, demand: Demand,
) -> Array:  # fmt: skip
    """Return the anchors of a level on the `chosen` patches. They have no depth yet, and some no weight.

    Their surface is measured over `span` pixels to each side.
    """
    points = points_on(patches, chosen, names, Search(4.0**level, 1 / CLOSE, 0.0, int(level) + 5, seed, demand))
    xs, ys = np.empty((2, len(points.key)), np.float32)
    _locate(xs, ys, points, patches, surface, region, kinds)
    _pass_over_repeats(1, xs, ys, points.key, np.full(2 << len(xs).bit_length(), -1, np.int32))
    anchors: Array = np.zeros(len(kept := np.flatnonzero(xs >= -1)), ANCHOR)
    _anchor(anchors, kept, (xs, ys), points, patches, surface, 4.0**level, float(span))
    return anchors


@each_item
def set_depth(number: Value, anchors: Memory, inverse_depth: Memory) -> None:
    """Give anchors that are in sight the plane of their surface."""
    anchor, (height, width) = Record(anchors, number), inverse_depth.shape
    x, y = clip(anchor.x + 0.5, 0, width - 1).to(INT), clip(anchor.y + 0.5, 0, height - 1).to(INT)
    anchor.inverse_depth_dx, anchor.inverse_depth_dy = right, down = [
        inverse_depth_slope(inverse_depth, y * width + x, step) for step in (1, width)
    ]
    anchor.inverse_depth = inverse_depth[y * width + x] + right * (anchor.x - x) + down * (anchor.y - y)

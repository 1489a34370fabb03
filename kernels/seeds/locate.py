"""Where on the screen the points of `surface_points` are seen, by Newton's method."""

import numpy as np

from ..layout import TILE, Array
from ..runtime.traced.control import Variable, loop, only_if, while_loop
from ..runtime.traced.maths import clip, rint
from ..runtime.traced.memory import Memory, Record
from ..runtime.traced.tasks import each_item, each_task
from ..runtime.traced.values import INT, Value, maximum, where
from .keys import AnchorFilter
from .surface_patches import CLOSE, PatchedSurface, in_plane, region_at, slopes, tile_at
from .surface_points import PointQuery, Points, pixels_to, points_on, solved
from .survey import FLAT, ROUGH

_NEWTON_STEPS = 3
#: In pixels: a step this long has gone astray, and one this short has arrived.
_ASTRAY, _ARRIVED = 2 * TILE, 0.7
#: Points of one key that are fewer pixels apart are the same.
_SAME_PLACE = 2


def _walk(surface: PatchedSurface, patch: Record, u: Value, v: Value, x: Variable, y: Variable, lost: Variable) -> None:
    """Go from the places that are `lost` to the exact ones that show (u, v). Those that get there are no longer."""
    own, plane = patch.region, patch.plane
    going = Variable(lost.value)
    for _ in loop(0, u.constant(_NEWTON_STEPS)):
        with only_if(going.value):
            column, row = (rint(clip(axis.value, -2, 1 << 20)).to(INT) for axis in (x, y))
            here, right, down = (in_plane(vector, plane) for vector in slopes(surface, column, row))
            dx, dy = solved(u - here[1], v - here[2], right[1], down[1], right[2], down[2])
            moves = going.value & region_at(surface.region, column, row).equals(own) & (abs(dx) + abs(dy) < _ASTRAY)
            x.value = where(moves, column + dx, x.value)
            y.value = where(moves, row + dy, y.value)
            arrives = moves & (maximum(abs(dx), abs(dy)) < _ARRIVED)
            going.value = moves & ~arrives
            lost.value &= ~arrives


@each_item
def _locate(number: Value, xs: Memory, ys: Memory, points: Points, surface: PatchedSurface) -> None:
    """Note where each point is, or an x of NaN."""
    height, width, _ = surface.coordinates.shape
    patch = Record(surface.patches, points.patch[number])
    u, v = points.u[number], points.v[number]
    dx, dy = pixels_to(patch, u, v)
    x, y = Variable(patch.x - 0.5 + dx), Variable(patch.y - 0.5 + dy)
    flat = patch.kind.equals(FLAT)
    lost = Variable(~flat | (maximum(abs(dx), abs(dy)) >= TILE / 2))
    _walk(surface, patch, u, v, x, y, lost)
    column, row = clip(x.value + 0.5, 0, width - 1).to(INT), clip(y.value + 0.5, 0, height - 1).to(INT)
    found = ~lost.value & (abs(x.value - column) <= 0.5) & (abs(y.value - row) <= 0.5)
    found &= region_at(surface.region, column, row).equals(patch.region)
    # A smooth tile finds all of its own. At an edge, whichever patch sees a point reports it.
    home = tile_at(surface, column, row)
    found &= home.equals(tile_at(surface, patch.x, patch.y)) | surface.kinds[home].equals(ROUGH) | flat
    xs[number] = where(found, x.value, np.nan)
    ys[number] = y.value


@each_task
def _pass_over_repeats(_: Value, xs: Memory, ys: Memory, keys: Memory, table: Memory) -> None:
    """Give an x of NaN to each point that an earlier patch has found. The table is empty, and a power of two long."""
    for number in loop(0, xs.size):
        with only_if(xs[number] >= -1):
            slot = Variable(keys[number] & table.size - 1)
            for at in while_loop(slot, lambda at: table[at] >= 0):
                apart = abs(xs[table[at]] - xs[number]) + abs(ys[table[at]] - ys[number])
                xs[number] = where(keys[table[at]].equals(keys[number]) & (apart < _SAME_PLACE), np.nan, xs[number])
                slot.value = at + 1 & table.size - 1
            table[slot.value] = where(xs[number] >= -1, number, -1)


def points_in_sight(
    surface: PatchedSurface, chosen: Array, level: float, seed: int, anchor_filter: AnchorFilter
) -> tuple[Points, Array, Array]:
    """Return a level's points on the `chosen` patches, each once, with their x and y on the screen.

    Some stand for a little less than the level's area.
    """
    points = points_on(surface, chosen, PointQuery.of(level, seed, anchor_filter, leeway=1 / CLOSE))
    xs, ys = np.empty((2, len(points.key)), np.float32)
    _locate(xs, ys, points, surface)
    _pass_over_repeats(1, xs, ys, points.key, np.full(2 << len(xs).bit_length(), -1, np.int32))
    seen = np.flatnonzero(xs >= -1)
    return points.taken(seen), xs.take(seen), ys.take(seen)

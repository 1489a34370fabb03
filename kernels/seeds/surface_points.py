"""An endless, hashed quadtree of points in a plane, and the search for those that lie on patches.

Every cell has one point, which it hands down to one of its children. So a zoom only adds or
removes points, one at a time, and never moves any. A cell's side is 2 to the power of its size.
"""

from typing import Any, NamedTuple

import numpy as np

from ..hashing import mix, uniform32
from ..layout import Array
from ..runtime.traced.control import Variable, loop, only_if, while_loop
from ..runtime.traced.maths import clip, floor, power_of_two
from ..runtime.traced.memory import Memory, Record
from ..runtime.traced.queues import Queue
from ..runtime.traced.tasks import each_task
from ..runtime.traced.values import INT, LANES, LONG, Value, maximum, minimum, where
from .keys import AnchorFilter
from .surface_patches import PatchedSurface, area_of, reach_of

#: A cell's hash starts from a weighted sum. This is shorter than `mix` twice over, and a point takes a dozen.
_SIZE_FACTOR, _COLUMN_FACTOR, _ROW_FACTOR = 0xBF58476D1CE4E5B9, 0x94D049BB133111EB, 0x9E3779B97F4A7C15
#: Added to a cell's size, so that its point's key is not the hash that names its heir.
_KEY_SALT = 1000
#: The random stream of a key that spreads the area which its point stands for.
_AREA_STREAM = -1
#: The most cells that a point is followed up through.
_MOST_PARENTS = 24
#: Along one coordinate, for one patch. Only coordinates that are squeezed very unevenly need more.
_MOST_CELLS = 24
#: A point is placed to within a pixel halved so many times.
_SUBPIXEL_BITS = 5
#: Cells are searched at this share of the area, so that a point is found even if its pixel is smaller than the patch's.
_SMALLER = 0.75
_TASKS = 32
#: The cells that a task lists before it looks into them, and the fields of each.
_LISTED, _FIELDS = 256, 8

#: The fields of a queue's entries.
_Cell = dict[str, Value]


class Points(NamedTuple):
    """Arrays with an entry for each point that a patch has found."""

    patch: Any
    key: Any
    stands_for: Any  # an area of its plane
    u: Any
    v: Any

    def taken(self, numbers: Array) -> "Points":
        """Return some of them."""
        return Points(*(each.take(numbers) for each in self))


class PointQuery(NamedTuple):
    """Which points are wanted."""

    #: In pixels, the least that one stands for.
    area: float
    #: The share of that from which a patch reports it, as its own pixels may be larger than the point's.
    leeway: float
    #: In pixels, how far each patch looks; 0 for little beyond itself.
    reach: float
    #: Of the quadtree, below a point's cell.
    depth: int
    seed: int
    #: With the need at each of the patches that are searched.
    anchor_filter: AnchorFilter

    @classmethod
    def of(
        cls, level: float, seed: int, anchor_filter: AnchorFilter, *, leeway: float, reach: float = 0.0
    ) -> "PointQuery":
        """Ask for points that lie about 2 to the power of `level` pixels apart."""
        return cls(4.0**level, leeway, reach, int(level) + _SUBPIXEL_BITS, seed, anchor_filter)


def pixels_to(patch: Record, u: Value, v: Value) -> tuple[Value, Value]:
    """Return how far a point is from a patch's middle, if the surface went on flat."""
    return solved(u - patch.u, v - patch.v, patch.u_right, patch.u_down, patch.v_right, patch.v_down)


def solved(du: Value, dv: Value, u_right: Value, u_down: Value, v_right: Value, v_down: Value) -> tuple[Value, Value]:
    """Return the pixels to the right and down over which u and v change so much."""
    scale = 1 / (u_right * v_down - u_down * v_right)
    return (du * v_down - dv * u_down) * scale, (dv * u_right - du * v_right) * scale


def _size_term(cell: _Cell) -> Value:
    return ((cell["salt"].to(LONG) & 0xFFFFFFFF) + (cell["plane"].to(LONG) << 32) + cell["size"]) * _SIZE_FACTOR


def _place_term(column: Value, row: Value) -> Value:
    return column.to(LONG) * _COLUMN_FACTOR + row.to(LONG) * _ROW_FACTOR


def _hash(terms: Value) -> Value:
    """Hash the sum of a cell's terms. The lowest two bits name the child that inherits its point."""
    state = (terms ^ terms >> 29) * _SIZE_FACTOR
    return ((state ^ state >> 32) * _COLUMN_FACTOR >> 32).to(INT)


def _origin(cell: _Cell) -> tuple[Value, Value]:
    """Return a point's key and the area that it stands for, from the largest cell that it belongs to."""
    size, column, row = (Variable(cell[name]) for name in ("size", "column", "row"))
    size_term = Variable(_size_term(cell))
    largest = Variable(size_term.value + _place_term(column.value, row.value))
    inherits = Variable(size.value.constant(1).broadcast())
    for climbing in while_loop(inherits, lambda inherits: inherits > 0):
        child = column.value & 1 | (row.value & 1) << 1
        column.value, row.value = column.value.signed_shift(1), row.value.signed_shift(1)
        size_term.value += _SIZE_FACTOR
        parent = size_term.value + _place_term(column.value, row.value)
        is_heir = (climbing > 0) & (_hash(parent) & 3).equals(child) & (size.value < cell["size"] + _MOST_PARENTS)
        largest.value = where(is_heir, parent, largest.value)
        size.value += is_heir
        inherits.value = is_heir
    key = _hash(largest.value + _KEY_SALT * _SIZE_FACTOR % 2**64)
    # With this spread, a unit of the plane has 1 / a points that stand for an area of a or more.
    return key, 4 / (1 + 3 * uniform32(key, _AREA_STREAM)) * power_of_two(2 * size.value)


def _position(cell: _Cell, depth: Value) -> list[Value]:
    """Return the u and v of a cell's point, to within `depth` halvings of the cell."""
    size_term = Variable(_size_term(cell))
    place_term = Variable(_place_term(cell["column"], cell["row"]))
    column, row = (Variable(depth.constant(0).broadcast()) for _ in range(2))  # of the heir, within the cell
    for _ in loop(0, depth):
        heir = _hash(size_term.value + place_term.value)
        right, down = heir & 1, heir >> 1 & 1
        place_term.value = 2 * place_term.value + (-right.to(LONG) & _COLUMN_FACTOR) + (-down.to(LONG) & _ROW_FACTOR)
        size_term.value -= _SIZE_FACTOR
        column.value, row.value = 2 * column.value + right, 2 * row.value + down
    return [
        (cell[name] + (within.value + 0.5) * power_of_two(-depth)) * power_of_two(cell["size"])
        for name, within in (("column", column), ("row", row))
    ]


def _cells(middle: Value, right: Value, down: Value, reach: Value, size: Value) -> tuple[Value, Value]:
    """Return the first cell along one coordinate that is within reach, and how many are."""
    scale = power_of_two(-size)
    extent = minimum((abs(right) + abs(down)) * (reach * scale), _MOST_CELLS / 2)
    first, last = (floor(clip(middle * scale + side, -1e9, 1e9)) for side in (-extent, extent))
    return first, clip(last - first + 1, 1, _MOST_CELLS + 1)


def _look_into(cells: Queue, likely: Queue, found: Queue, patches: Memory, query: PointQuery) -> None:
    """Empty the queue of cells, and add to `found` those of their points that are wanted and within reach."""
    for listed, cell in cells.drain():
        key, stands_for = _origin(cell)
        wanted = listed & (stands_for >= cell.pop("least")) & query.anchor_filter.takes(key, cell.pop("need"))
        likely.add(wanted, **cell, key=key, stands_for=stands_for)
    for listed, cell in likely.drain():
        u, v = _position(cell, listed.constant(query.depth))
        patch = Record(patches, cell["patch"])
        dx, dy = pixels_to(patch, u, v)
        reach = maximum(reach_of(patch), query.reach)
        near = (abs(dx) < reach) & (abs(dy) < reach)
        found.add(listed & near, patch=cell["patch"], key=cell["key"], stands_for=cell["stands_for"], u=u, v=v)


@each_task
def _search(
    task: Value, counts: Memory, lists: list[Memory], patches: Memory, chosen: Memory, names: Memory, query: PointQuery
) -> None:
    cells, likely, found = (Queue(memory, task) for memory in lists)
    share = (chosen.size + _TASKS - 1) // _TASKS
    end = minimum((task + 1) * share, chosen.size)
    for first in loop(task * share, end, LANES):
        place = first + first.lane_numbers()
        entry = minimum(place, end - 1)
        number = chosen[entry]
        patch = Record(patches, number)
        area = area_of(patch) * query.area
        exponent = ((_SMALLER * area).bits_as(INT) >> 23) - 127
        size = exponent.signed_shift(1)
        reach = maximum(reach_of(patch), query.reach)
        left, columns = _cells(patch.u, patch.u_right, patch.u_down, reach, size)
        top, rows = _cells(patch.v, patch.v_right, patch.v_down, reach, size)
        rows = where(place < end, rows, 0)
        shared = {
            "patch": number,
            "plane": patch.plane,
            "salt": mix(size.constant(query.seed), names[patch.region]),
            "size": size,
            "least": area * query.leeway,
            "need": query.anchor_filter.need[entry],
        }
        column, row = Variable(left * 0), Variable(left * 0)
        for down in while_loop(row, rows.__gt__):  # each lane goes through its own cells, row by row
            cells.add(down < rows, **shared, column=left + column.value, row=top + down)
            row_ends = column.value + 1 >= columns
            column.value = where(row_ends, 0, column.value + 1)
            row.value = down + row_ends
            all_listed = (first + LANES >= end) & ~(row.value < rows).any()
            with only_if((cells.count.value >= _LISTED) | all_listed):
                _look_into(cells, likely, found, patches, query)
    counts[task] = found.count.value


def points_on(surface: PatchedSurface, chosen: Array, query: PointQuery) -> Points:
    """Return the points that some patches find, given their numbers."""
    expected = len(chosen) / _TASKS * 4 * max(query.reach, 5) ** 2 / (query.area * query.leeway)
    room = int(1.2 * expected) + 64
    counts = np.empty(_TASKS, np.int32)
    scratch = np.empty((2, _TASKS, _FIELDS, _LISTED + 2 * LANES), np.int32)
    while True:
        found = np.empty((_TASKS, len(Points._fields), room + LANES), np.int32)
        _search(_TASKS, counts, (*scratch, found), surface.patches, chosen, surface.names, query)
        if counts.max() <= room:
            break
        room = int(counts.max())
    patch, key, *floats = np.concatenate([found[task, :, :count] for task, count in enumerate(counts.tolist())], axis=1)
    return Points(patch, key, *(each.view(np.float32) for each in floats))

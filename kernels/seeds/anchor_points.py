"""The points of `surface_points` that lie on patches, many at a time. Anchors are far more than a sphere's seeds."""

from typing import Any, NamedTuple

import numpy as np

from ..layout import Array
from ..runtime.traced.control import Variable, loop, only_if, while_loop
from ..runtime.traced.maths import clip, floor
from ..runtime.traced.memory import Memory, Record
from ..runtime.traced.queues import Queue
from ..runtime.traced.tasks import each_task
from ..runtime.traced.values import FLOAT, INT, LANES, LONG, Value, maximum, minimum, where
from .anchor_patches import reach_of
from .keys import Demand, mix, uniform
from .surface import MOST_CELLS
from .surface_points import FACTORS, MOST_PARENTS

_SIZE_FACTOR, _COLUMN_FACTOR, _ROW_FACTOR = FACTORS.tolist()
_TASKS = 32
#: The cells that a task lists before it looks into them, and the fields of each.
_LISTED, _FIELDS = 256, 8


class Points(NamedTuple):
    """Arrays with an entry for each point that a patch has found."""

    patch: Any
    key: Any
    stands_for: Any  # an area of its plane
    u: Any
    v: Any


class Search(NamedTuple):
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
    demand: Demand


def pixels_to(patch: Record, u: Value, v: Value) -> tuple[Value, Value]:
    """Return how far a point is from a patch's middle, if the surface went on flat."""
    return solved(u - patch.u, v - patch.v, patch.u_right, patch.u_down, patch.v_right, patch.v_down)


def solved(du: Value, dv: Value, u_right: Value, u_down: Value, v_right: Value, v_down: Value) -> tuple[Value, Value]:
    """Return the pixels to the right and down over which u and v change so much."""
    scale = 1 / (u_right * v_down - u_down * v_right)
    return (du * v_down - dv * u_down) * scale, (dv * u_right - du * v_right) * scale


def _power_of_two(exponent: Value) -> Value:
    return (clip(exponent, -126, 127) + 127 << 23).bits_as(FLOAT)


def _salted(cell: dict[str, Value], size: Value) -> Value:
    return ((cell["salt"].to(LONG) & 0xFFFFFFFF) + (cell["plane"].to(LONG) << 32) + size) * _SIZE_FACTOR


def _placed(column: Value, row: Value) -> Value:
    return column.to(LONG) * _COLUMN_FACTOR + row.to(LONG) * _ROW_FACTOR


def _key(state: Value) -> Value:
    state = (state ^ state >> 29) * _SIZE_FACTOR
    return ((state ^ state >> 32) * _COLUMN_FACTOR >> 32).to(INT)


def _origin(cell: dict[str, Value]) -> tuple[Value, Value]:
    size, column, row = (Variable(cell[name]) for name in ("size", "column", "row"))
    salted = Variable(_salted(cell, size.value))
    state = Variable(salted.value + _placed(column.value, row.value))
    for climbing in while_loop(inherits := Variable(size.value * 0 + 1), lambda inherits: inherits > 0):
        above = [each.value >> 1 | each.value & -(2**31) for each in (column, row)]
        salted.value += _SIZE_FACTOR
        parent, own = salted.value + _placed(*above), column.value & 1 | (row.value & 1) << 1
        heir = (climbing > 0) & (_key(parent) & 3).equals(own) & (size.value < cell["size"] + MOST_PARENTS)
        (column.value, row.value), state.value = above, where(heir, parent, state.value)
        size.value, inherits.value = size.value + heir, heir
    key = _key(state.value + 1000 * _SIZE_FACTOR % 2**64)
    return key, 4 / (1 + 3 * uniform(key, -1)) * _power_of_two(2 * size.value)


def _position(cell: dict[str, Value], depth: Value) -> list[Value]:
    salted, placed = Variable(_salted(cell, cell["size"])), Variable(_placed(cell["column"], cell["row"]))
    within = [Variable(cell["size"] * 0) for _ in range(2)]
    for _ in loop(0, depth):
        heir = _key(salted.value + placed.value)
        right, down = heir & 1, heir >> 1 & 1
        placed.value = 2 * placed.value + (-right.to(LONG) & _COLUMN_FACTOR) + (-down.to(LONG) & _ROW_FACTOR)
        salted.value -= _SIZE_FACTOR
        within[0].value, within[1].value = 2 * within[0].value + right, 2 * within[1].value + down
    return [
        (cell[name] + (part.value + 0.5) * _power_of_two(-depth)) * _power_of_two(cell["size"])
        for name, part in zip(("column", "row"), within, strict=True)
    ]


def _cells(middle: Value, right: Value, down: Value, reach: Value, scale: Value) -> tuple[Value, Value]:
    """Return the first cell along one coordinate that is within reach, and how many are."""
    extent = minimum((abs(right) + abs(down)) * (reach * scale), MOST_CELLS / 2)
    first, last = (floor(clip(middle * scale + side, -1e9, 1e9)) for side in (-extent, extent))
    return first, clip(last - first + 1, 1, MOST_CELLS + 1)


def _reach(patch: Record, search: Search) -> Value:
    return maximum(reach_of(patch), search.reach)


def _look_into(cells: Queue, likely: Queue, found: Queue, patches: Memory, search: Search) -> None:
    for listed, cell in cells.drain():
        key, stands_for = _origin(cell)
        wanted = listed & (stands_for >= cell.pop("least")) & search.demand.takes(key, cell.pop("need"))
        likely.add(wanted, **cell, key=key, stands_for=stands_for)
    for listed, cell in likely.drain():
        (u, v), patch = _position(cell, listed.constant(search.depth)), Record(patches, cell["patch"])
        dx, dy = pixels_to(patch, u, v)
        near = (abs(dx) < (reach := _reach(patch, search))) & (abs(dy) < reach)
        found.add(listed & near, patch=cell["patch"], key=cell["key"], stands_for=cell["stands_for"], u=u, v=v)


@each_task
def _search(
    task: Value, counts: Memory, lists: list[Memory], patches: Memory, chosen: Memory, names: Memory, search: Search
) -> None:
    cells, likely, found = (Queue(memory, task) for memory in lists)
    share = (chosen.size + _TASKS - 1) // _TASKS
    end = minimum((task + 1) * share, chosen.size)
    for first in loop(task * share, end, LANES):
        place = first + first.lane_numbers()
        patch = Record(patches, number := chosen[entry := minimum(place, end - 1)])
        area = abs(patch.u_right * patch.v_down - patch.u_down * patch.v_right) * search.area
        # Cells a little too small, so that a point is found even if its own pixel is smaller than ours.
        size = (((0.75 * area).bits_as(INT) >> 23) + 1 >> 1) - 64
        (left, columns), (top, rows) = (
            _cells(*axis, _reach(patch, search), _power_of_two(-size))
            for axis in ((patch.u, patch.u_right, patch.u_down), (patch.v, patch.v_right, patch.v_down))
        )
        given = {"patch": number, "plane": patch.plane, "salt": mix(size.constant(search.seed), names[patch.region])}
        given |= {"size": size, "least": area * search.leeway, "need": search.demand.need[entry]}
        rows, column, row = where(place < end, rows, 0), Variable(left * 0), Variable(left * 0)
        for down in while_loop(row, rows.__gt__):
            cells.add(down < rows, **given, column=left + column.value, row=top + down)
            ended = column.value + 1 >= columns
            column.value, row.value = where(ended, 0, column.value + 1), down + ended
            with only_if((cells.count.value >= _LISTED) | ((first + LANES >= end) & ~(row.value < rows).any())):
                _look_into(cells, likely, found, patches, search)
    counts[task] = found.count.value


def points_on(patches: Array, chosen: Array, names: Array, search: Search) -> Points:
    """Return those that some patches find, given their numbers. `names` is each region's lasting id."""
    expected = len(chosen) / _TASKS * 4 * max(search.reach, 5) ** 2 / (search.area * search.leeway)
    counts, room = np.empty(_TASKS, np.int32), int(1.2 * expected) + 64
    scratch = np.empty((2, _TASKS, _FIELDS, _LISTED + 2 * LANES), np.int32)
    while True:
        found = np.empty((_TASKS, len(Points._fields), room + LANES), np.int32)
        _search(_TASKS, counts, (*scratch, found), patches, chosen, names, search)
        if counts.max() <= room:
            break
        room = int(counts.max())
    patch, key, *others = np.concatenate([found[task, :, :count] for task, count in enumerate(counts.tolist())], axis=1)
    return Points(patch, key, *(each.view(np.float32) for each in others))

"""A frame's spots in painted views.

The search runs on every eighth pixel, then on every fourth, and then on each, but only where the four
around it disagree. Elsewhere they are interpolated.
"""

from typing import Any, NamedTuple

import numpy as np

from ..layout import NONE, Array
from ..runtime.jit import helper, signed, threaded
from ..runtime.lanes import absolute, element, first_set, lane, load_color, store_color, sum_lanes, with_lane
from ..runtime.runs import RUN, all_are, load_run
from ..runtime.threads import for_each
from .layout import LABEL_SHIFT, Aim, Picture, base_at, cell_at
from .similar import Similar, shade
from .spots import Seen, note, note_run, segment_key
from .view_choice import EXACT, MIRRORED, solve
from .view_index import Views

_GRID = 4
_PLAIN, _STEPS = np.array([0, 0, 0, 1], np.float32), np.arange(RUN, dtype=np.float32)
_UNSOLVED = (1 << _GRID * _GRID) - 1
_F: Any = np.float32


class _Grid(NamedTuple):
    """What `solve` has said of every fourth pixel, and what it needs to say more."""

    nodes: Array  # float32 RxCx8: the colour, then the spot
    routes: Array  # int32 RxCx2: the region and the route
    rests: Array  # int32, for each cell the mask of the pixels that must be solved
    plain: Array  # bool, for each cell whether a plain run starts there
    hints: Array  # for each row, its last place in each view
    views: Views
    seen: Seen
    aim: Aim
    picture: Picture
    similar: Similar
    limit: float


@helper
def _toward(nodes: Array, at: int, offset: int, share: float) -> Any:
    """Interpolate between two colours, or two spots."""
    return load_color(nodes, at) + (load_color(nodes, at + offset) - load_color(nodes, at)) * share


@helper
def _is_smooth(grid: _Grid, row: int, column: int, reach: int) -> bool:
    """Whether the four nodes of a cell are of one segment, with no break between their spots."""
    nodes, at, columns = grid.nodes, 2 * (row * grid.routes.shape[1] + column), grid.routes.shape[1]
    beside, below, differing = at + 2 * reach, at + 2 * reach * columns, 0
    for other in (beside, below, below + 2 * reach):
        differing |= element(grid.routes, other) ^ element(grid.routes, at) | element(grid.routes, other + 1) ^ element(
            grid.routes, at + 1
        )
    twist = load_color(nodes, at + 1) - load_color(nodes, beside + 1) - load_color(nodes, below + 1)
    twist = twist + load_color(nodes, below + 2 * reach + 1)
    return bool(not differing and element(grid.routes, at) != NONE and abs(lane(twist, 0)) + abs(lane(twist, 1)) < 2)


@helper
def _node(grid: _Grid, row: int, column: int, coarse: bool) -> bool:
    """Fill in a node from the coarse ones around it, if there is nothing to solve. Return whether that was so."""
    (height, width), routes = grid.seen.regions.shape, grid.routes
    at, top, left = 2 * (row * routes.shape[1] + column), row & ~1, column & ~1
    region = routes[row, column, 0] = grid.seen.regions[min(row * _GRID, height - 1), min(column * _GRID, width - 1)]
    if region == NONE:
        routes[row, column, 1] = NONE
        return True
    inside = (top + 2) * _GRID < height and (left + 2) * _GRID < width
    if coarse or not (inside and routes[top, left, 0] == region and _is_smooth(grid, top, left, 2)):
        return False
    routes[row, column, 1], right, down = routes[top, left, 1], _F(column & 1) / 2, _F(row & 1) / 2
    for part in range(2):
        corner = 2 * (top * routes.shape[1] + left) + part
        upper, lower = (
            _toward(grid.nodes, corner, 4, right),
            _toward(grid.nodes, corner + 4 * routes.shape[1], 4, right),
        )
        store_color(grid.nodes, at + part, upper + (lower - upper) * down)
    return True


@helper
def _is_plain(grid: _Grid, row: int, column: int) -> bool:
    """Whether a run's worth of smooth cells has one view's base as it is, with spots on a straight line."""
    nodes, at, cells = grid.nodes, 2 * (row * grid.nodes.shape[1] + column), RUN // _GRID
    if column + cells > grid.rests.shape[1] or element(grid.routes, at + 1) == NONE:
        return False
    for cell in range(cells):
        if grid.rests[row, column + cell]:
            return False
    amiss = 0.0
    for first in (at, at + 2 * nodes.shape[1]):
        for cell in range(cells + 1):
            amiss += 1000 * sum_lanes(absolute(load_color(nodes, first + 2 * cell) - load_color(_PLAIN, 0)))
        bend = _toward(nodes, first + 1, 2 * cells, _F(0.5)) - load_color(nodes, first + 1 + cells)
        amiss += abs(lane(bend, 0)) + abs(lane(bend, 1))
    return amiss < 0.6


@helper
def _interpolate(grid: _Grid, base: Array, exact: Array, row: int) -> None:
    """Fill in what can be interpolated in a row of cells, line by line, and leave the other pixels in `rests`."""
    seen, picture, nodes, (height, width) = grid.seen, grid.picture, grid.nodes, grid.seen.regions.shape
    rests, last, key = grid.rests[row], (NONE, NONE), 0
    for column in range(len(rests)):
        inside = (row + 1) * _GRID < height and (column + 1) * _GRID < width
        rests[column] = 0 if inside and _is_smooth(grid, row, column, 1) else _UNSOLVED
    for column in range(0, len(rests), RUN // _GRID):
        grid.plain[row, column] = _is_plain(grid, row, column)
    for dy in range(_GRID):
        y, down, below = row * _GRID + dy, _F(dy / _GRID), 2 * nodes.shape[1]
        done = 0
        for column in range(len(rests)):
            if column < done or element(rests, column) == _UNSOLVED:
                continue
            at = 2 * (row * nodes.shape[1] + column)
            region, route = signed(element(grid.routes, at)), signed(element(grid.routes, at + 1))
            if (region, route) != last:
                last, key = (region, route), segment_key(region, route >> 2, route & MIRRORED)
            color, spot = _toward(nodes, at, below, down), _toward(nodes, at + 1, below, down)
            if grid.plain[row, column] and all_are(load_run(seen.regions, y * width + column * _GRID), region):
                step, steps = (
                    (_toward(nodes, at + 1 + 2 * RUN // _GRID, below, down) - spot) * (1 / RUN),
                    load_run(_STEPS, 0),
                )
                us, vs = steps * lane(step, 0) + lane(spot, 0), steps * lane(step, 1) + lane(spot, 1)
                if note_run(grid.aim, base, picture, column * _GRID, y, key, route >> 2, us, vs):
                    done = column + RUN // _GRID
                    for x in range(column * _GRID, done * _GRID if route & EXACT else 0):
                        exact[y, x] = True
                    continue
            color_step = (_toward(nodes, at + 2, below, down) - color) * (1 / _GRID)
            spot_step = (_toward(nodes, at + 3, below, down) - spot) * (1 / _GRID)
            for dx in range(_GRID):
                x, u, v = column * _GRID + dx, lane(spot, 0), lane(spot, 1)
                # Between four places on the picture, this one is on it too.
                cell = (
                    NONE
                    if route == NONE
                    else element(picture.cell, int(v + _F(0.5)) * picture.cell.shape[1] + int(u + _F(0.5)))
                )
                if element(seen.regions, y * width + x) != region or cell >> LABEL_SHIFT != route >> 2:
                    rests[column] |= 1 << (dy * _GRID + dx)
                else:
                    _note(grid, base, exact, x, y, region, route, key, u, v, cell, color)
                color, spot = color + color_step, spot + spot_step


@helper
def _note(
    grid: _Grid, base: Array, exact: Array, x: int, y: int, region: int, route: int, key: int,
    u: float, v: float, cell: int, color: Any,
) -> None:  # fmt: skip
    if route == NONE:
        shaded = shade(grid.similar, element(grid.seen.owners, region), grid.seen.normals, y * base.shape[1] + x)
        note(grid.aim, base, x, y, key, _F(0), _F(0), 0, color + shaded)
    else:
        note(grid.aim, base, x, y, key, u, v, cell & 255, color + base_at(grid.picture, u, v, cell) * lane(color, 3))
        if route & EXACT:
            exact[np.uint32(y), np.uint32(x)] = True


@helper
def _row(row: int, grid: _Grid, base: Array, exact: Array, sweep: int) -> None:
    """Do a row of the coarse nodes, of the other nodes, or of the cells: `solve` is so compiled only once."""
    height, width = grid.seen.regions.shape
    if sweep == 2:
        _interpolate(grid, base, exact, row)
    for column in range(grid.routes.shape[1] - (sweep == 2)):
        coarse = not (row | column) & 1
        if sweep == 2:
            rest = signed(grid.rests[row, column])
        else:
            rest = int(coarse == (sweep == 0) and not _node(grid, row, column, coarse))
        while rest:
            x, y = column * _GRID + (first_set(rest) & 3), row * _GRID + (first_set(rest) >> 2)
            rest &= rest - 1
            if sweep < 2:
                x, y = min(x, width - 1), min(y, height - 1)
            elif x >= width or y >= height or element(grid.seen.regions, y * width + x) == NONE:
                continue
            u, v, route, color = solve(
                grid.views, grid.seen, grid.aim, grid.picture, grid.similar, x, y, grid.hints[row], grid.limit
            )
            if sweep < 2:
                at, grid.routes[row, column, 1] = 2 * (row * grid.routes.shape[1] + column), route
                store_color(grid.nodes, at, color)
                store_color(grid.nodes, at + 1, with_lane(with_lane(color, 0, u), 1, v))
            else:
                region = signed(grid.seen.regions[y, x])
                key = segment_key(region, route >> 2, route & MIRRORED)
                _note(grid, base, exact, x, y, region, route, key, u, v, cell_at(grid.picture, u, v), color)


@threaded
def _fill(grid: _Grid, base: Array, exact: Array) -> None:
    for sweep in range(3):
        for_each(_row, len(grid.routes) - (sweep == 2), (grid, base, exact, sweep))


def view_spots(
    aim: Aim, base: Array, seen: Seen, picture: Picture, similar: Similar, views: Views, limit: float
) -> Array:
    """Fill in `aim`, with a key for each segment in the place of its region, and the frame's base layer.

    A view does not count where its extra guides differ by `limit`. Return the mask of the pixels
    that a view shows just as they are.
    """
    rows, columns = (-(-size // _GRID) + 1 for size in seen.regions.shape)
    nodes, routes = np.zeros((rows, columns, 8), np.float32), np.empty((rows, columns, 2), np.int32)
    hints, exact = np.zeros((rows, len(views.corners), 2), np.int32), np.zeros(seen.regions.shape, bool)
    rests = np.empty((rows - 1, columns - 1), np.int32)
    _fill(
        _Grid(nodes, routes, rests, np.zeros(rests.shape, bool), hints, views, seen, aim, picture, similar, limit),
        base,
        exact,
    )
    return exact

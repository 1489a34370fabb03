"""The positional guide in painted views.

The search runs on every eighth pixel, then on every fourth, and then on each, but only where the four
around it disagree. Elsewhere they are interpolated.
"""

from typing import Any, NamedTuple

import numpy as np

from ..layout import NONE, Array
from ..runtime.jit import helper, signed, threaded
from ..runtime.scalars import element, first_set
from ..runtime.threads import for_each
from ..runtime.traced.control import Variable, only_if
from ..runtime.traced.inlining import inlined
from ..runtime.traced.maths import lerp, total
from ..runtime.traced.values import LANES, Number, Value
from ..tiles import lane
from .fill import fill_shading
from .layout import LABEL_SHIFT, Buffer, base_at, tag_at
from .positions import segment_key, write_filled_pixel, write_pixel, write_run
from .rims import extend_to_edges
from .view_choice import BASE_SHARE, EXACT, MIRRORED, ORIGIN_SHIFT, SAMPLE_LANES, U, V, ViewSearch, search_pixel

#: Pixels from one node of the grid to the next. The cell between four nodes has a mask with a bit for each.
_CELL = 4
_WHOLE_CELL = (1 << _CELL * _CELL) - 1
_RUN_CELLS = LANES // _CELL
#: In pixels: how far positions may be from a plane across a cell, and from a line along a run.
_MOST_TWIST, _MOST_BEND = 2, 0.6
#: In pixels. Positions that are further apart lie on both sides of a panorama's join.
_LONGEST_STEP = 128
#: What a unit of colour counts for against such a pixel.
_COLOR_WEIGHT = 1000
_COARSE_NODES, _FINE_NODES, _PIXELS = _SWEEPS = range(3)


class _Grid(NamedTuple):
    """What is known of every fourth pixel. A node's number is its flat index."""

    samples: Buffer  # float32 R x C x SAMPLE_LANES
    regions: Buffer  # int32 RxC
    origins: Buffer  # int32 RxC
    unsolved: Buffer  # int32 RxC, for the cell below and to the right: the mask of the pixels to search for
    hints: Buffer  # int32 RxVx2: for each row, its last place in each view


def _sample(grid: _Grid, node: Value) -> Value:
    return grid.samples.vector(node * SAMPLE_LANES, SAMPLE_LANES)


def _sample_below(grid: _Grid, node: Value, line: Value) -> Value:
    """Interpolate so many pixels below a node."""
    return lerp(_sample(grid, node), _sample(grid, node + grid.regions.shape[1]), line / _CELL)


def _distance(difference: Value) -> Value:
    return abs(difference.lane(U)) + abs(difference.lane(V))


@inlined
def _put_sample(grid: _Grid, node: Value, sample: Value) -> None:
    grid.samples.put_vector(node * SAMPLE_LANES, sample)


@inlined
def _is_smooth(grid: _Grid, node: Value, side: Value) -> Value:
    """Whether the corners of a square of cells are of one segment, with no break between their positions."""
    below = node + side * grid.regions.shape[1]
    smooth = grid.regions[node].differs(NONE)
    for other in (node + side, below, below + side):
        smooth &= grid.regions[other].equals(grid.regions[node]) & grid.origins[other].equals(grid.origins[node])
    twist = _sample(grid, node) - _sample(grid, node + side) - _sample(grid, below) + _sample(grid, below + side)
    step = _sample(grid, node + side) - _sample(grid, node)
    return smooth & (_distance(twist) < _MOST_TWIST) & (_distance(step) < _LONGEST_STEP)


@inlined
def _interpolate_node(grid: _Grid, node: Value, corner: Value, right: Number, down: Number) -> None:
    """Write a node from the four coarse ones around it."""
    lefts = corner, corner + 2 * grid.regions.shape[1]
    upper, lower = (lerp(_sample(grid, left), _sample(grid, left + 2), right) for left in lefts)
    _put_sample(grid, node, lerp(upper, lower, down))
    grid.origins[node] = grid.origins[corner]


@helper
def _has_edge(edges: Array, row: int, column: int, side: int) -> bool:
    """Whether an edge crosses a square of cells. Where a surface hides itself, both sides may have one origin."""
    half = side * _CELL // 2
    return bool(edges[row * _CELL + half, column * _CELL + half] <= half)


@helper
def _start_node(grid: _Grid, regions: Array, edges: Array, row: int, column: int) -> bool:
    """Write a node's region, and its sample if that can be interpolated. Return whether it needs a search."""
    height, width = regions.shape
    region = grid.regions[row, column] = regions[min(row * _CELL, height - 1), min(column * _CELL, width - 1)]
    top, left = row & ~1, column & ~1
    corner = top * grid.regions.shape[1] + left
    is_coarse = row == top and column == left
    if region == NONE or is_coarse or (top + 2) * _CELL >= height or (left + 2) * _CELL >= width:
        return bool(region != NONE)
    if grid.regions[top, left] != region or _has_edge(edges, top, left, 2) or not _is_smooth(grid, corner, 2):
        return True
    _interpolate_node(grid, row * grid.regions.shape[1] + column, corner, (column - left) / 2, (row - top) / 2)
    return False


@inlined
def _is_plain(grid: _Grid, node: Value) -> Value:
    """Whether a run of cells is smooth and has one view's base as it is, with positions on straight lines."""
    plain = Variable(grid.origins[node].differs(NONE) & grid.unsolved.vector(node, _RUN_CELLS).equals(0).all())
    with only_if(plain.value):
        errors = []
        for first in (node, node + grid.regions.shape[1]):
            samples = [_sample(grid, first + cell) for cell in range(_RUN_CELLS + 1)]
            tint = total(abs(sample.shuffled(range(4)) - node.constants([0.0, 0.0, 0.0, 1.0])) for sample in samples)
            bend = lerp(samples[0], samples[-1], 0.5) - samples[_RUN_CELLS // 2]
            errors += [_COLOR_WEIGHT * tint.sum(), _distance(bend)]
        plain.value = total(errors) < _MOST_BEND
    return plain.value


@inlined
def _write_plain_run(
    grid: _Grid, search: ViewSearch, base: Buffer, exact: Buffer, node: Value, x: Value, y: Value, key: Value
) -> Value:
    """Write a line of a plain run of cells, if it has one region and one label. Return whether it does."""
    pixel = y * base.shape[1] + x
    written = Variable(search.guides.regions.run(pixel).equals(grid.regions[node]).all())
    with only_if(written.value):
        start, end = (_sample_below(grid, at, y % _CELL) for at in (node, node + _RUN_CELLS))
        u, v = (x.lane_numbers() * ((end - start) / LANES).lane(axis) + start.lane(axis) for axis in (U, V))
        origin = grid.origins[node]
        written.value = write_run(search.target, base, search.atlas, x, y, key, origin >> ORIGIN_SHIFT, u, v)
        exact.put_run(written.value & (origin & EXACT).differs(0), pixel)
    return written.value


@inlined
def _line_start(grid: _Grid, node: Value, line: Value) -> tuple[Value, Value]:
    """Return the first sample in a line of a cell, and the step to the next."""
    start = _sample_below(grid, node, line)
    return start, (_sample_below(grid, node + 1, line) - start) / _CELL


@inlined
def _stepped(sample: Value, step: Value) -> Value:
    return sample + step


@inlined
def _fill_color(search: ViewSearch, sample: Value, region: Value, pixel: Value) -> Value:
    return sample.shuffled(range(4)) + fill_shading(search.fill, search.guides, search.guides.owners[region], pixel)


@inlined
def _view_color(search: ViewSearch, sample: Value) -> Value:
    return sample.shuffled(range(4)) + base_at(search.atlas, sample.lane(U), sample.lane(V)) * sample.lane(BASE_SHARE)


@helper
def _key(region: int, origin: int) -> int:
    return segment_key(region, origin >> ORIGIN_SHIFT, origin & MIRRORED)


@helper
def _write_sample(
    search: ViewSearch, base: Array, exact: Array, x: int, y: int, region: int, origin: int, key: int, sample: Any
) -> bool:
    """Write a pixel, if it is in the region and its position has the origin's label. Return whether both hold."""
    pixel = y * base.shape[1] + x
    if element(search.guides.regions, pixel) != region:
        return False
    if origin == NONE:
        write_filled_pixel(search.target, base, x, y, key, _fill_color(search, sample, region, pixel))
        return True
    u, v = lane(sample, U), lane(sample, V)
    tag = tag_at(search.atlas, u, v)
    if tag >> LABEL_SHIFT != origin >> ORIGIN_SHIFT:
        return False
    write_pixel(search.target, base, x, y, key, u, v, tag, _view_color(search, sample))
    if origin & EXACT:
        exact[np.uint32(y), np.uint32(x)] = True
    return True


@helper
def _interpolate_cells(grid: _Grid, search: ViewSearch, base: Array, exact: Array, row: int) -> None:
    """Write what can be interpolated in a row of cells, a run at a time, and leave the rest in `unsolved`."""
    height, width = exact.shape
    columns = grid.regions.shape[1]
    for first in range(0, columns - 1, _RUN_CELLS):
        end = min(first + _RUN_CELLS, columns - 1)
        for column in range(first, end):
            inside = (row + 1) * _CELL < height and (column + 1) * _CELL < width
            smooth = (
                inside and not _has_edge(search.edges, row, column, 1) and _is_smooth(grid, row * columns + column, 1)
            )
            grid.unsolved[row, column] = 0 if smooth else _WHOLE_CELL
        start = row * columns + first
        plain = end - first == _RUN_CELLS and _is_plain(grid, start)
        run_key = _key(grid.regions[row, first], grid.origins[row, first])
        for line in range(_CELL):
            y = row * _CELL + line
            if plain and _write_plain_run(grid, search, base, exact, start, first * _CELL, y, run_key):
                continue
            for column in range(first, end):
                node = row * columns + column
                if element(grid.unsolved, node) == _WHOLE_CELL:
                    continue
                region, origin = signed(element(grid.regions, node)), signed(element(grid.origins, node))
                key = _key(region, origin)
                sample, step = _line_start(grid, node, line)
                for dx in range(_CELL):
                    if not _write_sample(search, base, exact, column * _CELL + dx, y, region, origin, key, sample):
                        grid.unsolved[row, column] |= 1 << (line * _CELL + dx)
                    sample = _stepped(sample, step)


@helper
def _sweep_row(row: int, grid: _Grid, search: ViewSearch, base: Array, exact: Array, sweep: int) -> None:
    """Do one sweep over a row of the grid. All three share this loop, so that the search is compiled only once."""
    regions = search.guides.regions
    height, width = regions.shape
    if sweep == _PIXELS:
        _interpolate_cells(grid, search, base, exact, row)
    for column in range(grid.regions.shape[1] - (sweep == _PIXELS)):
        if sweep == _PIXELS:
            unsolved = signed(grid.unsolved[row, column])
        else:
            due = sweep == (_FINE_NODES if (row | column) & 1 else _COARSE_NODES)
            unsolved = int(due and _start_node(grid, regions, search.edges, row, column))
        while unsolved:
            x, y = column * _CELL + first_set(unsolved) % _CELL, row * _CELL + first_set(unsolved) // _CELL
            unsolved &= unsolved - 1
            if sweep != _PIXELS:
                x, y = min(x, width - 1), min(y, height - 1)
            elif x >= width or y >= height or element(regions, y * width + x) == NONE:
                continue
            origin, sample = search_pixel(search, x, y, grid.hints[row])
            if sweep == _PIXELS:
                region = signed(regions[y, x])
                _write_sample(search, base, exact, x, y, region, origin, _key(region, origin), sample)
            else:
                grid.origins[row, column] = origin
                _put_sample(grid, row * grid.regions.shape[1] + column, sample)


@threaded
def _sweep(grid: _Grid, search: ViewSearch, base: Array, exact: Array, sweep: int) -> None:
    for_each(_sweep_row, len(grid.regions) - (sweep == _PIXELS), (grid, search, base, exact, sweep))


def view_positions(search: ViewSearch, base: Array) -> Array:
    """Write the target's guides, with a key in the place of each segment's number, and the frame's base layer.

    Return the mask of the pixels that a view shows just as they are.
    """
    exact = np.zeros(search.guides.regions.shape, bool)
    rows, columns = (-(-size // _CELL) + 1 for size in exact.shape)
    regions, origins, unsolved = np.full((3, rows, columns), NONE, np.int32)
    hints = np.zeros((rows, len(search.views.corners), 2), np.int32)
    grid = _Grid(np.zeros((rows, columns, SAMPLE_LANES), np.float32), regions, origins, unsolved, hints)
    for sweep in _SWEEPS:
        _sweep(grid, search, base, exact, sweep)
    extend_to_edges(base, search.target.u, search.guides.regions, search.edges)
    return exact

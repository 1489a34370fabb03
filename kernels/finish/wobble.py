"""Smooth noise along the edges of objects, which moves with each."""

import numpy as np

from ..layout import Array
from ..runtime.jit import helper, kernel, threaded
from ..runtime.scalars import element, put
from ..runtime.threads import for_each
from ..runtime.traced.inlining import inlined
from ..runtime.traced.maths import total
from ..runtime.traced.memory import Memory
from ..runtime.traced.values import Value

#: The noise repeats after this many cells, a power of two.
CELLS = 64
#: The cubic B-spline's four weights, by falling powers of the place between two cells.
_SPLINE = np.array([(-1, 3, -3, 1), (3, -6, 3, 0), (-3, 0, 3, 0), (1, 4, 1, 0)]) / 6
#: Pixels to a task.
_BATCH = 4096


@kernel
def add_up_places(sums: Array, regions: Array) -> None:
    """Add each region's area, and the sums of its columns and of its rows, to that region's row of `sums`."""
    height, width = regions.shape
    for y in range(height):
        start = 0
        while start < width:
            region = regions[y, start]
            stop = start + 1
            while stop < width and element(regions, y * width + stop) == region:
                stop += 1
            sums[region, 0] += stop - start
            sums[region, 1] += (stop - start) * (start + stop - 1) // 2
            sums[region, 2] += (stop - start) * y
            start = stop


def _weights(fraction: Value) -> Value:
    """Return the weights of the four cells around a place, as four lanes."""
    weights = fraction.constants(_SPLINE[0])
    for coefficients in _SPLINE[1:]:
        weights = weights * fraction + fraction.constants(coefficients)
    return weights


@inlined
def _interpolate(knots: Memory, column: Value, row: Value, across: Value, down: Value) -> Value:
    """Return the spline through the 4x4 knots from a column and row on, at two fractions of their middle cell."""
    weights = _weights(down)
    rows = (knots.vector((row + step) * knots.shape[1] + column, 4) * weights.lane(step) for step in range(4))
    return (total(rows) * _weights(across)).sum()


@helper
def _split(place: float) -> tuple[int, float]:
    """Return the first of the four cells around a place, and the place's fraction."""
    cell = np.floor(place)
    return (int(cell) - 1) & (CELLS - 1), place - cell


@helper
def _sample_batch(
    batch: int, out: Array, knots: Array, pixels: Array, regions: Array, origins: Array, scale: float
) -> None:
    for number in range(batch * _BATCH, min((batch + 1) * _BATCH, len(pixels))):
        pixel = element(pixels, number)
        region = element(regions, pixel)
        y = int((pixel + 0.5) / regions.shape[1])
        x = pixel - y * regions.shape[1]
        column, across = _split((x - element(origins, 2 * region)) * scale)
        row, down = _split((y - element(origins, 2 * region + 1)) * scale)
        put(out, number, _interpolate(knots, column, row, across, down))


@threaded
def _sample(out: Array, knots: Array, pixels: Array, regions: Array, origins: Array, scale: float) -> None:
    for_each(_sample_batch, -(-len(pixels) // _BATCH), (out, knots, pixels, regions, origins, scale))


def sample(grid: Array, pixels: Array, regions: Array, origins: Array, scale: float) -> Array:
    """Return the repeating cubic spline through a square grid, at flat pixel indices.

    Each is measured from its region's (x, y) in `origins`, with `scale` cells to a pixel.
    """
    blur = (2 + np.cos(2 * np.pi * np.fft.fftfreq(CELLS))) / 3  # what the spline does to each frequency
    knots = np.pad(np.fft.ifft2(np.fft.fft2(grid) / np.outer(blur, blur)).real, (0, 3), "wrap")
    out = np.empty(len(pixels), np.float32)
    _sample(out, np.ascontiguousarray(knots, np.float32), pixels, regions, origins, scale)
    return out

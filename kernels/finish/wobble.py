"""Smooth noise along the edges of objects, which moves with each."""

import numpy as np

from ..layout import Array
from ..runtime.jit import helper, kernel, threaded
from ..runtime.lanes import element, lane, load_color, sum_lanes
from ..runtime.runs import load_four
from ..runtime.threads import for_each

#: The noise repeats after this many cells, a power of two.
CELLS = 64
#: The cubic B-spline's four weights, by falling powers of the place between two cells.
_SPLINE = np.array([(-1, 3, -3, 1), (3, -6, 3, 0), (-3, 0, 3, 0), (1, 4, 1, 0)], np.float32) / np.float32(6)
#: Pixels to a task.
_BATCH = 4096


@kernel
def add_up_places(sums: Array, regions: Array) -> None:
    """Add each region's area, and the sums of its columns and of its rows, to that region's row of `sums`."""
    height, width = regions.shape
    for y in range(height):
        start = 0
        while start < width:
            region, stop = regions[y, start], start + 1
            while stop < width and element(regions, y * width + stop) == region:
                stop += 1
            sums[region, 0] += stop - start
            sums[region, 1] += (stop - start) * (start + stop - 1) // 2
            sums[region, 2] += (stop - start) * y
            start = stop


@helper
def _weights(place: float) -> tuple[int, Array]:
    """Return the first of the four cells around a place, and their weights."""
    cell, weights = np.floor(place), load_color(_SPLINE, 0)
    for power in range(1, 4):
        weights = weights * (place - cell) + load_color(_SPLINE, power)
    return (int(cell) - 1) & (CELLS - 1), weights


@helper
def _sample_batch(
    batch: int, out: Array, knots: Array, pixels: Array, regions: Array, origins: Array, scale: float
) -> None:
    for number in range(batch * _BATCH, min((batch + 1) * _BATCH, len(pixels))):
        pixel = element(pixels, number)
        region, y = element(regions, pixel), int((pixel + 0.5) / regions.shape[1])
        column, across = _weights((pixel - y * regions.shape[1] - element(origins, 2 * region)) * scale)
        row, down = _weights((y - element(origins, 2 * region + 1)) * scale)
        total = across * 0
        for step in range(4):
            total = total + load_four(knots, (row + step) * knots.shape[1] + column) * lane(down, step)
        out[np.uint64(number)] = sum_lanes(total * across)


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

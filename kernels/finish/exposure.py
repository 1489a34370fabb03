"""The blur of a camera: a picture is moved to many places on the lens and times of the shutter, and averaged."""

import numpy as np

from ..layout import NONE, Array
from ..runtime.jit import helper, threaded
from ..runtime.threads import for_each

#: A depth of this share of another still counts as level with it.
_LEVEL = 0.97
#: The samples that are moved side by side, each with two planes of its own.
_AT_ONCE = 8


@helper
def _shift(x: int, y: int, sample: Array, defocus: Array, motion: Array) -> tuple[float, float]:
    """Return how far a pixel moves for one place on the lens and time of the shutter."""
    early = 1 - sample[2]
    late = sample[2]
    return (
        defocus[y, x] * sample[0] + motion[y, x, 0] * early + motion[y, x, 2] * late,
        defocus[y, x] * sample[1] + motion[y, x, 1] * early + motion[y, x, 3] * late,
    )


@helper
def _uncovered(x: int, y: int, dx: float, dy: float, depth: float, seen: Array, nearest: Array) -> int:
    """Return what stands in for all that a pixel hid: the first that is seen, and no nearer, on the side it left."""
    height, width = seen.shape
    steps = max(abs(dx), abs(dy), 1.0)
    for step in range(1, int(steps) + 2):
        column = int(np.floor(x + 0.5 - dx * step / steps))
        row = int(np.floor(y + 0.5 - dy * step / steps))
        if not (0 <= column < width and 0 <= row < height):
            break
        if depth * _LEVEL <= nearest[row, column] < np.inf:
            return int(seen[row, column])
    return y * width + x


@helper
def _move(
    number: int, sources: Array, samples: Array, depth: Array, defocus: Array, motion: Array, spare: Array
) -> None:
    """Note for one sample which pixel is seen at each place. `spare` is its depth buffer."""
    height, width = depth.shape
    seen = sources[number]
    nearest = spare[number]
    for y in range(height):
        for x in range(width):
            seen[y, x] = NONE
            nearest[y, x] = np.inf
    for y in range(height):
        for x in range(width):
            dx, dy = _shift(x, y, samples[number], defocus, motion)
            column, row = int(np.floor(x + dx + 0.5)), int(np.floor(y + dy + 0.5))
            if 0 <= column < width and 0 <= row < height and depth[y, x] < nearest[row, column]:
                seen[row, column] = y * width + x
                nearest[row, column] = depth[y, x]
    for y in range(height):
        for x in range(width):
            if seen[y, x] == NONE:
                dx, dy = _shift(x, y, samples[number], defocus, motion)
                seen[y, x] = _uncovered(x, y, dx, dy, depth[y, x], seen, nearest)


@helper
def _add_row(y: int, sums: Array, values: Array, sources: Array) -> None:
    for number in range(len(sources)):
        for x in range(sums.shape[1]):
            for channel in range(sums.shape[2]):
                sums[y, x, channel] += values[sources[number, y, x], channel]


@threaded
def _expose(
    sums: Array,
    values: Array,
    sources: Array,
    samples: Array,
    depth: Array,
    defocus: Array,
    motion: Array,
    spare: Array,
) -> None:
    for_each(_move, len(samples), (sources, samples, depth, defocus, motion, spare))
    for_each(_add_row, len(sums), (sums, values, sources))


def expose(values: Array, depth: Array, defocus: Array, motion: Array, samples: Array) -> Array:
    """Return the mean of HxWxC `values` over some samples, each a place on the unit disc and a time from 0 to 1.

    `defocus` and `motion` are those of `Guides`. All are finite float32.
    """
    sums = np.zeros_like(values)
    rows = values.reshape(depth.size, -1)
    sources, spare = (np.empty((_AT_ONCE, *depth.shape), kind) for kind in (np.int32, np.float32))
    for start in range(0, len(samples), len(sources)):
        some = samples[start : start + len(sources)]
        _expose(sums, rows, sources[: len(some)], some, depth, defocus, motion, spare)
    return sums / np.float32(len(samples))

"""An endless, hashed quadtree of points in a plane.

Every cell has one point, which it hands down to one of its children. So a zoom only adds or
removes points, one at a time, and never moves any.
"""

import numpy as np

from ..hashing import uniform
from ..runtime.jit import helper, signed

FACTORS = np.array([0xBF58476D1CE4E5B9, 0x94D049BB133111EB, 0x9E3779B97F4A7C15], np.uint64)
#: The most cells that a point is followed up through.
MOST_PARENTS = 24


@helper
def power_of_two(exponent: int) -> float:
    """Like `ldexp(1, exponent)`, without the call."""
    return np.int64((exponent + 1023) << 52).view(np.float64)  # type: ignore[return-value]


@helper
def exponent_of(value: float) -> int:
    """Return the floor of a positive number's logarithm to base 2."""
    return (np.float64(value).view(np.int64) >> 52) - 1023  # type: ignore[return-value]


@helper
def _cell_key(salt: int, size: int, column: int, row: int) -> int:
    """Hash the cell whose side is 2^size. The lowest two bits name the child that inherits its point."""
    # Shorter than `mix` twice over, as a point takes a dozen of these, each waiting for the last.
    state = np.uint64(salt + size) * FACTORS[0] + np.uint64(column) * FACTORS[1] + np.uint64(row) * FACTORS[2]
    state = (state ^ (state >> np.uint64(29))) * FACTORS[0]
    return signed(((state ^ (state >> np.uint64(32))) * FACTORS[1]) >> np.uint64(32))


@helper
def position(salt: int, size: int, column: int, row: int, depth: int) -> tuple[float, float]:
    """Return a cell's point, to within `depth` halvings of it."""
    for finer in range(size, size - depth, -1):
        heir = _cell_key(salt, finer, column, row)
        column, row = 2 * column + (heir & 1), 2 * row + ((heir >> 1) & 1)
    return (column + 0.5) * power_of_two(size - depth), (row + 0.5) * power_of_two(size - depth)


@helper
def origin(salt: int, size: int, column: int, row: int) -> tuple[int, float]:
    """Return a point's key and the area that it stands for, from the largest cell that it belongs to."""
    for _ in range(MOST_PARENTS):
        if _cell_key(salt, size + 1, column >> 1, row >> 1) & 3 != (column & 1) | ((row & 1) << 1):
            break
        size, column, row = size + 1, column >> 1, row >> 1
    key = _cell_key(salt + 1000, size, column, row)
    # With this spread, a unit of the plane has 1 / a points that stand for an area of a or more.
    return key, 4 / (1 + 3 * uniform(key, -1)) * power_of_two(2 * size)

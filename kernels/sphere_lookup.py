"""Where on the sphere each seed's chunk comes from.

The paper copies from the seed's own normal. That stamps one patch all over a plane, and makes
strokes slide whenever a surface turns. Here a seed snaps to a randomly shifted lattice of its own,
a coarse one if the surface is flat. This scatters the chunks, and holds each in one place until
its normal has moved a whole step. The base layer carries the colour, so shading stays exact.
Whatever shapes the lattice is a yes or no, or it would drift from frame to frame.
"""

import math
from typing import Any

import numpy as np

from .hashing import uniform
from .jit import helper, kernel
from .lanes import lane, load_color
from .layout import BORDER, HIGHLIGHT_WEIGHT, Array, Record, Source, Target
from .sphere import place_on, unpack_spot

TRIES = 6
#: A scattered place is like the exact one within this colour distance for each level of tolerance.
ALIKE = 0.005
#: Scattered chunks start this share of the radius inside the rim, or they would be slivers.
ROOM = 0.14
_DIRECTIONS = np.array([(1, 0), (0.7, 0.7), (0, 1), (-0.7, 0.7)])


@helper
def _normal_at(target: Target, region: int, x: float, y: float) -> tuple[float, float]:
    """Return the normal's x and y between pixels, from those of one region; NaN if there are none."""
    nx = ny = weights = 0.0
    for corner in range(4):
        column, row = math.floor(x) + (corner & 1), math.floor(y) + (corner >> 1)
        if (
            0 <= column < target.region.shape[1]
            and 0 <= row < len(target.region)
            and target.region[row, column] == region
        ):
            weight, (mx, my) = (1 - abs(column - x)) * (1 - abs(row - y)), unpack_spot(target.spot[row, column])
            nx, ny, weights = nx + weight * mx, ny + weight * my, weights + weight
    return nx / weights, ny / weights


@helper
def _bend(target: Target, region: int, x: float, y: float, nx: float, ny: float, step: float) -> float:
    """Return how fast the normal turns per pixel along the surface's straightest line.

    That is the second least of eight directions: on a bumpy surface, one may match by chance.
    """
    least = second = np.inf
    for direction in range(len(_DIRECTIONS)):
        for side in (-step, step):
            mx, my = _normal_at(
                target, region, x + side * _DIRECTIONS[direction, 0], y + side * _DIRECTIONS[direction, 1]
            )
            turn = (mx - nx) ** 2 + (my - ny) ** 2
            if turn < second:
                least, second = min(least, turn), max(least, turn)
    return np.sqrt(second) / step


@helper
def _base_at(source: Source, x: float, y: float) -> Any:
    return load_color(source.base, int(y + 0.5) * source.base.shape[1] + int(x + 0.5))


@helper
def _unsuitable(there: Any, wanted: Any, matte: bool) -> float:
    """Return how far a place is from the wanted colour. For a `matte` chunk, the highlight never suits."""
    square = (there - wanted) * (there - wanted)
    gloss = lane(there, 3) if matte else abs(lane(there, 3) - lane(wanted, 3))
    return np.sqrt(lane(square, 0) + lane(square, 1) + lane(square, 2)) + gloss


@helper
def _scatter(source: Source, page: Record, x: float, y: float, flat: bool, key: int) -> tuple[float, float]:
    """Return the first lattice point near (x, y) of a like colour, or else the most alike."""
    limit, spacing = page["radius"] * (page["rim"] - ROOM * flat), page["scatter"] * flat
    if np.hypot(x - page["x"], y - page["y"]) > page["radius"] * (0.6 + 0.35 * uniform(key, -4)):
        # Near the rim half of the lattice is folded back onto the other half, so it must be wider.
        spacing *= 1.55
    spacing, wanted = max(spacing, page["hold"]), _base_at(source, x, y)
    best_x, best_y, best = x, y, np.inf
    for attempt in range(TRIES):
        shift_x, shift_y = uniform(key, 2 * attempt), uniform(key, 2 * attempt + 1)
        u = (np.rint((x - page["x"]) / spacing - shift_x) + shift_x) * spacing
        v = (np.rint((y - page["y"]) / spacing - shift_y) + shift_y) * spacing
        distance = np.sqrt(u * u + v * v)
        # Mirroring at the limit spreads these points inward; clamping would line them up on it.
        scale = max(min(distance, 2 * limit - distance), 0.0) / max(distance, 1e-6)
        u, v = page["x"] + u * scale, page["y"] + v * scale
        unlike = _unsuitable(_base_at(source, u, v), wanted, flat and page["shading"] > 0)
        if unlike < best:
            best_x, best_y, best = u, v, unlike
        if unlike < ALIKE * page["tolerance"]:
            break
        spacing *= 0.92
    return best_x, best_y


@helper
def _offset(distance: float, phases: int) -> tuple[int, int]:
    """Split a distance into whole pixels and the nearest sub-pixel phase."""
    return divmod(math.floor(distance * phases + 0.5), phases)


@kernel
def look_up_seeds(seeds: Array, target: Target, source: Source, level: int) -> None:
    """Fill in each seed's offset into the atlas, and what its chunk must agree with."""
    for seed in seeds:
        column, row = int(seed.x + 0.5) + BORDER, int(seed.y + 0.5) + BORDER
        seed.label = target.page_of[seed.region]
        page = source.pages[seed.label]
        seed.threshold, seed.tolerance = page["threshold"] if level <= page["levels"] else 0, page["tolerance"]
        if seed.x + BORDER == column and seed.y + BORDER == row:
            nx, ny = unpack_spot(target.spot[row, column])  # as every grid seed is: nothing to interpolate
        else:
            nx, ny = _normal_at(target, seed.region, seed.x + BORDER, seed.y + BORDER)
        x, y = place_on(page, nx, ny)
        u, v, flat = x, y, False
        if page["scatter"] > 0:
            bend = _bend(target, seed.region, seed.x + BORDER, seed.y + BORDER, nx, ny, max(page["radius"] / 8, 2.0))
            flat = bend * page["radius"] < 0.15 + 0.3 * uniform(seed.key, -3)
        seed.plus = seed.minus = 0
        if flat or page["hold"] > 0:
            u, v = _scatter(source, page, u, v, flat, seed.key)
            # The move to the scattered place is no error, and nor is leaving the highlight to the base.
            ours, theirs = target.guide[row, column], source.guide[int(v + 0.5), int(u + 0.5)]
            gloss = lane(_base_at(source, u, v) - _base_at(source, x, y), 3) * page["shading"] * flat
            for shift in (0, 8, 16, 24):
                moved = ((theirs >> shift) & 255) - ((ours >> shift) & 255)
                moved = moved if shift < 24 else int(HIGHLIGHT_WEIGHT * gloss)
                seed.plus |= max(moved, 0) << shift
                seed.minus |= max(-moved, 0) << shift
        seed.dx, right = _offset(int(u + 0.5) - seed.x, page["phases"])
        seed.dy, down = _offset(int(v + 0.5) - seed.y, page["phases"])
        seed.phase = (down * page["phases"] + right) * source.label.size

"""Where on the sphere each seed's chunk comes from.

The paper copies from the seed's own normal, which stamps one patch all over a plane. Here a seed
on a flat surface snaps to a randomly shifted lattice of its own, the coarser the flatter the
surface. That scatters the chunks, and since the base layer carries the colour, shading stays exact.
"""

from typing import Any

import numpy as np

from .hashing import uniform
from .jit import helper, kernel, real
from .lanes import lane, load_color
from .layout import BORDER, HIGHLIGHT_WEIGHT, Array, Record, Source, Target
from .sphere import place_on, unpack_spot

_TRIES = 6
#: A scattered place is like the exact one within this colour distance for each level of tolerance.
_ALIKE = 0.005
#: Scattered chunks start this share of the radius inside the rim, or they would be slivers.
_ROOM = 0.14
_DIRECTIONS = np.array([(1, 0), (0.7, 0.7), (0, 1), (-0.7, 0.7)])


@helper
def _bend(target: Target, x: int, y: int, step: float) -> float:
    """Return how fast the normal turns per pixel along the surface's straightest direction."""
    height, width = target.region.shape
    nx, ny = unpack_spot(target.spot[y, x])
    least = np.inf
    for direction in range(len(_DIRECTIONS)):
        for side in (-step, step):
            u, v = x + int(side * _DIRECTIONS[direction, 0]), y + int(side * _DIRECTIONS[direction, 1])
            if 0 <= u < width and 0 <= v < height and target.region[v, u] == target.region[y, x]:
                mx, my = unpack_spot(target.spot[v, u])
                least = min(least, (mx - nx) ** 2 + (my - ny) ** 2)
    return np.sqrt(least) / step


@helper
def _base_at(source: Source, x: float, y: float) -> Any:
    return load_color(source.base, int(y + 0.5) * source.base.shape[1] + int(x + 0.5))


@helper
def _unsuitable(there: Any, wanted: Any, shading: float) -> float:
    """Return how far a place is from the wanted colour. Where a base gives the colour, the highlight never suits."""
    gloss = abs(lane(there, 3) - lane(wanted, 3) * (1 - shading))
    square = (there - wanted) * (there - wanted)
    return np.sqrt(lane(square, 0) + lane(square, 1) + lane(square, 2)) + gloss


@helper
def _scatter(
    source: Source, page: Record, x: float, y: float, spacing: float, room: float, key: int
) -> tuple[float, float]:
    """Return the first lattice point near (x, y) of a like colour, or else the most alike."""
    limit = page["radius"] * (page["rim"] - room)
    # Near the rim half of the lattice is folded back onto the other half, so it must be wider.
    spacing *= 1 + 0.6 * ((x - page["x"]) ** 2 + (y - page["y"]) ** 2) ** 2 / page["radius"] ** 4
    best_x, best_y, best = x, y, np.inf
    for attempt in range(_TRIES):
        shift_x, shift_y = uniform(key, 2 * attempt), uniform(key, 2 * attempt + 1)
        u = (np.rint((x - page["x"]) / spacing - shift_x) + shift_x) * spacing
        v = (np.rint((y - page["y"]) / spacing - shift_y) + shift_y) * spacing
        distance = np.sqrt(u * u + v * v)
        # Mirroring at the limit spreads these points inward; clamping would line them up on it.
        scale = max(min(distance, 2 * limit - distance), 0.0) / max(distance, 1e-6)
        u, v = page["x"] + u * scale, page["y"] + v * scale
        unlike = _unsuitable(_base_at(source, u, v), _base_at(source, x, y), page["shading"])
        if unlike < best:
            best_x, best_y, best = u, v, unlike
        if unlike < _ALIKE * page["tolerance"]:
            break
        spacing *= 0.92
    return best_x, best_y


@kernel
def look_up_seeds(seeds: Array, target: Target, source: Source, level: int) -> None:
    """Fill in each seed's offset into the atlas, and what its chunk must agree with."""
    for seed in seeds:
        column, row = int(seed.x + 0.5), int(seed.y + 0.5)
        page_number = target.page_of[seed.region]
        page = source.pages[page_number]
        x, y = place_on(page, target.spot[row + BORDER, column + BORDER])
        u, v, flat = real(x), real(y), 0.0
        if page["scatter"] > 0:
            bend = _bend(target, column + BORDER, row + BORDER, max(page["radius"] / 8, 2.0))
            flat = max(1 - 2 * bend * page["radius"], 0.0)
        if flat > 0:
            u, v = _scatter(source, page, u, v, page["scatter"] * flat, _ROOM * flat, seed.key)
        seed.dx, seed.dy, seed.phase = int(u + 0.5) - column, int(v + 0.5) - row, 0
        seed.label, seed.tolerance = page_number, page["tolerance"]
        seed.threshold = page["threshold"] if level <= page["levels"] else 0
        ours, theirs = target.guide[row + BORDER, column + BORDER], source.guide[int(v + 0.5), int(u + 0.5)]
        seed.plus = seed.minus = 0
        if flat > 0:
            # The move to the scattered place is no error, and nor is leaving the highlight to the base.
            gloss = lane(_base_at(source, u, v) - _base_at(source, x, y), 3) * page["shading"]
            for shift in (0, 8, 16, 24):
                moved = ((theirs >> shift) & 255) - ((ours >> shift) & 255)
                moved = moved if shift < 24 else int(HIGHLIGHT_WEIGHT * gloss)
                seed.plus |= max(moved, 0) << shift
                seed.minus |= max(-moved, 0) << shift

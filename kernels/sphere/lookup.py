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

from ..hashing import uniform
from ..layout import BORDER, HIGHLIGHT_WEIGHT, Record, Source, Target
from ..runtime.jit import helper, real, signed
from ..runtime.lanes import element, lane, load_color, maximum, minimum
from ..runtime.runs import as_floats, count_negative, gather, load_eight
from .normals import XY_ONE, place_on, unpack_xy

TRIES = 6
#: A scattered place is like the exact one within this colour distance for each level of tolerance.
ALIKE = 0.005
#: Scattered chunks start this share of the radius inside the rim, or they would be slivers.
ROOM = 0.14
#: Beyond about this share of the radius a lattice is widened, and after each try that fails it is narrowed.
RIM_FROM, RIM_SPREAD, RIM_DRAW, WIDENING, NARROWING = 0.6, 0.35, -4, 1.55, 0.92
#: Flatness is tried over this share of the radius, and at least these pixels. A diagonal goes less far on each axis.
STEP, LEAST_STEP, DIAGONAL = 0.125, 2.0, 0.7
#: A surface is flat if it turns by less than about this share of what the sphere does.
FLAT_FROM, FLAT_SPREAD, FLAT_DRAW = 0.15, 0.3, -3
_RIGHT, _DOWN, _SLANTED = (
    np.array(each, np.int32) for each in ((1, -1, 0, 0, 1, -1, 1, -1), (0, 0, 1, -1, 1, -1, -1, 1), (0,) * 4 + (1,) * 4)
)
_UNPACK = np.float32(1 / XY_ONE / 65536)


@helper
def _normal_between(target: Target, region: int, x: float, y: float) -> tuple[float, float]:
    """Return the normal's x and y between pixels, from those of one region."""
    nx = ny = weights = 0.0
    for corner in range(4):
        column, row = int(x) + (corner & 1), int(y) + (corner >> 1)
        at = row * target.region.shape[1] + column
        if element(target.region, at) == region:
            weight, (mx, my) = (1 - abs(column - x)) * (1 - abs(row - y)), unpack_xy(element(target.normal_xy, at))
            nx, ny, weights = nx + weight * mx, ny + weight * my, weights + weight
    return nx / weights, ny / weights


@helper
def _is_flat(target: Target, column: int, row: int, step: float, most: float) -> bool:
    """Whether the normal turns by less than `most` over a `step` along the surface's straightest line.

    That takes two of eight directions: on a bumpy surface, one may match by chance.
    """
    (rows, stride), straight, slanted = target.region.shape, int(step + 0.5), int(DIAGONAL * step + 0.5)
    here = row * stride + column
    region, (nx, ny) = element(target.region, here), unpack_xy(element(target.normal_xy, here))
    reach = load_eight(_SLANTED, 0) * (slanted - straight) + straight
    # All that is beyond the frame is read from its empty border.
    x = minimum(maximum(load_eight(_RIGHT, 0) * reach + column, 0), stride - 1)
    there = minimum(maximum(load_eight(_DOWN, 0) * reach + row, 0), rows - 1) * stride + x
    packed, apart = gather(target.normal_xy, there), as_floats(gather(target.region, there) - region)
    dx, dy = as_floats(packed << 16) * _UNPACK - nx, as_floats(packed & ~0xFFFF) * _UNPACK - ny
    return count_negative(dx * dx + dy * dy + apart * apart * (most * most) - most * most) > 1


@helper
def _base_at(source: Source, x: float, y: float) -> Any:
    return load_color(source.base, int(y + 0.5) * source.base.shape[1] + int(x + 0.5))


@helper
def _scatter(source: Source, page: Record, x: float, y: float, flat: bool, key: int) -> tuple[float, float]:
    """Return the first lattice point near (x, y) of a like colour, or else the most alike."""
    limit, spacing = page["radius"] * (page["rim"] - ROOM * flat), real(page["scatter"] * flat)
    right, down = x - page["x"], y - page["y"]
    if math.sqrt(right * right + down * down) > page["radius"] * (RIM_FROM + RIM_SPREAD * uniform(key, RIM_DRAW)):
        # Near the rim half of the lattice is folded back onto the other half, so it must be wider.
        spacing *= WIDENING
    spacing, wanted = max(spacing, real(page["drift"])), _base_at(source, x, y)
    best_x, best_y, best = x, y, np.inf
    for attempt in range(TRIES):
        shift_x, shift_y = uniform(key, 2 * attempt), uniform(key, 2 * attempt + 1)
        u, v = (
            (np.rint(right / spacing - shift_x) + shift_x) * spacing,
            (np.rint(down / spacing - shift_y) + shift_y) * spacing,
        )
        distance = math.sqrt(u * u + v * v)
        # Mirroring at the limit spreads these points inward; clamping would line them up on it.
        scale = max(min(distance, 2 * limit - distance), 0.0) / max(distance, 1e-6)
        u, v = page["x"] + u * scale, page["y"] + v * scale
        there = _base_at(source, u, v)
        square = (there - wanted) * (there - wanted)
        # On a flat surface with a base layer, the highlight never suits.
        gloss = lane(there, 3) if flat and page["shading"] > 0 else abs(lane(there, 3) - lane(wanted, 3))
        unlike = math.sqrt(lane(square, 0) + lane(square, 1) + lane(square, 2)) + gloss
        if unlike < best:
            best_x, best_y, best = u, v, unlike
        if unlike < ALIKE * page["tolerance"]:
            break
        spacing *= NARROWING
    return best_x, best_y


@helper
def _offset(distance: float, phases: int) -> tuple[int, int]:
    """Split a distance into whole pixels and the nearest sub-pixel phase."""
    steps = np.floor(distance * phases + 0.5)
    if phases == 1:
        return int(steps), 0
    whole = np.floor(steps / phases)
    return int(whole), int(steps - whole * phases)


@helper
def look_up(seed: Record, page: Record, target: Target, source: Source) -> tuple[int, int, int, int, int]:
    """Return what makes a seed's chunk.

    That is its offset into the atlas in x and y; what to add to a source index for its sub-pixel phase;
    and the bytes to add to the frame's guide, and to take from it, before comparing.
    """
    column, row = int(seed["x"] + 0.5) + BORDER, int(seed["y"] + 0.5) + BORDER
    here, at_x, at_y = row * target.region.shape[1] + column, real(seed["x"]) + BORDER, real(seed["y"]) + BORDER
    if at_x == column and at_y == row:
        x, y = place_on(page, *unpack_xy(element(target.normal_xy, here)))  # as every grid seed is
    else:
        x, y = place_on(page, *_normal_between(target, seed["region"], at_x, at_y))
    u, v, plus, minus, step = x, y, 0, 0, max(page["radius"] * STEP, LEAST_STEP)
    flat = page["scatter"] > 0 and _is_flat(
        target, column, row, step, (FLAT_FROM + FLAT_SPREAD * uniform(seed["key"], FLAT_DRAW)) * step / page["radius"]
    )
    if flat or page["drift"] > 0:
        u, v = _scatter(source, page, u, v, flat, seed["key"])
        # The move to the scattered place is no error, and nor is leaving the highlight to the base.
        ours = signed(element(target.guide, here))
        theirs = signed(element(source.guide, int(v + 0.5) * source.guide.shape[1] + int(u + 0.5)))
        gloss = lane(_base_at(source, u, v) - _base_at(source, x, y), 3) * page["shading"] * flat
        for shift in range(0, 32, 8):
            moved = ((theirs >> shift) & 255) - ((ours >> shift) & 255) if shift < 24 else int(HIGHLIGHT_WEIGHT * gloss)
            plus, minus = plus | max(moved, 0) << shift, minus | max(-moved, 0) << shift
    (dx, right), (dy, down) = (
        _offset(int(u + 0.5) - seed["x"], page["phases"]),
        _offset(int(v + 0.5) - seed["y"], page["phases"]),
    )
    return dx, dy, (down * page["phases"] + right) * source.label.size, plus, minus

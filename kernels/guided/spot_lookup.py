"""Each seed's chunk, where the frame's pixels have spots: places in the picture that show the same surface."""

import math
from typing import NamedTuple

import numpy as np

from ..hashing import mix, uniform
from ..layout import BORDER, Array
from ..runtime.jit import helper, kernel, real, signed
from ..runtime.lanes import element, load_color
from .layout import CALM, LABEL_SHIFT, Aim, Picture, cell_at
from .similar import Similar, donor
from .turning import lay, least_scale, steady_turn


class Strokes(NamedTuple):
    """How large strokes are, and how far they may stray."""

    scale: float  # pixels of the picture to one of the frame, at which strokes have their painted size
    follow: float  # they shrink with a surface once it is less than this share of its painted size
    size: float  # multiplies the size that results
    strictness: float  # levels of error for each pixel of the picture
    threshold: float
    tolerance: int
    free_level: int  # the top level for chunks that have no spot
    scatter: bool
    gliding: bool  # whether chunks keep fractions of a pixel and small turns


@helper
def _step(aim: Aim, x: int, y: int, dx: int, dy: int, span: int) -> tuple[float, float]:
    """Return the change of spot per pixel toward one side, over as much of `span` as the region has."""
    rows, columns = aim.region.shape
    while span:
        column, row = x + dx * span, y + dy * span
        if 0 <= column < columns and 0 <= row < rows and aim.region[row, column] == aim.region[y, x]:
            return (real(aim.u[row, column]) - aim.u[y, x]) / span, (real(aim.v[row, column]) - aim.v[y, x]) / span
        span >>= 1
    return np.inf, np.inf


@helper
def _slope(aim: Aim, x: int, y: int, dx: int, dy: int, span: int) -> tuple[float, float]:
    """Return the central difference, or beside a break in the surface the side that is unbroken."""
    ahead, back = _step(aim, x, y, dx, dy, span), _step(aim, x, y, -dx, -dy, span)
    forward, backward = abs(ahead[0]) + abs(ahead[1]), abs(back[0]) + abs(back[1])
    if min(forward, backward) == np.inf:
        return real(dx), real(dy)
    if forward > 3 * backward:
        return -back[0], -back[1]
    if backward > 3 * forward:
        return ahead
    return (ahead[0] - back[0]) / 2, (ahead[1] - back[1]) / 2


@kernel
def look_up_spots(
    chunks: Array, seeds: Array, repainted: Array, level: int, aim: Aim, picture: Picture,
    strokes: Strokes, similar: Similar, owners: Array, base: Array,
) -> None:  # fmt: skip
    """Fill in each seed's chunk. `owners` has each region's painted object, and `base` the frame's base layer."""
    width, mips = picture.cell.shape[1], len(picture.mips)
    for number in range(len(seeds)):
        seed, chunk = seeds[number], chunks[number]
        column, row = int(seed.x + 0.5), int(seed.y + 0.5)
        x, y = column + BORDER, row + BORDER
        chunk.threshold, chunk.tolerance = strokes.threshold, strokes.tolerance
        if not aim.u[y, x]:
            pixel = row * base.shape[1] + column
            # Left-over pixels share their donor with those around them, or they would be speckles.
            key = signed(seed.key) if level else mix(column >> 3, row >> 3)
            there = donor(similar, picture, owners[seed.region], load_color(base, pixel), aim.channels, pixel, key)
            beside = there + ((row & 7) - 4) * width + (column & 7) - 4
            if (
                not level
                and element(picture.cell, beside) >> LABEL_SHIFT == element(picture.cell, there) >> LABEL_SHIFT
            ):
                there = beside
            cell = element(picture.cell, there)
            lay(chunk, seed, there % width, there // width, (1.0, 0.0, 0.0, 1.0), strokes.scale / strokes.size, mips)
            chunk.label, chunk.strictness, chunk.tone = cell >> LABEL_SHIFT, 0, (cell & 255) - signed(aim.tone[y, x])
            chunk.flags = cell & CALM
            chunk.tolerance *= level <= strokes.free_level
            continue
        span = min(max((1 << level) >> 2, 1), 8)
        (ux, vx), (uy, vy) = _slope(aim, x, y, 1, 0, span), _slope(aim, x, y, 0, 1, span)
        u, v, dx, dy = real(aim.u[y, x]), real(aim.v[y, x]), seed.x - column, seed.y - row
        chunk.label, chunk.tone = cell_at(picture, u, v) >> LABEL_SHIFT, 0
        density = least_scale((ux, uy, vx, vy))
        scale = max(strokes.scale, strokes.follow * density)
        scale = strokes.scale if scale < 1.002 * strokes.scale else scale
        chunk.strictness = strokes.strictness * min(strokes.scale * 2 / scale, 1.0) ** 0.5
        u, v = u + ux * dx + uy * dy, v + vx * dx + vy * dy
        # Where the paint is spread wide, neighbouring chunks would all be copies of one.
        spread = density < scale / max(strokes.size, 1) * (0.35 + 0.3 * uniform(seed.key, -3)) and strokes.scatter
        chunk.strictness /= 1 + spread
        if (repainted[number] or spread) and level:
            # Far enough to show other strokes, and near enough to leave the chunk room to grow.
            reach = (0.15 + 0.35 * uniform(seed.key, 1)) * strokes.threshold / chunk.strictness
            angle = 2 * math.pi * uniform(seed.key, 0)
            u, v = u + reach * math.cos(angle), v + reach * math.sin(angle)
        if not strokes.gliding and scale == strokes.size:
            u, v = real(int(u + 0.5)), real(int(v + 0.5))
        lay(chunk, seed, u, v, steady_turn((ux, uy, vx, vy), not strokes.gliding), scale / strokes.size, mips)

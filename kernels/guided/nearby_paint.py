"""The colour of the paint near any point of a surface, so that the fill meets the painted parts without a step.

This is pull-push interpolation (Gortler et al. 1996) in hashed grids over each object's own coordinates. It goes by
the point alone, and so stays on the surface through a film.
"""

import math
from typing import NamedTuple

from ..hashing import mix
from ..layout import Array
from ..runtime.jit import helper, kernel, real
from ..runtime.traced.maths import power_of_two
from .positions import UV_LIMIT

#: Each sample goes into so many grids, whose cells double in size from one to the next.
LEVELS = 4
#: The key of a free slot.
FREE = -1
#: The columns of a node: a weight, then the sums of colour and of the extra guides under that weight.
WEIGHT, COLOR, CHANNELS = 0, 1, 4
#: A grid has the last word where paint covers this share of its cells.
_ENOUGH_COVER = 0.25
#: The share of its slots that a table may use.
_MOST_LOAD = 0.5


class NearbyPaint(NamedTuple):
    """A hash table of the nodes of all grids of O objects. A grid's level is the logarithm of its cells' size."""

    keys: Array  # int64, as many as a power of two
    nodes: Array  # float32, a row for each key
    levels: Array  # int32 (O+1)x2: each object's first and last level


class PaintSamples(NamedTuple):
    """N places in the views whose paint is surely their surface's own."""

    owners: Array  # int32
    points: Array  # float32 Nx3
    pitches: Array  # float32: the side of the square of surface that each stands for
    levels: Array  # int32: the finest grid that each goes into
    values: Array  # float32 Nx(3+C): colour, then the extra guides


@helper
def _corner(owner: int, level: int, point: tuple[float, float, float], corner: int) -> tuple[int, float]:
    """Return the key and the trilinear weight of one of the eight nodes around a point."""
    scale = real(power_of_two(-level))
    low, high = mix(owner, level), mix(level, owner + 1)
    weight = 1.0
    for axis in range(3):
        place = point[axis] * scale
        node = math.floor(place) + (corner >> axis & 1)
        weight *= 1 - abs(place - node)
        low, high = mix(low, node & 0xFFFFFF), mix(node & 0xFFFFFF, high)
    return high >> 1 << 32 | low, weight


@helper
def _slot(keys: Array, key: int) -> int:
    """Return the slot that has a key, or else the free one that it would get."""
    slot = key & (len(keys) - 1)
    while keys[slot] != key and keys[slot] != FREE:
        slot = (slot + 1) & (len(keys) - 1)
    return slot


@kernel
def add_samples(paint: NearbyPaint, samples: PaintSamples) -> bool:
    """Add samples to an empty table, and return whether it has room for them."""
    used = 0
    for number in range(len(samples.owners)):
        point = real(samples.points[number, 0]), real(samples.points[number, 1]), real(samples.points[number, 2])
        for level in range(samples.levels[number], samples.levels[number] + LEVELS):
            cover = (samples.pitches[number] * real(power_of_two(-level))) ** 2
            for corner in range(8):
                key, weight = _corner(samples.owners[number], level, point, corner)
                slot = _slot(paint.keys, key)
                used += paint.keys[slot] == FREE
                if used > _MOST_LOAD * len(paint.keys):
                    return False
                paint.keys[slot] = key
                paint.nodes[slot, WEIGHT] += cover * weight
                for column in range(samples.values.shape[1]):
                    paint.nodes[slot, COLOR + column] += cover * weight * samples.values[number, column]
    return True


@helper
def _agreement(node: Array, channels: Array, error_limit: float) -> float:
    """Return from 1 to 0 how alike the extra guides of a node and a pixel are."""
    error = 0.0
    for channel in range(len(channels)):
        error += abs(node[CHANNELS + channel] / node[WEIGHT] - channels[channel])
    return max(1 - error / error_limit, 0.0)


@helper
def nearby_color(
    paint: NearbyPaint, owner: int, point: tuple[float, float, float], channels: Array, error_limit: float
) -> tuple[float, float, float, float]:
    """Return the colour near a point, multiplied by its opacity, and that opacity. Far from all paint it is 0."""
    red = green = blue = opacity = 0.0
    if not abs(point[0]) + abs(point[1]) + abs(point[2]) < UV_LIMIT:
        return red, green, blue, opacity
    for level in range(paint.levels[owner, 0], paint.levels[owner, 1] + 1):
        level_red = level_green = level_blue = cover = 0.0
        for corner in range(8):
            key, weight = _corner(owner, level, point, corner)
            node = paint.nodes[_slot(paint.keys, key)]
            if node[WEIGHT] > 0:
                weight *= _agreement(node, channels, error_limit)
                cover += weight * node[WEIGHT]
                level_red += weight * node[COLOR]
                level_green += weight * node[COLOR + 1]
                level_blue += weight * node[COLOR + 2]
        share = (1 - opacity) / max(cover, _ENOUGH_COVER)
        red += share * level_red
        green += share * level_green
        blue += share * level_blue
        opacity += share * cover
        if cover >= _ENOUGH_COVER:
            break
    return red, green, blue, opacity

"""Paint for a surface that no painting shows, from the painted surfaces that are most like it."""

from typing import Any, NamedTuple

import numpy as np

from ..hashing import mix
from ..layout import DETAIL_ONE, Array
from ..runtime.jit import helper
from ..runtime.lanes import TILE, element, lane, load_color, load_tile, sum_lanes, with_lane
from .layout import Picture
from .match import guide_error
from .spots import Seen

#: Patches that stand for each painted object: one to a lane.
PATCHES = TILE * TILE
#: The rows of a patch table: a handicap, the colour, then what is compared.
HANDICAP, COLOR, UV, SURFACE, NORMAL, EXTRA = 0, 1, 4, 6, 9, 11
#: What a unit of normal, and a level of an extra guide, count for against the object's whole size.
NORMAL_WEIGHT, EXTRA_WEIGHT = 0.25, 0.01
_TRIES = 24
#: Colours within about the root of this still mix.
_MIXES = 0.02
#: A donor within this summed colour difference is taken at once.
_ALIKE = 0.12
_F: Any = np.float32


class Similar(NamedTuple):
    """A summary of each painted object. The last stands for all, and serves the objects that none shows."""

    patches: Array  # float32 O x rows x PATCHES
    frames: Array  # float32 O x 5 x 2: for each UV and surface coordinate, its centre and its weight
    shading: Array  # float32 O x 3 x 4: the colour that each component of the normal adds
    donors: Array  # int32 O x N: indices of calm places with room for a chunk


@helper
def _row(similar: Similar, owner: int, row: int) -> Any:
    return load_tile(similar.patches, (owner * similar.patches.shape[1] + row) * PATCHES, TILE)


@helper
def shade(similar: Similar, owner: int, normals: Array, pixel: int) -> Any:
    """Return the part of a fill's colour that follows the normal, so that its form reads."""
    x, y, z = element(normals, 3 * pixel), element(normals, 3 * pixel + 1), abs(element(normals, 3 * pixel + 2))
    color = load_color(similar.shading, 3 * owner) * x + load_color(similar.shading, 3 * owner + 1) * y
    return color + load_color(similar.shading, 3 * owner + 2) * z


@helper
def _mean(similar: Similar, owner: int, weight: Any) -> Any:
    color = load_color(similar.shading, 0) * 0
    for channel in range(3):
        color = with_lane(color, channel, sum_lanes(weight * _row(similar, owner, COLOR + channel)))
    return color / sum_lanes(weight)


@helper
def local_color(similar: Similar, owner: int, seen: Seen, channels: Array, x: int, y: int) -> Any:
    """Return the rest of it: the patches' colours, weighted by how like this pixel they are."""
    square = _row(similar, owner, HANDICAP)
    for axis in range(2 + seen.surface.shape[2]):
        value = seen.uv[y, x, axis] if axis < 2 else seen.surface[y, x, axis - 2]
        along = (value - similar.frames[owner, axis, 0]) * similar.frames[owner, axis, 1]
        known = abs(along) < 1e3  # false for NaN too
        away = _row(similar, owner, UV + axis) - (along if known else _F(0))
        square = square + away * away * known
    for axis in range(2):
        away = _row(similar, owner, NORMAL + axis) - seen.normals[y, x, axis] * NORMAL_WEIGHT
        square = square + away * away
    for channel in range(channels.shape[2]):
        away = _row(similar, owner, EXTRA + channel) - channels[y, x, channel] * EXTRA_WEIGHT
        square = square + away * away
    weight = (square * 0 + 1) / (square * square * square)
    # The mean of red and green is mud, so a second mean leans to the colour that prevails.
    mean, square = _mean(similar, owner, weight), square * 0 + _MIXES
    for channel in range(3):
        away = _row(similar, owner, COLOR + channel) - lane(mean, channel)
        square = square + away * away
    return _mean(similar, owner, weight / (square * square))


@helper
def donor(similar: Similar, picture: Picture, owner: int, wanted: Any, channels: Array, pixel: int, key: int) -> int:
    """Return the index of a place whose strokes suit a colour. The same key draws the same candidates."""
    best, least = similar.donors[owner, 0], np.inf
    for attempt in range(_TRIES * (3 if channels.shape[2] else 1)):
        there = element(similar.donors, owner * similar.donors.shape[1] + mix(key, attempt) % similar.donors.shape[1])
        away = load_color(picture.base, there) * (1 / DETAIL_ONE) - wanted
        unlike = abs(lane(away, 0)) + abs(lane(away, 1)) + abs(lane(away, 2))
        unlike += guide_error(channels, pixel, picture.channels, there) / 255
        if unlike < least:
            best, least = there, unlike
        if unlike < _ALIKE:
            break
    return best

"""Spots on an unwrap: the texture coordinates themselves, repeating outside 0 to 1."""

import math
from typing import Any

import numpy as np

from ..layout import BORDER, NONE, Array
from ..runtime.jit import helper, signed, threaded
from ..runtime.lanes import absolute, lane, sum_lanes
from ..runtime.runs import RUN, all_are, load_pairs, load_run, within
from ..runtime.threads import for_each
from .layout import LABEL_SHIFT, Aim, Picture, base_at, cell_at
from .similar import Similar, local_color
from .slopes import slopes_at
from .spots import Seen, note, note_run, segment_key

_F: Any = np.float32


@helper
def _tile(value: float) -> int:
    """Return which repeat of the painting a coordinate is in. Both 0 and 1 are in the first."""
    return 0 if _F(-1e-5) <= value <= _F(1 + 1e-5) else math.floor(value)


@helper
def _note_pixel(
    aim: Aim, base: Array, seen: Seen, picture: Picture, similar: Similar, x: int, y: int
) -> tuple[int, int, int]:
    """Write a pixel's spot, and return its region, label and variant: its repeat and handedness."""
    height, width = picture.cell.shape[0] - 2 * BORDER, picture.cell.shape[1] - 2 * BORDER
    region, s, t = signed(seen.regions[y, x]), seen.uv[y, x, 0], seen.uv[y, x, 1]
    if region == NONE:
        return NONE, NONE, 0
    if abs(s) + abs(t) < 1e6:
        across, up = _tile(s), _tile(t)
        u = _F(BORDER) + min(max((s - _F(across)) * _F(width) - _F(0.5), _F(0)), _F(width - 1))
        v = _F(BORDER) + min(max((_F(1 + up) - t) * _F(height) - _F(0.5), _F(0)), _F(height - 1))
        cell, (ux, uy, vx, vy) = cell_at(picture, u, v), slopes_at(seen.uv, seen.regions, x, y)
        if cell != NONE:
            label, variant = cell >> LABEL_SHIFT, 2 * (across + 4099 * up) + (ux * vy > uy * vx)
            note(aim, base, x, y, segment_key(region, label, variant), u, v, cell & 255, base_at(picture, u, v, cell))
            return region, label, variant
    note(
        aim,
        base,
        x,
        y,
        segment_key(region, NONE, 0),
        _F(0),
        _F(0),
        0,
        local_color(similar, 0, seen, aim.channels, x, y),
    )
    return region, NONE, 0


@helper
def _goes_on(aim: Aim, base: Array, seen: Seen, picture: Picture, x: int, y: int, last: tuple[int, int, int]) -> bool:
    """Write a run's spots, if it is all like the pixel before it. Return whether it is."""
    height, width = picture.cell.shape[0] - 2 * BORDER, picture.cell.shape[1] - 2 * BORDER
    (region, label, variant), stride = last, seen.regions.shape[1]
    if label == NONE or not y or x + RUN > stride or not all_are(load_run(seen.regions, y * stride + x), region):
        return False
    (s, t), (left_s, left_t) = load_pairs(seen.uv, y * stride + x), load_pairs(seen.uv, y * stride + x - 1)
    (upper_s, upper_t), across, up = (
        load_pairs(seen.uv, (y - 1) * stride + x),
        _tile(lane(left_s, 0)),
        _tile(lane(left_t, 0)),
    )
    hand = ((s - left_s) * (t - upper_t) - (s - upper_s) * (t - left_t)) * (1 if variant & 1 else -1)
    s, t = s - across, t * -1 + (1 + up)
    # All that is amiss adds up: another handedness, another repeat, NaN.
    if sum_lanes(absolute(hand) - hand + absolute(s - within(s, 0, 1)) + absolute(t - within(t, 0, 1))) != 0:
        return False
    us, vs = within(s * width - 0.5, 0, width - 1) + BORDER, within(t * height - 0.5, 0, height - 1) + BORDER
    return note_run(aim, base, picture, x, y, segment_key(region, label, variant), label, us, vs)


@helper
def _row(y: int, aim: Aim, base: Array, seen: Seen, picture: Picture, similar: Similar) -> None:
    x, width, last = 0, seen.regions.shape[1], (NONE, NONE, 0)
    while x < width:
        if _goes_on(aim, base, seen, picture, x, y, last):
            x += RUN
            continue
        for column in range(x, min(x + RUN // 2, width)):
            last = _note_pixel(aim, base, seen, picture, similar, column, y)
        x += RUN // 2


@threaded
def unwrap_spots(aim: Aim, base: Array, seen: Seen, picture: Picture, similar: Similar) -> None:
    """Fill in `aim`, with a key for each segment in the place of its region, and the frame's base layer."""
    for_each(_row, len(seen.regions), (aim, base, seen, picture, similar))

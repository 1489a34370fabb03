"""Spots on an unwrap: the texture coordinates themselves, repeating outside 0 to 1."""

import math

from ..jit import helper, threaded
from ..layout import BORDER, NONE, Array
from ..threads import for_each
from .layout import LABEL_SHIFT, Aim, Picture, base_at, cell_at
from .similar import Similar, local_color
from .slopes import slopes_at
from .spots import Seen, note, segment_key


@helper
def _tile(value: float) -> int:
    """Return which repeat of the painting a coordinate is in. Both 0 and 1 are in the first."""
    return 0 if -1e-5 <= value <= 1 + 1e-5 else math.floor(value)


@helper
def _row(y: int, aim: Aim, base: Array, seen: Seen, picture: Picture, similar: Similar) -> None:
    height, width = picture.cell.shape[0] - 2 * BORDER, picture.cell.shape[1] - 2 * BORDER
    last, key = (NONE, NONE, 0), 0
    for x in range(seen.regions.shape[1]):
        region, s, t = seen.regions[y, x], seen.uv[y, x, 0], seen.uv[y, x, 1]
        if region == NONE:
            continue
        u, v, cell, variant = 0.0, 0.0, NONE, 0
        if abs(s) + abs(t) < 1e6:
            across, up = _tile(s), _tile(t)
            u = BORDER + min(max((s - across) * width - 0.5, 0.0), width - 1.0)
            v = BORDER + min(max((1 - t + up) * height - 0.5, 0.0), height - 1.0)
            ux, uy, vx, vy = slopes_at(seen.uv, seen.regions, x, y)
            cell, variant = cell_at(picture, u, v), 2 * (across + 4099 * up) + (ux * vy > uy * vx)
        if (region, cell >> LABEL_SHIFT, variant) != last:
            last = (region, cell >> LABEL_SHIFT, variant)
            key = segment_key(region, cell >> LABEL_SHIFT, variant if cell != NONE else 0)
        if cell != NONE:
            note(aim, base, x, y, key, u, v, cell & 255, base_at(picture, u, v, cell))
        else:
            color = local_color(similar, 0, seen, aim.channels, x, y)
            note(aim, base, x, y, key, 0.0, 0.0, 0, color)


@threaded
def unwrap_spots(aim: Aim, base: Array, seen: Seen, picture: Picture, similar: Similar) -> None:
    """Fill in `aim`, with a key for each segment in the place of its region, and the frame's base layer."""
    for_each(_row, len(seen.regions), (aim, base, seen, picture, similar))

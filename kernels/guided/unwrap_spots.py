"""Spots on an unwrap: the texture coordinates themselves, repeating outside 0 to 1."""

import math
from typing import Any

import numpy as np

from ..jit import helper, signed, threaded
from ..lanes import element, prefetch
from ..layout import BORDER, NONE, Array
from ..threads import for_each
from .layout import LABEL_SHIFT, Aim, Picture, base_at
from .similar import Similar, local_color
from .slopes import slopes_at
from .spots import Seen, note, segment_key

_F: Any = np.float32


@helper
def _tile(value: float) -> int:
    """Return which repeat of the painting a coordinate is in. Both 0 and 1 are in the first."""
    return 0 if _F(-1e-5) <= value <= _F(1 + 1e-5) else math.floor(value)


@helper
def _looks_mirrored(uv: Array, pixel: int, first: int) -> bool:
    """A quick guess from the pixels before and above, which a seam may upset. `first` starts the pixel's row."""
    before, above = 2 * max(pixel - 1, first), 2 * (pixel - uv.shape[1] if first else pixel)
    s, t = element(uv, 2 * pixel), element(uv, 2 * pixel + 1)
    return bool(
        (s - element(uv, before)) * (t - element(uv, above + 1))
        > (s - element(uv, above)) * (t - element(uv, before + 1))
    )


@helper
def _row(y: int, aim: Aim, base: Array, seen: Seen, picture: Picture, similar: Similar) -> None:
    height, width = picture.cell.shape[0] - 2 * BORDER, picture.cell.shape[1] - 2 * BORDER
    last, key, mirrored, stride = (NONE, NONE, 0), 0, False, seen.regions.shape[1]
    for x in range(stride):
        pixel = y * stride + x
        region, s, t = (
            signed(element(seen.regions, pixel)),
            element(seen.uv, 2 * pixel),
            element(seen.uv, 2 * pixel + 1),
        )
        if region == NONE:
            continue
        u, v, cell, variant = _F(0), _F(0), NONE, 0
        if abs(s) + abs(t) < 1e6:
            across, up = _tile(s), _tile(t)
            u = _F(BORDER) + min(max((s - _F(across)) * _F(width) - _F(0.5), _F(0)), _F(width - 1))
            v = _F(BORDER) + min(max((_F(1 + up) - t) * _F(height) - _F(0.5), _F(0)), _F(height - 1))
            there = int(v + _F(0.5)) * picture.cell.shape[1] + int(u + _F(0.5))
            cell = element(picture.cell, there)
            prefetch(picture.base, 4 * (there + 2 * picture.cell.shape[1]))
            if region != last[0] or _looks_mirrored(seen.uv, pixel, y * stride) != mirrored:
                ux, uy, vx, vy = slopes_at(seen.uv, seen.regions, x, y)
                mirrored = ux * vy > uy * vx
            variant = 2 * (across + 4099 * up) + mirrored
        if (region, cell >> LABEL_SHIFT, variant) != last:
            last = (region, cell >> LABEL_SHIFT, variant)
            key = segment_key(region, cell >> LABEL_SHIFT, variant if cell != NONE else 0)
        if cell != NONE:
            note(aim, base, x, y, key, u, v, cell & 255, base_at(picture, u, v, cell))
        else:
            note(aim, base, x, y, key, _F(0), _F(0), 0, local_color(similar, 0, seen, aim.channels, x, y))


@threaded
def unwrap_spots(aim: Aim, base: Array, seen: Seen, picture: Picture, similar: Similar) -> None:
    """Fill in `aim`, with a key for each segment in the place of its region, and the frame's base layer."""
    for_each(_row, len(seen.regions), (aim, base, seen, picture, similar))

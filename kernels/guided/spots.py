"""What both kinds of UV lookup are given about a frame, and how they write down a pixel's spot."""

from typing import Any, NamedTuple

import numpy as np

from ..hashing import mix
from ..jit import helper
from ..lanes import lane, put, store_color
from ..layout import BORDER, Array
from .layout import TONE_WEIGHT, Aim

_F: Any = np.float32


class Seen(NamedTuple):
    """A frame's guides."""

    uv: Array  # float32 HxWx2
    normals: Array  # float32 HxWx3
    surface: Array  # float32 HxWx3, or HxWx0 if the frame or a view has none
    regions: Array  # int32 HxW, NONE where this style does not paint
    owners: Array  # int32, each region's painted object


@helper
def segment_key(region: int, label: int, variant: int) -> int:
    """Return a number, never NONE, for the pixels of one region that copy from one label in one way."""
    return mix(mix(region, label), variant) >> 1


@helper
def note(aim: Aim, base: Array, x: int, y: int, key: int, u: float, v: float, tone: int, color: Any) -> None:
    """Write a pixel's segment, spot and base colour. With no spot, the tone is that of the colour."""
    if not u:
        luma = _F(0.2126) * lane(color, 0) + _F(0.7152) * lane(color, 1) + _F(0.0722) * lane(color, 2)
        tone = int(min(max(luma, _F(0)), _F(1)) * TONE_WEIGHT)
    at = (y + BORDER) * aim.region.shape[1] + x + BORDER
    put(aim.region, at, key)
    put(aim.u, at, u)
    put(aim.v, at, v)
    put(aim.tone, at, tone)
    store_color(base, y * base.shape[1] + x, color)

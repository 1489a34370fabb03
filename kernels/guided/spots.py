"""What both kinds of UV lookup are given about a frame, and how they write down a pixel's spot."""

from typing import Any, NamedTuple

import numpy as np

from ..hashing import mix
from ..layout import BORDER, DETAIL_ONE, Array
from ..runtime.jit import helper
from ..runtime.lanes import element, lane, load_color, put, store_color
from ..runtime.runs import RUN, all_are, gather, store_run, truncated, within
from .layout import CALM, LABEL_SHIFT, TONE_WEIGHT, Aim, Picture, base_at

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
    """Return a number, never NONE, for the pixels of one region that copy from one label by one route."""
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


@helper
def note_run(aim: Aim, base: Array, picture: Picture, x: int, y: int, key: int, label: int, us: Any, vs: Any) -> bool:
    """Like `note` with the base at each spot, for a run of pixels, if all have one label. Return whether they do."""
    (height, width), at = picture.cell.shape, (y + BORDER) * aim.region.shape[1] + x + BORDER
    theres = truncated(within(vs + 0.5, 0, height - 1)) * width + truncated(within(us + 0.5, 0, width - 1))
    cells, first = gather(picture.cell, theres), y * base.shape[1] + x
    if not all_are(cells >> LABEL_SHIFT, label):
        return False
    store_run(aim.u, at, us)
    store_run(aim.v, at, vs)
    # Until it gets its own values, the tone plane lends its room to the indices.
    store_run(aim.tone, at, theres)
    calm = all_are(cells & CALM, CALM)
    for step in range(RUN):
        there = element(aim.tone, at + step)
        if calm:
            color = load_color(picture.base, there) * (1 / DETAIL_ONE)
        else:
            color = base_at(picture, element(aim.u, at + step), element(aim.v, at + step), element(picture.cell, there))
        store_color(base, first + step, color)
    store_run(aim.tone, at, cells & 255)
    store_run(aim.region, at, cells * 0 + key)
    return True

"""Painted silhouettes: strokes that run a little over the edge of their surface."""

from dataclasses import dataclass

import cv2
import numpy as np

from ...kernels import pool
from ...kernels.finish.laying import lay_on_top
from ...kernels.finish.lines import Surfaces, mirror
from ...kernels.layout import NONE
from ..common.color import Array
from ..common.filters import blur
from ..guides.contours import GAP, distances, silhouettes
from ..guides.guides import Guides
from .nearest import NearestLinePixel
from .wobble import Wobble

#: The mean overrun at full roughness, as a share of the frame's height. None goes further than so many times it.
_OVERRUN, _FURTHEST = 0.0045, 3
#: Marks are the difference between blurs of these shares of the frame's height.
_BLURS = (1 / 90, 1 / 900)


@dataclass(frozen=True)
class Spill:
    """The pixels that paint may run onto, and all about them that depends on neither the paint nor its amount."""

    outer: Array
    #: The pixel whose paint each takes.
    inner: Array
    #: The silhouettes' pixels; and which of those each is nearest, how far that is, and the same smoothed.
    rims: Array
    rim: Array
    steps: Array
    distance: Array
    #: 1 where surfaces are painted, and that under each blur at `inner`.
    weight: Array
    totals: list[Array]


def plan_spill(guides: Guides, painted: Array) -> Spill | None:
    """Find where the paint of each `painted` surface may run over what lies behind it."""
    if not (edge := silhouettes(guides)[0] & painted).any():
        return None
    nearest, height, weight = NearestLinePixel.of(edge), guides.shape[0], painted.view(np.uint8)
    ids = np.zeros(guides.shape, np.int32) if guides.ids is None else guides.ids
    surfaces = Surfaces(weight, ids, guides.derived("distances", lambda: distances(guides)), float(GAP))
    mirror(inner := pool.empty(guides.shape, np.int32), *nearest, _FURTHEST * _OVERRUN * height + 1, surfaces)
    outer = np.flatnonzero(inner != NONE)
    inner, rim, steps, distance = (
        plane.take(outer) for plane in (inner, nearest.number, nearest.distance, blur(nearest.distance, 0.7))
    )
    totals = [blur(weight.astype(np.float32), share * height).take(inner).clip(1e-12) for share in _BLURS]
    return Spill(outer, inner, nearest.pixels, rim, steps, distance, weight, totals)


def roughen(frame: Array, spill: Spill, amount: float, wobble: Wobble) -> None:
    """Let the paint run over, in place."""
    overrun = amount * _OVERRUN * len(frame)
    sway = (0.9 + 0.45 * wobble.at(spill.rims, 45, 0) + 0.15 * wobble.at(spill.rims, 130, 1)).take(spill.rim)
    # Most are out of reach of even the darkest mark.
    near = np.flatnonzero((spill.steps < _FURTHEST * overrun + 1) & (spill.distance < overrun * (sway + 0.9) + 1))
    inner, tone = spill.inner.take(near), cv2.cvtColor(frame, cv2.COLOR_RGBA2GRAY)
    np.multiply(tone, spill.weight, out=tone)
    broad, fine = (
        blur(tone, share * len(frame)).take(inner) / total.take(near)
        for share, total in zip(_BLURS, spill.totals, strict=True)
    )
    # Dark marks carry further than the paper between them, as a dry brush or a pencil does.
    marks = (broad - fine) / (np.abs(broad - fine) + np.float32(0.06))
    reach = overrun * np.minimum(sway.take(near) + 0.9 * marks, _FURTHEST)
    paint = frame.reshape(-1, 4).take(inner, axis=0)
    paint[:, 3] *= np.clip(reach - spill.distance.take(near) + 1, 0, 1)
    lay_on_top(frame, spill.outer.take(near), paint)

"""Painted silhouettes: strokes that run a little over the edge of their surface."""

from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np

from ...kernels.finish.laying import lay_on_top
from ..common.color import Array
from ..common.filters import blur, nearest_inside
from ..common.noise import Hand
from ..guides.contours import GAP, distances, silhouettes
from ..guides.guides import Guides

#: The mean overrun at full roughness, as a share of the frame's height.
_OVERRUN = 0.0045
#: Marks are the difference between blurs of these shares of the frame's height.
_BLURS = (1 / 90, 1 / 900)


@dataclass(frozen=True)
class Spill:
    """The pixels that paint may run onto, and all about them that does not depend on the paint."""

    outer: Array
    #: The pixel whose paint each takes.
    inner: Array
    distance: Array
    sway: Array
    overrun: float
    #: 1 where surfaces are painted, and that under each blur at `inner`.
    weight: Array
    totals: list[Array]


def plan_spill(guides: Guides, painted: Array, amount: float, hand: Callable[[], Hand]) -> Spill | None:
    """Find where the paint of each `painted` surface may run over what lies behind it."""
    height, width = guides.shape
    edge = silhouettes(guides)[0] & painted
    if not edge.any():
        return None
    overrun = amount * _OVERRUN * height
    distance, nearest = nearest_inside(edge)
    outer = np.flatnonzero((distance > 0) & (distance < 3 * overrun + 1))
    rim = nearest.ravel()[outer]
    (y, x), (rim_y, rim_x) = np.divmod(outer, width), np.divmod(rim, width)
    # The paint outside is the mirror image of the paint inside, so its strokes run on unbroken.
    inner = np.clip(2 * rim_y - y, 0, height - 1) * width + np.clip(2 * rim_x - x, 0, width - 1)
    depth = guides.derived("distances", lambda: distances(guides)).ravel()
    ids = np.zeros(height * width, np.int32) if guides.ids is None else guides.ids.ravel()
    inner = np.where(painted.ravel()[inner] & (ids[inner] == ids[rim]), inner, rim)
    gap, slope = depth[outer] - depth[rim], np.abs(depth[rim] - depth[inner])
    margin = 3 * slope + GAP * np.abs(depth[rim])
    behind = (gap > margin) | ((ids[outer] != ids[rim]) & (gap > np.where(ids[outer] < ids[rim], -2 * margin, 0)))
    outer, rim, inner, weight = outer[behind], rim[behind], inner[behind], painted.astype(np.float32)
    sway = (0.45 * hand().wobble(rim, 45, 0) + 0.15 * hand().wobble(rim, 130, 1)).astype(np.float32)
    totals = [np.maximum(blur(weight, share * height).take(inner), np.float32(1e-12)) for share in _BLURS]
    return Spill(outer, inner, blur(distance, 0.7).take(outer), sway, overrun, weight, totals)


def roughen(frame: Array, spill: Spill) -> None:
    """Let the paint run over, in place."""
    tone = cv2.multiply(cv2.cvtColor(frame, cv2.COLOR_RGBA2GRAY), spill.weight)
    broad, fine = (
        blur(tone, share * len(frame)).take(spill.inner) / total
        for share, total in zip(_BLURS, spill.totals, strict=True)
    )
    # Dark marks carry further than the paper between them, as a dry brush or a pencil does.
    marks = (broad - fine) / (np.abs(broad - fine) + np.float32(0.06))
    reach = spill.overrun * np.minimum(0.9 + spill.sway + 0.9 * marks, 3)
    paint = frame.reshape(-1, 4).take(spill.inner, axis=0)
    paint[:, 3] *= np.clip(reach - spill.distance + 1, 0, 1)
    lay_on_top(frame, spill.outer, paint)

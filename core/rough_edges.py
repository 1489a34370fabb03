"""Painted silhouettes: strokes that run a little over the edge of their surface."""

import numpy as np

from .background import lay_over
from .color import Array, luma
from .contours import GAP, distances, silhouettes
from .filters import blur, masked_blur, nearest_inside
from .guides import Guides
from .noise import Hand

#: The mean overrun at full roughness, as a share of the frame's height.
_OVERRUN = 0.0045


def roughen(frame: Array, guides: Guides, painted: Array, amount: float, hand: Hand) -> None:
    """Let the paint of each `painted` surface spill over what lies behind it, in place."""
    height, width = guides.shape
    edge = silhouettes(guides)[0] & painted
    if not edge.any():
        return
    overrun = amount * _OVERRUN * height
    distance, nearest = nearest_inside(edge)
    outer = np.flatnonzero((distance > 0) & (distance < 3 * overrun + 1))
    rim = nearest.ravel()[outer]
    (y, x), (rim_y, rim_x) = np.divmod(outer, width), np.divmod(rim, width)
    # The paint outside is the mirror image of the paint inside, so its strokes run on unbroken.
    inner = np.clip(2 * rim_y - y, 0, height - 1) * width + np.clip(2 * rim_x - x, 0, width - 1)
    depth = distances(guides).ravel()
    ids = np.zeros(height * width, np.int32) if guides.ids is None else guides.ids.ravel()
    inner = np.where(painted.ravel()[inner] & (ids[inner] == ids[rim]), inner, rim)
    gap, slope = depth[outer] - depth[rim], np.abs(depth[rim] - depth[inner])
    margin = 3 * slope + GAP * np.abs(depth[rim])
    behind = (gap > margin) | ((ids[outer] != ids[rim]) & (gap > np.where(ids[outer] < ids[rim], -2 * margin, 0)))
    outer, rim, inner = outer[behind], rim[behind], inner[behind]

    tone = luma(frame)
    marks = (masked_blur(tone, painted, height / 90) - masked_blur(tone, painted, height / 900)).ravel()[inner]
    # Dark marks carry further than the paper between them, as a dry brush or a pencil does.
    marks /= np.abs(marks) + np.float32(0.06)
    sway = 0.45 * hand.wobble(rim, 45, 0) + 0.15 * hand.wobble(rim, 130, 1)
    reach = overrun * np.minimum(0.9 + sway + 0.9 * marks, 3)
    spill = frame.reshape(-1, 4)[inner]
    spill[:, 3] *= np.clip(reach - blur(distance, 0.7).ravel()[outer] + 1, 0, 1)
    lay_over(spill, frame.reshape(-1, 4)[outer])
    frame.reshape(-1, 4)[outer] = spill

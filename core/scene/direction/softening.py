"""What lost edges, hard edges and wet paint do to the colours that strokes are laid toward."""

import cv2
import numpy as np

from ...common.color import Array
from ...common.filters import coarse_blur
from .cues import Cues

#: As a share of the frame's height, the blur that mixes the two sides of a lost edge.
_MIXING = 1 / 75
#: The share of that mixture which a lost edge has, and which wet paint has.
_LOST, _WET = 1.0, 0.4
#: The share of its difference from that mixture which a hard edge gains, as a painter sets light against dark.
_COUNTERCHANGE = 0.16
#: The share of all that which a face is spared, unless it is asked for there.
_SPARED = 0.9
#: In Lab units, about how far the colours of foliage vary.
_LEAFY = 18.0


def soften_target(color: Array, cues: Cues, careful: Array) -> None:
    """Mix four-channel Lab across its edges in place, as far as those are lost. `careful` is a grid of faces."""
    if cues.edges is None and cues.wetness is None:
        return
    share: Array = np.zeros((1, 1), np.float32)
    if cues.edges is not None and cues.edge_grid is not None:
        own = cues.grid(cues.edges).clip(-1, 0)
        lost = cues.edge_grid.clip(-1, 0)
        lost += _SPARED * cv2.resize(careful, lost.shape[::-1]) * (own - lost).clip(0)
        share = -np.float32(_LOST) * lost - np.float32(_COUNTERCHANGE) * cues.edge_grid.clip(0)
    if cues.wetness is not None:
        share = share + np.float32(_WET) * cues.grid(cues.wetness).clip(0, 1) * (1 - np.abs(share))
    height, width = color.shape[:2]
    share = cv2.resize(share, (width, height))
    left, top, columns, rows = cv2.boundingRect((np.abs(share) > 1e-3).view(np.uint8))
    if not columns:
        return
    box = np.s_[top : top + rows, left : left + columns]
    *lab, opacity = cv2.split(cues.grid(color))
    if cues.edges is not None:
        opacity = opacity * (1 - np.float32(_SPARED) * cues.before_lost)
    sigma = max(_MIXING * len(opacity), 1)
    weights = coarse_blur(opacity, sigma) + np.float32(1e-6)
    for channel, plane in enumerate(lab):
        mixture = cv2.resize(coarse_blur(plane * opacity, sigma) / weights, (width, height))
        color[box][..., channel] += share[box] * (mixture[box] - color[box][..., channel])
    color[box][..., 0] = color[box][..., 0].clip(0, 100)


def deviation_before_softening(deviation: Array, cues: Cues, shapes: Array) -> Array:
    """Return a grid of how far the colours vary, in which a mass of small `shapes` with lost edges still does.

    Only fine strokes fit its leaves, and without them the underpainting would show.
    """
    assert cues.edge_grid is not None
    lost, leafy = (cv2.resize(grid, deviation.shape[::-1]) for grid in (-cues.edge_grid, shapes))
    restored: Array = deviation + np.float32(_LEAFY) * lost.clip(0) * leafy
    return restored

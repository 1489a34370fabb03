"""Ink lines on silhouettes and creases."""

from collections.abc import Callable

import numpy as np

from ..common.color import Array
from ..common.filters import blur, nearest_inside
from ..common.noise import Hand
from ..guides.contours import creases, silhouettes
from ..guides.guides import Guides
from ..settings import Settings

#: A crease's line as a share of a silhouette's.
_CREASE_WIDTH = 0.6


def plan_ink(guides: Guides, painted: Array, settings: Settings, hand: Callable[[], Hand]) -> tuple[Array, Array]:
    """Return the flat indices and RGBA of a line of varying pressure on the `painted` surfaces' contours."""
    near, far = silhouettes(guides)
    near = near & painted
    if not (near | (folds := guides.derived("creases", lambda: creases(guides)) & painted)).any():
        return np.empty(0, np.int64), np.empty((0, 4), np.float32)
    far = far & (blur(near.astype(np.float32), 0.8) > 0.05)
    distance, _ = nearest_inside(near | far | folds)
    # Smoothing a distance that is negative on the line removes the pixel grid's stairs from it.
    distance = blur(distance, 0.9) + np.float32(0.55)
    width = settings.outline * guides.shape[0] / 1000
    pixels = np.flatnonzero(distance < width + 1.5)
    on_surface = nearest_inside(near | folds)[1].ravel()[pixels]
    weight = blur((near | far).astype(np.float32), 1.5).ravel()[on_surface]
    pressure = 1 + 0.28 * hand().wobble(on_surface, 22, 2)
    pressure += 0.12 * hand().wobble(on_surface, 120, 3)
    widths = width * pressure.clip(0.3, 1.9) * np.interp(weight, (0, 0.3), (_CREASE_WIDTH, 1))
    ink = np.empty((len(pixels), 4), np.float32)
    ink[:, :3] = settings.outline_color
    # A line cannot be drawn thinner than the contour's two pixels, so it gets fainter instead.
    ink[:, 3] = np.clip(np.maximum(widths, 2) / 2 + 0.7 - distance.ravel()[pixels], 0, 1) * np.minimum(widths / 2, 1)
    return pixels, ink

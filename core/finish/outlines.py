"""Ink lines on silhouettes and creases."""

from dataclasses import dataclass

import cv2
import numpy as np

from ...kernels.finish.lines import draw_lines
from ..common.color import Array
from ..common.filters import blur
from ..guides.contours import creases, silhouettes
from ..guides.guides import Guides
from ..settings import Settings
from .nearest import NearestLinePixel
from .wobble import Wobble

#: A crease's line as a share of a silhouette's.
_CREASE_WIDTH = 0.6


@dataclass(frozen=True)
class Lines:
    """The contours to ink, and all about them that does not depend on the pen."""

    #: Its distance is smooth, and is to the middle of the line.
    nearest: NearestLinePixel
    #: For each of their pixels, the share of the pen's width.
    weight: Array


def plan_lines(guides: Guides, painted: Array) -> Lines | None:
    """Find the contours of the `painted` surfaces."""
    near, far = silhouettes(guides)
    near = near & painted
    if not (own := near | guides.derived("creases", lambda: creases(guides)) & painted).any():
        return None
    far = far & (blur(near.astype(np.float32), 0.8) > 0.05)
    # Smoothing a distance that is negative on the line removes the pixel grid's stairs from it.
    distance = blur(cv2.distanceTransform((~(own | far)).view(np.uint8), cv2.DIST_L2, 5), 0.9)
    distance += np.float32(0.55)
    nearest = NearestLinePixel.of(own)._replace(distance=distance)
    weight = blur((near | far).astype(np.float32), 1.5).take(nearest.pixels)
    return Lines(nearest, _CREASE_WIDTH + (1 - _CREASE_WIDTH) * np.minimum(weight / 0.3, 1))


def ink(frame: Array, lines: Lines, settings: Settings, wobble: Wobble) -> None:
    """Draw them with varying pressure, in place."""
    (pixels, distance, number), width = lines.nearest, settings.outline * len(frame) / 1000
    pressure = 1 + 0.28 * wobble.at(pixels, 22, 2) + 0.12 * wobble.at(pixels, 120, 3)
    widths = width * pressure.clip(0.3, 1.9) * lines.weight
    draw_lines(frame, distance, number, widths, width + 1.5, np.array([*settings.outline_color, 1], np.float32))

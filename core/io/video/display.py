"""From a video's stored pixels to the picture that a player shows."""

from dataclasses import dataclass

import cv2
import numpy as np

from ...common.color import Array
from ..formats.color_tags import ColorTags
from ..formats.header import check_size
from ..formats.pixels import unit


@dataclass(frozen=True)
class DisplayParameters:
    """How a file says that its frames are to be shown."""

    color_tags: ColorTags = ColorTags()
    #: A pixel's width, divided by its height.
    pixel_shape: float = 1
    #: The display matrix's a, b, c and d: a stored x and y are shown at a x + c y and b x + d y.
    matrix: tuple[float, ...] = (1, 0, 0, 1)

    def picture(self, stored: Array, name: object) -> Array:
        """Return RGB or RGBA upright, with square pixels, and in sRGB, for which integers may become floats."""
        height, width = stored.shape[:2]
        shown_width = max(round(width * self.pixel_shape), 1)
        check_size(shown_width, height, name)
        if shown_width != width:
            stored = cv2.resize(stored, (shown_width, height), interpolation=cv2.INTER_CUBIC)
        a, b, c, d = self.matrix
        is_turned = abs(b) > abs(a)
        across, down = (c, b) if is_turned else (a, d)
        stored = stored.swapaxes(0, 1) if is_turned else stored
        stored = np.ascontiguousarray(stored[:: -1 if down < 0 else 1, :: -1 if across < 0 else 1])
        if self.color_tags.is_srgb:
            return stored
        rgb = self.color_tags.to_srgb(stored[..., :3])
        return rgb if stored.shape[2] == 3 else np.dstack([rgb, unit(stored[..., 3])])

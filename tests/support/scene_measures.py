"""How a frame in scene colour stands to the plain render, judged from the two pictures alone.

The sizes suit strokes a few pixels wide, as in a frame of about 500 rows. No one measure is enough.
"""

from functools import cached_property

import cv2
import numpy as np
from scipy import ndimage

from vistas import lab


def blurred(values, sigma):
    return cv2.GaussianBlur(values, (0, 0), sigma)


def band(values, fine, coarse):
    return blurred(values, fine) - blurred(values, coarse)


def length(vectors):
    return np.sqrt(np.einsum("...c,...c", vectors, vectors))


def brushwork(colors):
    """How strong the finest marks are around each pixel, in Lab."""
    return cv2.blur(length(band(colors, 0.6, 2)), (9, 9))


def steps(colors, axis):
    """The change of colour from each pixel to the next."""
    return length(np.diff(colors, axis=axis, append=colors.take([-1], axis)))


def enough(mask, count=20):
    assert mask.sum() >= count, "the render has too little of this to measure"
    return mask


class Render:
    """A plain render's small features, edges and calm areas. Each measure takes a frame that was painted from it."""

    def __init__(self, picture):
        self.colors = lab(picture)

    @cached_property
    def _from_edges(self):
        soft = blurred(self.colors, 1)
        return ndimage.distance_transform_edt(np.hypot(steps(soft, 0), steps(soft, 1)) < 3).astype(np.float32)

    @cached_property
    def _calm(self):
        return enough(self._from_edges > 12, 1000)

    @cached_property
    def _features(self):
        """Where something a few pixels wide stands out on every side, and by what colour."""
        soft = blurred(self.colors, 1.5)
        around = [
            np.roll(soft, shift, (0, 1)) for y, x in ((0, 8), (8, 0), (6, 6), (6, -6)) for shift in ((y, x), (-y, -x))
        ]
        least = np.min([length(soft - other) for other in around], axis=0)
        where = enough((least > 12) & (least == ndimage.maximum_filter(least, 9)), 10)
        return where, band(self.colors, 1.5, 6)[where]

    def _tiles(self, colors):
        return cv2.resize(colors, None, fx=1 / 16, fy=1 / 16, interpolation=cv2.INTER_AREA).reshape(-1, 3)

    def color_error(self, frame):
        """The mean distance in Lab between the colours of 16 px tiles."""
        return length(self._tiles(lab(frame) - self.colors)).mean()

    def tones_kept(self, frame):
        """The correlation of those tiles' lightness, for media that shift colours or have none."""
        return np.corrcoef(self._tiles(lab(frame))[:, 0], self._tiles(self.colors)[:, 0])[0, 1]

    def features_kept(self, frame):
        """The share of small features that stand out in the same way, by at least a third as much."""
        where, wanted = self._features
        return ((band(lab(frame), 1.5, 6)[where] * wanted).sum(axis=1) > length(wanted) ** 2 / 3).mean()

    def traced(self, frame):
        """The share of the render's sharp edges at whose very pixel the frame has its steepest step too.

        It is 1 for a render with a texture on top, and 1/7 by chance.
        """
        colors, hits = lab(frame), []
        for axis in (0, 1):
            theirs, ours = steps(self.colors, axis), steps(colors, axis)
            sharp = enough((theirs > 10) & (theirs == ndimage.maximum_filter1d(theirs, 7, axis)))
            hits.append(((ours > 0) & (ours == ndimage.maximum_filter1d(ours, 7, axis)))[sharp])
        return np.concatenate(hits).mean()

    def bare(self, frame):
        """The share of the calm areas in which the frame has hardly more brushwork than the render."""
        return (brushwork(lab(frame)) < brushwork(self.colors) + 0.05)[self._calm].mean()

    def broken_color(self, frame):
        """How much more than the render's the hue and saturation vary from stroke to stroke in calm areas, in Lab."""
        ours, theirs = (length(band(colors, 2, 10)[self._calm][:, 1:]) for colors in (lab(frame), self.colors))
        return np.maximum(ours - theirs, 0).mean()

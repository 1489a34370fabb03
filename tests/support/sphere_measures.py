"""How like its painted sphere a frame looks, judged from the pixels alone.

`painting` is the square that the sphere fills, at the size that it has in the frame. No one measure is enough.
"""

import cv2
import numpy as np
from scipy import ndimage

from pictures import disc

#: The side of the windows that are compared, in pixels.
WINDOW = 13


def marks(picture):
    """The tone of what is smaller than a window: brushwork without shading."""
    tone = picture[..., :3].mean(axis=2, dtype=np.float32)
    return tone - cv2.blur(tone, (9, 9))


def by_normal(painting, normals):
    """A plain Lit Sphere."""
    places = (normals[..., :2] * (1, -1) + 1) * len(painting) / 2 - 0.5
    return cv2.remap(painting, places.astype(np.float32), None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)


def around_normal(values, normals):
    """The mean of a sphere's values over two windows' width around each normal, of which the corners have no part."""
    inside = disc(len(values))[2][..., None].astype(np.float32)
    means = cv2.blur(np.dstack([np.atleast_3d(values) * inside, inside]).astype(np.float32), (2 * WINDOW - 1,) * 2)
    means = by_normal(means, normals)
    return means[..., :-1] / np.maximum(means[..., -1:], 1e-6)


def well_inside(mask):
    """Where a window and the blur under it stay clear of the outline."""
    return ndimage.minimum_filter(mask > 0, WINDOW + 8, mode="constant")


def windows(picture, where, count):
    """Windows of a picture's marks, spread evenly over a mask."""
    centres, reach, own = np.argwhere(well_inside(where)), WINDOW // 2, marks(picture)
    assert len(centres) >= count, "too little to measure"
    chosen = np.random.default_rng(0).choice(centres, count, replace=False)
    return [own[y - reach : y + reach + 1, x - reach : x + reach + 1] for y, x in chosen]


def likeness(window, among):
    """A window's correlation with each place. One that holds no marks is like nothing."""
    found = cv2.matchTemplate(among, window, cv2.TM_CCOEFF_NORMED)
    return found * (window.std() > 1e-3)


def strokes_kept(frame, guides, painting):
    """The mean correlation of the frame's windows with their best match in the painting: 1 for copies."""
    source = marks(painting)
    return np.mean([likeness(window, source).max() for window in windows(frame, guides.alpha, 80)])


def contrast(frame, guides, painting):
    """The strength of the marks, over that which the painting has at the same normals."""
    wanted, where = around_normal(np.abs(marks(painting)), guides.normals), well_inside(guides.alpha)
    return np.abs(marks(frame))[where].mean() / wanted[where].mean()


def shading_error(frame, guides, painting):
    """How far the colour of tiles two windows wide is from that of the painting at their normals, in 8-bit levels."""
    side = 2 * WINDOW
    excess = frame[..., :3] - around_normal(painting[..., :3], guides.normals)
    whole = ndimage.minimum_filter(guides.alpha > 0, side, mode="constant")
    assert whole.any(), "too little to measure"
    return 255 * np.abs(cv2.blur(excess, (side, side))[whole]).mean()


def repetition(frame):
    """How many twins a window has on average, in each 100,000 pixels of a plane."""
    own = marks(frame)
    places = [ndimage.label(likeness(window, own) > 0.9)[1] for window in windows(frame, np.ones(own.shape), 40)]
    return (np.mean(np.maximum(places, 1)) - 1) * 1e5 / own.size

"""Picking the few pigments that a painting could have been mixed from.

Means of clusters would be mixtures themselves. Pigments are the corners of the painting's colours, so each next one is
the colour that lies farthest outside the convex hull of those before it.
"""

import cv2
import numpy as np

from ..common.color import Array
from ..common.filters import disc_coordinates
from ..errors import StyleBlitError
from ..io.images import as_rgba
from ..settings import Color
from ..styles.style import Style

PICKED = 5
#: The side of the square at which a picture's colours are sampled, and the share of a sphere's radius that is.
_SIZE, _INNER = 320, 0.95
#: Colours are merged in cells of this side in Lab. A cell with less than this share of them is a speck.
_CELL, _SPECK = 7, 1.5e-4
#: How much a difference in each of L, a and b counts. Lightness is had by mixing in the dark and the light.
_WEIGHTS = np.array([0.6, 1, 1], np.float32)
#: A colour that is nearer than this to a mixture of others is no pigment of its own.
_MIXABLE = 4.0
#: The power of its area by which a colour's distance counts, so that of two accents the larger is picked.
_AREA_POWER = 0.08
_HULL_STEPS = 60


def picture_colors(picture: Array) -> Array:
    """Return a sample of a picture's sRGB colours, from where it is most opaque."""
    small = cv2.resize(as_rgba(picture), (_SIZE, _SIZE), interpolation=cv2.INTER_AREA)
    opacity = small[..., 3]
    colors: Array = small[(opacity >= opacity.max() / 2) & (opacity > 0), :3]
    return colors.clip(0, 1)


def exemplar_colors(style: Style) -> Array:
    """Return a sample of an exemplar's sRGB colours. Those of a sheet of strokes include its paper."""
    colors = picture_colors(style.picture)
    if style.exemplar == "sphere":
        return colors[np.hypot(*disc_coordinates(_SIZE)).ravel() < _INNER]
    if style.exemplar == "strokes":
        return np.vstack([colors, np.full_like(colors, style.paper)])
    return colors


def _to_lab(colors: Array) -> Array:
    return cv2.cvtColor(colors[None].astype(np.float32), cv2.COLOR_RGB2Lab)[0]


def _hull_distances(points: Array, corners: Array) -> Array:
    """Return how far each point is from the convex hull of some corners, by the Frank-Wolfe method."""
    nearest = corners[np.linalg.norm(points[:, None] - corners, axis=2).argmin(axis=1)]
    for _ in range(_HULL_STEPS):
        error = points - nearest
        step = corners[(error @ corners.T).argmax(axis=1)] - nearest
        share = (error * step).sum(axis=1) / (np.square(step).sum(axis=1) + 1e-9)
        nearest += share.clip(0, 1)[:, None] * step
    distances: Array = np.linalg.norm(points - nearest, axis=1)
    return distances


def spanning_colors(colors: Array, most: int, importance: Array | float = 1.0) -> list[Color]:
    """Return up to so many of some sRGB colours, from dark to light: the darkest, the lightest and the outermost."""
    points = _to_lab(colors) * _WEIGHTS
    chosen = [int(points[:, 0].argmin())]
    lightest = int(points[:, 0].argmax())
    if np.linalg.norm(points[lightest] - points[chosen[0]]) > _MIXABLE:
        chosen.append(lightest)
    while len(chosen) < most:
        distances = _hull_distances(points, points[chosen])
        if distances.max() < _MIXABLE:
            break
        chosen.append(int((distances * importance * (distances >= _MIXABLE)).argmax()))
    chosen.sort(key=lambda index: points[index, 0])
    return [(red, green, blue) for red, green, blue in colors[chosen].tolist()]


def picked_pigments(colors: Array) -> list[Color]:
    """Return up to `PICKED` pigments for a sample of a picture's sRGB colours. Each is exactly a hex colour."""
    if not len(colors):
        raise StyleBlitError("The painting is wholly transparent, so it has no colors to pick")
    cells = np.rint(_to_lab(colors) / _CELL).astype(np.int32) @ (1 << 20, 1 << 10, 1)
    _, cell_of, areas = np.unique(cells, return_inverse=True, return_counts=True)
    means = np.column_stack([np.bincount(cell_of, channel) / areas for channel in colors.T])
    is_kept = areas >= min(_SPECK * len(colors), areas.max())
    return spanning_colors(np.rint(means[is_kept] * 255) / 255, PICKED, areas[is_kept] ** _AREA_POWER)

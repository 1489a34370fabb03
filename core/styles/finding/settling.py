"""Moving a sphere's outline onto the very edge of its paint."""

import dataclasses

import cv2
import numpy as np

from ...common.color import Array
from ...common.faults import explained
from .ellipse import Circle
from .outline import Band, Outline, trace
from .paper import Paper
from .sampling import length, unroll

#: A printed guide ring or a pencil circle is under seven of these steps wide, and is not paint.
_ON_PAPER = (Band(reach=0.12, step=0.005, depth=8, thinnest=7), Band(reach=0.03, step=0.005, depth=5, thinnest=7))
_ON_GROUND = (Band(reach=0.08, step=0.005, depth=12), Band(reach=0.04, step=0.005, depth=8))
#: The levels of each channel in a histogram of colours.
_LEVELS = 24
#: Where sphere and ground are smudged together, the colours that they share count as ground.
_GROUND_ODDS = 4
#: Nearer to round than this, a circle is cut with no resampling.
_ROUND = 0.992
_MOST_INSET = 0.025


def _unlike_paper(rgb: Array, paper: Paper) -> Array:
    """Return how surely each pixel is not bare paper, so that pale paint has as firm an edge as dark."""
    height, width = rgb.shape[:2]
    x, y = np.meshgrid(*((np.arange(48) + 0.5) * size / 48 for size in (width, height)))
    difference = length(rgb - cv2.resize(paper.at(x, y), (width, height)))
    return np.clip((difference - 1.5 * paper.grain) / (3 * paper.grain + 0.1), 0, 1)


def _bins(colors: Array) -> Array:
    levels = np.clip(colors * _LEVELS, 0, _LEVELS - 1).astype(np.int32)
    return (levels[..., 0] * _LEVELS + levels[..., 1]) * _LEVELS + levels[..., 2]


def _unlike_ground(rgb: Array, circle: Circle) -> Array:
    """Return how surely each pixel has a colour of the sphere, and not one of the ground around it."""
    with explained():
        from scipy.ndimage import gaussian_filter  # slow to import, and only scans need it

    counts = []
    for radii in (np.linspace(0.65, 0.92, 24), np.linspace(1.01, 1.2, 24)):
        found = np.bincount(_bins(unroll(rgb, circle, 360, radii, samples=1)[0]).ravel(), minlength=_LEVELS**3)
        counts.append(gaussian_filter(found.astype(np.float32).reshape(_LEVELS, _LEVELS, _LEVELS), 0.7).ravel() + 0.01)
    return (counts[0] / (counts[0] + _GROUND_ODDS * counts[1]))[_bins(rgb)]


def settle(outline: Outline, rgb: Array, paper: Paper | None) -> Circle:
    """Return the circle along the edge of the paint, drawn in past most of that edge's dents."""
    paint = _unlike_paper(rgb, paper) if paper else _unlike_ground(rgb, outline.circle)
    for band in _ON_PAPER if paper else _ON_GROUND:
        outline = trace(paint, outline.circle, band) or outline
    circle = outline.circle
    if circle.squash > _ROUND:
        circle = Circle(circle.x, circle.y, circle.mean_radius)
    return dataclasses.replace(circle, radius=circle.radius * (1 - min(outline.dents, _MOST_INSET)))

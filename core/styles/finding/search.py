"""Searching an opaque picture for its sphere."""

import dataclasses
import math

import cv2
import numpy as np

from ...common.color import Array, luma
from .candidates import SMALLEST, candidates, features
from .ellipse import Circle
from .full_frame import fills_frame, frame_circle, rim_share
from .outline import Band, Outline, trace
from .paper import Paper, paper_around
from .sampling import to_radii, unroll
from .settling import settle

#: The short side that a photo is reduced to, roughly, and the limits of what is searched.
_SIDE, _SHORTEST, _LONGEST = 640, 32, 2400
_CANDIDATES = 6
#: The least clarity of a sphere's outline: in any picture, and in a square one, which may be all sphere.
_CLEAR, _CLEAR_IN_SQUARE = 0.45, 0.52
#: An outline of few pixels can be clear by chance, so it needs this much more, divided by its radius.
_CHANCE = 2
#: An outline around the clearest one wins with this share of its merit: the other is a highlight or a band.
_OUTER_WINS = 0.75
_SQUARE = 0.03
#: A circle that is this near to the largest there is room for, as a share of its radius, fills the picture.
_SLACK = 0.035
#: Shares of that radius. Above the first, only plain paper shows that a circle is not the rim's own shading.
_NEARLY_FULL, _LARGEST_HIGHLIGHT = 0.88, 0.55
#: The least range of tones in a shaded sphere.
_SHADED = 0.15
#: With this much of the largest circle's rim in sight, a far smaller circle is a mark on the sphere.
_SOME_RIM = 0.3


def _reduced(picture: Array) -> tuple[Array, int]:
    """Return the RGB of a picture reduced by a whole factor, which is the fast kind, and the factor."""
    height, width = picture.shape[:2]
    factor = max(round(min(height, width) / _SIDE), -(-max(height, width) // _LONGEST))
    rows, columns = max(height // factor, 1), max(width // factor, 1)
    small = cv2.resize(picture[: rows * factor, : columns * factor], (columns, rows), interpolation=cv2.INTER_AREA)
    return cv2.cvtColor(small, cv2.COLOR_RGBA2RGB), factor


def _is_blank(picture: Array) -> bool:
    step = min(picture.shape[:2]) // _SHORTEST
    samples = picture[::step, ::step]
    return bool((samples == samples[0, 0]).all())


def _encloses(outer: Circle, inner: Circle) -> bool:
    x, y = np.transpose(inner.points(16))
    return outer.mean_radius > 1.2 * inner.mean_radius and bool(to_radii(outer, x, y).max() < 1.08)


def _likeliest(image: Array) -> Outline | None:
    """Return the clearest outline in an image of features, or one around it that is nearly as clear."""
    outlines = []
    for circle in candidates(image, _CANDIDATES):
        rough = trace(image, circle, Band(reach=0.2, step=0.0125, depth=4))
        outline = rough and trace(image, rough.circle, Band(reach=0.08, step=0.01, depth=4))
        if outline and outline.circle.radius > SMALLEST * min(image.shape[:2]):
            outlines.append(outline)
    if not outlines:
        return None
    # Of a sphere and a round dab of colour beside it, the sphere is the larger.
    best = max(outlines, key=lambda outline: outline.merit * outline.circle.radius**0.2)
    rivals = (other for other in outlines if other.clarity > _CLEAR and other.merit > _OUTER_WINS * best.merit)
    around = (other for other in rivals if _encloses(other.circle, best.circle))
    return max(around, key=lambda outline: outline.merit, default=best)


def _is_highlight(rgb: Array, circle: Circle, paper: Paper | None) -> bool:
    """Whether a circle is a highlight on something shaded: lighter than all around, and with no shading itself."""
    tones = luma(unroll(rgb, circle, 24, np.array([0.2, 0.4, 0.6, 0.8, 1.2, 1.4]))[0])
    darkest, lightest = np.percentile(tones[:, :4], (5, 95))
    if darkest <= np.median(tones[:, 4:]):
        return False
    return paper is None or bool(lightest - darkest < _SHADED < 4 * np.ptp(luma(paper.tones)))


def _is_part_of_sphere(picture: Array, rgb: Array, outline: Outline, paper: Paper | None) -> bool:
    """Whether an outline in a square picture is likelier a mark on a sphere that fills it than a sphere itself."""
    share = outline.circle.mean_radius / frame_circle(rgb).radius
    if share > _NEARLY_FULL:
        return paper is None
    if outline.clarity < _CLEAR_IN_SQUARE or rim_share(picture) > _SOME_RIM:
        return True
    return share < _LARGEST_HIGHLIGHT and _is_highlight(rgb, outline.circle, paper)


def search(picture: Array) -> Circle | None:
    """Return the sphere in an opaque picture, or None where it fills the picture or no circle shows."""
    height, width = picture.shape[:2]
    if min(height, width) < _SHORTEST or fills_frame(picture) or _is_blank(picture):
        return None
    rgb, factor = _reduced(picture)
    if min(rgb.shape[:2]) < _SHORTEST:
        return None
    outline = _likeliest(features(rgb))
    if outline is None or outline.clarity < _CLEAR + _CHANCE / outline.circle.radius:
        return None
    paper = paper_around(rgb, outline.circle)
    if abs(width / height - 1) < _SQUARE and _is_part_of_sphere(picture, rgb, outline, paper):
        return None
    found = settle(outline, rgb, paper)
    found = dataclasses.replace(found, x=found.x * factor, y=found.y * factor, radius=found.radius * factor)
    frame = frame_circle(picture)
    off_centre = math.hypot(found.x - frame.x, found.y - frame.y)
    return None if max(frame.radius - found.mean_radius, off_centre) < _SLACK * frame.radius else found

"""Fitting an ellipse to the edge that runs near a rough circle."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from ...common.color import Array
from .ellipse import Circle
from .sampling import length, to_picture, to_radii, turns, unroll

_RAYS = 90
_GUESSES = 400
#: Anything flatter is a shadow or a highlight.
_FLATTEST = 0.76
_FAINT, _BOLD = 0.012, 0.05
_ANGLES = turns(_RAYS)
#: Near a circle, the radius of an ellipse is a sum of these.
_WAVES = np.column_stack([np.ones(_RAYS), *(wave(n * _ANGLES) for n in (1, 2) for wave in (np.cos, np.sin))])


@dataclass(frozen=True)
class Band:
    """Where to look for an edge, and for what kind."""

    #: How far from the circle, and how finely, as shares of its radius.
    reach: float
    step: float
    #: An edge is the difference between this many steps on either side.
    depth: int
    #: Lines of high values that run along the circle are ignored, if they are under this odd number of steps wide.
    thinnest: int = 0


@dataclass(frozen=True)
class Outline:
    """An ellipse, and how well the picture bears it out."""

    circle: Circle
    #: How clearly an edge runs all the way around, from 0 to 1.
    clarity: float
    #: Clarity, less where the edge is no bolder than the grain of paper. It ranks outlines.
    merit: float
    #: How far the deeper dents of that edge reach in, as a share of the radius.
    dents: float


def _edges(image: Array, circle: Circle, band: Band) -> tuple[Array, Array, Array]:
    """Return radii, and for each ray and radius the contrast across it and how that stands out from what is beyond."""
    step, depth, count = band.step, band.depth, round(band.reach / band.step)
    offsets = np.arange(-count - depth, count + 4 * depth) + 0.5
    colors, seen = unroll(image, circle, _RAYS, 1 + step * offsets, samples=6)
    colors = 0.5 * colors + 0.25 * (np.roll(colors, 1, axis=0) + np.roll(colors, -1, axis=0))
    if band.thinnest:
        # Hatching has by now blurred to a tone along the rim. Only a line that follows the rim is still thin.
        colors = cv2.morphologyEx(colors, cv2.MORPH_OPEN, np.ones((1, band.thinnest), np.uint8))
    # Nearer samples weigh more, which keeps the peak on the edge where the paint darkens away from it.
    taper = np.linspace(2, 1, depth, dtype=np.float32) / (1.5 * depth)
    kernel = np.concatenate([-taper[::-1], taper])[None]
    contrast = length(np.atleast_3d(cv2.filter2D(colors, -1, kernel)))
    beyond = cv2.blur(contrast, (2 * depth, 5))[:, 3 * depth : 3 * depth + 2 * count + 1]
    contrast = (contrast * seen)[:, depth : depth + 2 * count + 1]
    return 1 + step * np.arange(-count, count + 1), contrast, contrast / (contrast + 2 * beyond + _FAINT)


def _best_path(radii: Array, strength: Array) -> Array:
    """Return the radius on each ray of the ellipse that gathers the most strength, out of many through five peaks."""
    random = np.random.default_rng(0)
    spread = (np.arange(5) + random.uniform(0, 0.7, (_GUESSES, 5)) + random.uniform(0, 5, (_GUESSES, 1))) / 5
    rays = (spread * _RAYS).astype(int) % _RAYS
    peaks = radii[strength.argmax(axis=1)]
    shapes = np.linalg.solve(_WAVES[rays], peaks[rays][..., None])[..., 0]
    shapes = np.vstack([shapes, np.outer(radii, np.eye(5)[0])])
    step = radii[1] - radii[0]
    for scatter in (2, 1, 0.5):
        columns = np.clip(np.rint((shapes @ _WAVES.T - radii[0]) / step), -1, len(radii)).astype(int) + 1
        best = shapes[np.pad(strength, ((0, 0), (1, 1)))[np.arange(_RAYS), columns].sum(axis=1).argmax()]
        shapes = np.vstack([best, best + random.normal(0, scatter * step / 2, (_GUESSES // 2, 5))])
    return _WAVES @ best


def _ellipse_through(near: Circle, x: Array, y: Array, weights: Array) -> Circle | None:
    u, v = (x - near.x) / near.radius, (y - near.y) / near.radius
    terms = np.column_stack([u * u, 2 * u * v, v * v, u, v]) * weights[:, None]
    a, b, c, d, e = np.linalg.lstsq(terms, weights, rcond=None)[0]
    form = np.array([[a, b], [b, c]])
    (low, high), axes = np.linalg.eigh(form)
    if low <= 0.1 or low < _FLATTEST**2 * high:
        return None
    centre = np.linalg.solve(form, (-d / 2, -e / 2))
    radius = near.radius * math.sqrt((1 + centre @ form @ centre) / low)
    angle = math.degrees(math.atan2(-axes[1, 0], axes[0, 0])) % 180
    left, top = near.radius * centre
    return Circle(near.x + left, near.y + top, radius, math.sqrt(low / high), angle)


def trace(image: Array, circle: Circle, band: Band) -> Outline | None:
    """Return the ellipse along the best edge near a circle, if that is round enough for a sphere."""
    radii, contrast, clarity = _edges(image, circle, band)
    width = band.depth * band.step
    strength = clarity * np.sqrt(contrast / (contrast.max(axis=1, keepdims=True) + _FAINT))
    off_path = (radii - _best_path(radii, strength)[:, None]) / width
    columns = (contrast * np.exp(-0.5 * off_path**2)).argmax(axis=1)
    clear, bold = clarity[np.arange(_RAYS), columns], contrast[np.arange(_RAYS), columns]
    x, y = to_picture(circle, _ANGLES, radii[columns])
    trust = np.ones(_RAYS)
    for _ in range(4):
        found = _ellipse_through(circle, x, y, clear * trust)
        if found is None:
            return None
        errors = to_radii(found, x, y) - 1
        trust = 1 / np.sqrt(1 + (errors / (0.6 * width)) ** 4)
    assert found is not None
    on_edge = np.exp(-0.5 * (errors / 0.04) ** 2)
    dents = max(-float(np.percentile(errors, 20)), 0)
    overall = float(np.mean(clear * on_edge))
    return Outline(found, overall, overall * float(np.mean(bold / (bold + _BOLD))), dents)

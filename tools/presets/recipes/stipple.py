"""Stippling: dots of ink, each put in the gap that the eye finds between the others."""

import numpy as np
from scipy.spatial import KDTree

from .. import hand, sphere
from ..fields import SIZE, Field, Rng, at, fractal
from ..ink import Inking
from ..paper import drawing_paper


def _spread(rng: Rng, spacing: Field, tries: int) -> Field:
    """Random points, each kept unless an earlier one is within the local `spacing`."""
    points = rng.uniform(0, SIZE, (tries, 2))
    tree = KDTree(points)
    blocked = np.zeros(tries, bool)
    kept = []
    for index, (x, y) in enumerate(points):
        if not blocked[index]:
            kept.append(index)
            blocked[tree.query_ball_point((x, y), at(spacing, x, y) * rng.uniform(0.8, 1.15))] = True
    return np.asarray(points[kept])


def paint(rng: Rng) -> Field:
    sheet = Inking(rng, drawing_paper(rng, 0.9))
    tones = sphere.tones() + 0.02 * fractal(rng, 60, 20)
    glint = sphere.glint(0.08)

    for x, y in _spread(rng, np.interp(tones, [0, 0.3, 0.6, 0.8, 0.95], [4.4, 6.0, 7.6, 9.8, 13]), 160_000):
        if at(glint, x, y) < rng.uniform(0.25, 0.6):
            sheet.dot(x, y, (3.05 - 1.1 * at(tones, x, y)) * rng.lognormal(0, 0.16))
    for x, y in _spread(rng, np.interp(tones, [0, 0.3, 0.7], [11, 19, 45]), 30_000):
        if at(tones, x, y) < rng.uniform(0.15, 0.6):
            sheet.dot(x, y, 3.7 * rng.lognormal(0, 0.14))
    for stroke in hand.contour(rng, 560, 5, 10):
        sheet.dot(stroke.x, stroke.y, 2.5 * rng.lognormal(0, 0.16))
    return sheet.dried("#f9f6ee", "#1a2138")

"""Pen and ink: one layer of hatching in the light, and one more across it for each step into shadow."""

import numpy as np

from .. import hand, sphere
from ..fields import Field, Rng, smoothstep
from ..ink import Inking
from ..paper import drawing_paper

# The lightest tone that a layer reaches, its slope in degrees, its bow, the gap of its lines and their width.
LAYERS = (
    (1.1, 42, 1 / 1400, 10.0, 2.7),
    (0.72, -28, -1 / 520, 11.0, 2.5),
    (0.46, 8, -1 / 700, 11.5, 2.4),
    (0.26, -52, -1 / 520, 9.5, 2.9),
    (0.13, -35, -1 / 520, 13.0, 2.6),
)


def paint(rng: Rng) -> Field:
    sheet = Inking(rng, drawing_paper(rng, 0.8))
    tones = sphere.tones()
    spare = smoothstep(0.55, 0.3, sphere.glint(0.09))

    for limit, degrees, bow, gap, width in LAYERS:
        weight = spare * smoothstep(limit + 0.05, limit - 0.04, tones) * (1.25 - 0.55 * tones)
        for stroke in hand.courses(rng, degrees, bow, 130, gap):
            sheet.line(stroke, width * rng.uniform(0.8, 1.2), weight)

    for stroke in hand.contour(rng, 26, 7, 230):
        sheet.line(stroke, 3.6, np.asarray(1.3 - 0.5 * tones))
    return sheet.dried("#f8f3e6", "#232029")

"""Graphite: a rubbed-in tone, groups of hatching that wrap the form, and a few firm accents."""

import numpy as np

from .. import hand, sphere
from ..dry import Drawing, Stick
from ..fields import Field, Rng, at
from ..palette import rgb
from ..paper import drawing_paper

PAPER = "#f7f5f0"
LEAD = rgb("#2b2a31")
SIDE = Stick(15, hardness=0.85, streaks=0.25)
BLUNT = Stick(6.0, hardness=0.7)
SHARP = Stick(3.6, hardness=0.7)

# The axis that each layer of hatching wraps.
AXES = (sphere.unit(0.35, 0.85, 0.4), sphere.unit(-0.7, 0.65, 0.25), sphere.unit(0.7, 0.55, 0.45))


def paint(rng: Rng) -> Field:
    sheet = Drawing(rng, PAPER, drawing_paper(rng, 0.65))
    tones = sphere.tones()
    target = 0.17 + 0.88 * tones
    spare = 1 - np.minimum(1.3 * sphere.glint(0.17), 1)

    feel = spare * (1 - tones) ** 2.5
    for x, y in hand.scatter(rng, 72):
        for stroke in hand.hatch(rng, hand.loosen(rng, hand.wrap(x, y, AXES[0], 190), 0.15), 9, 11, True):
            sheet.draw(stroke, SIDE, LEAD, 0.55, feel)
    for x, y in hand.scatter(rng, 60):
        sheet.smudge(hand.wrap(x, y, sphere.LIGHT, 170), 60, 0.6)

    for axis in (*AXES, sphere.LIGHT):
        feel = spare * np.clip(0.27 + 1.5 * sheet.shortfall(target, 22), 0.05, 1)
        for x, y in hand.scatter(rng, 108):
            lead = hand.loosen(rng, hand.wrap(x, y, axis, 170), 0.12)
            pressure = rng.uniform(0.65, 1.1)
            stick = BLUNT if rng.random() > at(tones, x, y) else SHARP
            for stroke in hand.hatch(
                rng, lead, int(rng.integers(6, 12)), rng.uniform(9, 14), rng.random() < 0.5
            ):
                sheet.draw(stroke, stick, LEAD, pressure * rng.uniform(0.7, 1.2), feel)

    feel = spare * (1.15 - 0.85 * tones)
    for x, y in hand.scatter(rng, 90):
        for stroke in hand.hatch(rng, hand.loosen(rng, hand.wrap(x, y, AXES[0], 190), 0.15), 4, 13):
            sheet.draw(stroke, BLUNT, LEAD, rng.uniform(0.6, 1.1), feel)
    for stroke in hand.contour(rng, 34, 9, 230):
        sheet.draw(stroke, BLUNT, LEAD, rng.uniform(0.35, 0.7))
    return sheet.image

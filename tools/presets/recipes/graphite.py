"""Graphite: a rubbed-in tone, groups of hatching that wrap the form, and a few firm accents."""

import numpy as np

from .. import hand, sphere
from ..dry import DrySheet, Stick
from ..fields import Field, Rng, at
from ..palette import rgb
from ..paper import drawing_paper

PAPER = "#f7f5f0"
LEAD = rgb("#27262d")
SIDE = Stick(15, hardness=0.7, streaks=0.25)
BLUNT = Stick(5.6, hardness=0.5)
SHARP = Stick(3.8, hardness=0.5)

# The axis that each layer of hatching wraps.
AXES = (sphere.unit(0.35, 0.9, 0.25), sphere.unit(-0.7, 0.68, 0.12), sphere.POLE)


def paint(rng: Rng) -> Field:
    sheet = DrySheet(rng, PAPER, drawing_paper(rng, 0.65))
    tones = sphere.tones()
    target = 0.13 + 1.03 * tones
    spare: Field = 1 - 0.85 * sphere.glint(0.11)

    feel = spare * (1 - tones) ** 2.3
    for degrees, bow in ((-22, -1 / 520), (-40, -1 / 520), (35, 1 / 900)):
        for stroke in hand.courses(rng, degrees, bow, 170, 9):
            sheet.draw(stroke, SIDE, LEAD, rng.uniform(0.45, 0.8), feel)
    for x, y in hand.scatter(rng, 70):
        sheet.smudge(hand.wrap(x, y, sphere.POLE, 170), 60, 0.3)

    for axis in AXES:
        feel = spare * np.clip(0.3 + 1.5 * sheet.shortfall(target, 22), 0.1, 1)
        for x, y in hand.scatter(rng, 104):
            lead = hand.loosen(rng, hand.wrap(x, y, axis, 170), 0.12)
            pressure = rng.uniform(0.65, 1.1)
            stick = BLUNT if rng.random() > at(tones, x, y) else SHARP
            for stroke in hand.hatch(rng, lead, int(rng.integers(6, 12)), rng.uniform(10, 15), rng.random() < 0.5):
                sheet.draw(stroke, stick, LEAD, pressure * rng.uniform(0.7, 1.2), feel)

    feel = spare * (1.3 - 0.92 * tones)
    for x, y in hand.scatter(rng, 84):
        for stroke in hand.hatch(rng, hand.loosen(rng, hand.wrap(x, y, AXES[0], 190), 0.15), 4, 15):
            sheet.draw(stroke, BLUNT, LEAD, rng.uniform(0.6, 1.1), feel)
    for stroke in hand.contour(rng, 34, 6, 230):
        sheet.draw(stroke, BLUNT, LEAD, rng.uniform(0.45, 0.8))
    return sheet.image

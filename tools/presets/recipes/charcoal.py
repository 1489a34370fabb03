"""Charcoal: masses blocked in with the side of the stick and rubbed, then cut by an eraser and restated."""

import numpy as np

from .. import hand, sphere
from ..dry import DrySheet, Stick
from ..fields import Field, Rng, at
from ..palette import rgb
from ..paper import drawing_paper

PAPER = "#eeeae1"
SOOT = rgb("#141213")
SIDE = Stick(46, hardness=0.35, streaks=0.22)
END = Stick(17, hardness=0.3, streaks=0.2)
EDGE = Stick(6.5, hardness=0.3)
ERASER = Stick(15, hardness=0.85, streaks=0.3)


def paint(rng: Rng) -> Field:
    sheet = DrySheet(rng, PAPER, drawing_paper(rng, 1.0))
    tones = sphere.tones()
    target = 0.08 + 1.1 * tones

    for x, y in hand.scatter(rng, 46):
        stroke = hand.loosen(rng, hand.wrap(x, y, sphere.POLE, 240), 0.2)
        sheet.draw(hand.either_way(rng, stroke), SIDE, SOOT, rng.uniform(0.5, 0.9), 0.04 + 0.95 * (1 - tones) ** 2.7)
    for x, y in hand.scatter(rng, 44):
        sheet.smudge(hand.loosen(rng, hand.wrap(x, y, sphere.POLE, 190), 0.3), 64, 0.85)

    feel = np.clip(0.22 + 1.7 * sheet.shortfall(target, 25), 0.1, 1)
    for x, y in hand.scatter(rng, 88):
        sheet.draw(hand.loosen(rng, hand.wrap(x, y, sphere.POLE, 200), 0.3), SIDE, SOOT, 1.0, feel)
    for x, y in hand.scatter(rng, 92):
        lead = hand.slant(x, y, 48, 150) if rng.random() < 0.3 else hand.wrap(x, y, sphere.POLE, 190)
        for stroke in hand.hatch(rng, hand.loosen(rng, lead, 0.15), 5, 21, zigzag=True):
            sheet.draw(stroke, END, SOOT, rng.uniform(0.6, 1.1), 1.08 - 0.98 * tones)
    for x, y in hand.scatter(rng, 75):
        sheet.smudge(hand.loosen(rng, hand.wrap(x, y, sphere.POLE, 170), 0.2), 48, 0.55)

    for x, y in hand.scatter(rng, 105):
        lead = hand.slant(x, y, 48, 120) if rng.random() < 0.25 else hand.wrap(x, y, sphere.POLE, 150)
        for stroke in hand.hatch(rng, hand.loosen(rng, lead, 0.2), 2, 22):
            sheet.draw(stroke, ERASER, rgb(PAPER), 0.2 + 0.65 * at(tones, x, y))
    for x, y in hand.scatter(rng, 88):
        lead = hand.loosen(rng, hand.wrap(x, y, sphere.POLE, 190), 0.14)
        for stroke in hand.hatch(rng, lead, int(rng.integers(2, 5)), 15, zigzag=True):
            sheet.draw(stroke, EDGE, SOOT, rng.uniform(0.7, 1.2), 1.3 - 1.0 * tones)

    for stroke in hand.hatch(rng, hand.slant(*sphere.GLINT_POINT, -35, 105), 4, 12, zigzag=True):
        sheet.draw(stroke, Stick(21, hardness=0.7, streaks=0.2), rgb("#faf8f2"), 1.3)
    for stroke in hand.contour(rng, 26, 6, 250):
        sheet.draw(stroke, Stick(10, hardness=0.15), SOOT, rng.uniform(0.5, 0.9))
    return sheet.image

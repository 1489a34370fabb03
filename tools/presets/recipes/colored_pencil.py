"""Coloured pencil: layers of hatching from yellow down to indigo, each filtering the ones below."""

from .. import hand, sphere
from ..dry import DrySheet, Stick
from ..fields import Field, Rng, at, blur, smoothstep
from ..palette import Ramp, rgb
from ..paper import drawing_paper

BLUNT = Stick(9.0, hardness=0.6, transparent=True)
SHARP = Stick(5.2, hardness=0.5, transparent=True)
ACCENTS = Ramp("#1f2d5c #4a3050 #a04a35 #dc7220 #ee9c22 #f7bf35")

# Pencil, the tones at which it starts and bears fully, its slope in degrees, the gap of its lines, its point.
LAYERS = (
    ("#fce06a", 1.25, 0.7, 35, 7.0, BLUNT),
    ("#f7c445", 0.92, 0.45, -25, 8.0, BLUNT),
    ("#e6972a", 1.2, 0.6, 48, 12.0, SHARP),
    ("#e98a35", 0.62, 0.3, 15, 8.5, BLUNT),
    ("#c8583a", 0.74, 0.3, -30, 11.0, SHARP),
    ("#a04a4c", 0.48, 0.15, 48, 7.5, BLUNT),
    ("#4a639e", 0.36, 0.06, -42, 7.0, BLUNT),
    ("#2c3474", 0.44, 0.02, 52, 10.0, SHARP),
)


def paint(rng: Rng) -> Field:
    sheet = DrySheet(rng, "#fbf7ee", drawing_paper(rng, 0.75))
    tones = sphere.tones()
    spare = smoothstep(0.75, 0.15, sphere.glint(0.12))

    for pencil, start, full, degrees, gap, point in LAYERS:
        feel = spare * smoothstep(start, full, tones) ** 0.6
        bow = 1 / 900 if degrees > 0 else -1 / 520
        for stroke in hand.courses(rng, degrees, bow, 150, gap):
            sheet.draw(stroke, point, rgb(pencil), rng.uniform(0.6, 1.15), feel)

    for x, y in hand.scatter(rng, 100):
        color = ACCENTS.pick(at(tones, x, y) + rng.uniform(-0.05, 0.08))
        lead = hand.loosen(rng, hand.wrap(x, y, sphere.POLE, 150), 0.15)
        for stroke in hand.hatch(rng, lead, 5, 13, zigzag=True):
            sheet.draw(stroke, SHARP, color, rng.uniform(0.5, 0.95), spare)
    for stroke in hand.contour(rng, 30, 5, 220):
        sheet.draw(stroke, BLUNT, ACCENTS.pick(0.8 * at(tones, stroke.x, stroke.y)), 0.7)
    # Wax smears slightly under the later layers.
    return blur(sheet.image, 0.5)

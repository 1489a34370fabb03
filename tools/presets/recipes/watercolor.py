"""Watercolour: a warm first wash, then glazes of teal, ultramarine and indigo, each smaller than the last."""

import numpy as np

from .. import hand, sphere
from ..fields import Field, Rng, fractal, smoothstep
from ..palette import absorbance
from ..paper import cold_press
from ..wash import WetSheet

GOLD = absorbance("#fbdc82")
TEAL = absorbance("#62bfc4")
ULTRAMARINE = absorbance("#6287d9")
INDIGO = absorbance("#4d5896")
ROSE = absorbance("#dd93bd")


def paint(rng: Rng) -> Field:
    sheet = WetSheet(rng, cold_press(rng))
    tones = sphere.tones()

    def charged(first: Field, second: Field) -> Field:
        """Two pigments that mingle on the paper."""
        share = smoothstep(-1.2, 1.2, fractal(rng, 150, 12, 0.45))[..., None]
        return np.asarray(first + share * (second - first))

    def marks(chance: Field, spacing: float, width: float, length: float, dryness: float) -> Field:
        water = np.zeros_like(tones)
        for x, y in hand.scatter(rng, spacing, chance):
            lead = hand.wrap(x, y, sphere.POLE, length) if rng.random() < 0.7 else hand.slant(x, y, 40, length * 0.7)
            sheet.brush(water, hand.either_way(rng, hand.loosen(rng, lead, 0.22)), width, dryness * rng.random())
        return water

    reserved = np.zeros_like(tones)
    for dx, dy, width in ((0, 0, 44), (-12, 20, 24), (34, 4, 16)):
        x, y = sphere.GLINT_POINT
        sheet.brush(reserved, hand.loosen(rng, hand.slant(x + dx, y + dy, -38, 95), 0.15), width, 0.6)
    reserved = np.maximum(reserved, marks(smoothstep(0.3, 0.8, tones) * 0.8, 62, 4.5, 42, 1.6))

    warmth = smoothstep(0.58, 0.92, tones + 0.04 * fractal(rng, 110, 8))[..., None]
    depth = smoothstep(0.6, 0.0, tones)[..., None]
    first = warmth * 0.36 * GOLD + (1 - warmth) * 0.27 * charged(TEAL, 0.5 * (TEAL + ULTRAMARINE))
    sheet.glaze(1 - reserved, first + 0.45 * depth * charged(ULTRAMARINE, ROSE), 0.18, lost=0.0)

    for limit, pigment in (
        (0.66, 0.19 * charged(TEAL, 0.5 * (TEAL + ULTRAMARINE))),
        (0.45, 0.3 * charged(TEAL, ULTRAMARINE)),
        (0.29, 0.48 * charged(ULTRAMARINE, 0.6 * (ROSE + ULTRAMARINE))),
        (0.15, 0.6 * charged(INDIGO, ULTRAMARINE)),
    ):
        water = marks(smoothstep(limit + 0.05, limit - 0.06, tones), 38, 52, 145, 0.7)
        sheet.glaze(water * (1 - reserved), pigment, 0.28, lost=0.35)

    # Blue over gold dries grey, so the loose touches turn from blue to gold as they enter the light.
    strength = (0.56 - 0.43 * tones)[..., None]
    for cool, warm, width in (
        (0.8 * charged(TEAL, ULTRAMARINE), 0.7 * TEAL + 0.5 * GOLD, 44),
        (charged(TEAL, ULTRAMARINE + depth * ROSE), 1.5 * GOLD, 36),
        (0.8 * charged(ULTRAMARINE, TEAL), charged(1.4 * GOLD, 0.8 * TEAL), 22),
    ):
        water = marks(1 - sphere.glint(0.22), 84, width, 60 + 1.8 * width, 1.0)
        sheet.glaze(water * (1 - reserved), strength * (cool + warmth * (warm - cool)), 0.22, lost=0.25)

    sheet.lift(marks(smoothstep(0.4, 0.2, tones), 66, 24, 110, 0.8), 0.27)
    sheet.glaze(marks(smoothstep(0.3, 0.15, tones), 62, 22, 100, 0.6), 0.5 * INDIGO, 0.2, lost=0.15)
    for x, y in hand.scatter(rng, 150):
        sheet.bloom(x, y, rng.uniform(26, 52), 0.42)

    sheet.level(np.interp(tones, [0.07, 0.3, 0.6, 0.9], [1.7, 0.85, 0.34, 0.135]))

    rim = np.zeros_like(tones)
    for stroke in hand.contour(rng, 18, 3, 240):
        sheet.brush(rim, stroke, 13, 0.5)
    sheet.glaze(rim, 0.3 * ULTRAMARINE, 0.2)
    return sheet.dried("#fbf8ef")

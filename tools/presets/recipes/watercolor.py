"""Watercolour: a warm first wash, then glazes of teal, ultramarine and indigo, each smaller than the last."""

import numpy as np

from .. import hand, sphere
from ..fields import Field, Rng, fractal, smoothstep
from ..palette import absorbance
from ..paper import cold_press
from ..wash import Washes

GOLD = absorbance("#f8d98c")
TEAL = absorbance("#62bfc4")
ULTRAMARINE = absorbance("#6287d9")
INDIGO = absorbance("#4d5896")
ROSE = absorbance("#dd93bd")


def paint(rng: Rng) -> Field:
    sheet = Washes(rng, cold_press(rng))
    tones = sphere.tones()

    def charged(first: Field, second: Field) -> Field:
        """Two pigments that mingle on the paper."""
        share = smoothstep(-1.2, 1.2, fractal(rng, 150, 12, 0.45))[..., None]
        return np.asarray(first + share * (second - first))

    def marks(chance: Field, spacing: float, width: float, length: float, dryness: float) -> Field:
        water = np.zeros_like(tones)
        for x, y in hand.scatter(rng, spacing, chance):
            lead = (
                hand.wrap(x, y, sphere.LIGHT, length)
                if rng.random() < 0.7
                else hand.slant(x, y, 40, length * 0.7)
            )
            sheet.brush(
                water, hand.either_way(rng, hand.loosen(rng, lead, 0.22)), width, dryness * rng.random()
            )
        return water

    reserved = np.zeros_like(tones)
    for dx, dy, width in ((0, 0, 44), (-12, 20, 24), (34, 4, 16)):
        x, y = sphere.GLINT_POINT
        sheet.brush(reserved, hand.loosen(rng, hand.slant(x + dx, y + dy, -38, 95), 0.15), width, 0.6)
    reserved = np.maximum(reserved, marks(smoothstep(0.3, 0.8, tones) * 0.6, 85, 7, 50, 1.2))

    warmth = smoothstep(0.56, 0.92, tones + 0.06 * fractal(rng, 110, 8))[..., None]
    depth = smoothstep(0.6, 0.0, tones)[..., None]
    first = warmth * 0.5 * GOLD + (1 - warmth) * 0.34 * charged(TEAL, 0.5 * (TEAL + ULTRAMARINE))
    sheet.glaze(1 - reserved, first + 0.35 * depth * charged(ULTRAMARINE, ROSE), 0.16, lost=0.0)

    for limit, pigment, granulation in (
        (0.7, 0.22 * charged(TEAL, ULTRAMARINE), 0.2),
        (0.5, 0.34 * charged(TEAL, ULTRAMARINE), 0.25),
        (0.32, 0.5 * charged(ULTRAMARINE, 0.6 * (ROSE + ULTRAMARINE)), 0.25),
        (0.14, 0.7 * charged(INDIGO, ULTRAMARINE), 0.15),
    ):
        water = marks(smoothstep(limit + 0.05, limit - 0.08, tones), 40, 50, 150, 0.6)
        sheet.glaze(water * (1 - reserved), pigment, granulation)

    for x, y in hand.scatter(rng, 170):
        sheet.bloom(x, y, rng.uniform(28, 55), 0.36)

    strength = (0.68 - 0.66 * tones)[..., None]
    for pigment in (
        charged(TEAL, ULTRAMARINE),
        charged(TEAL, 1.6 * GOLD * warmth + INDIGO * depth),
        charged(0.5 * (ROSE + ULTRAMARINE), TEAL),
    ):
        water = marks(1 - sphere.glint(0.3), 80, 34, 105, 0.9)
        sheet.glaze(water * (1 - reserved), strength * pigment, 0.2, lost=0.25)

    sheet.glaze(
        marks(smoothstep(0.6, 0.8, tones), 58, 30, 90, 0.8) * (1 - reserved),
        0.26 * charged(GOLD, 0.8 * GOLD + 0.15 * ROSE),
        0.15,
    )

    rim = np.zeros_like(tones)
    for stroke in hand.contour(rng, 16, 5, 240):
        sheet.brush(rim, stroke, 15, 0.5)
    sheet.glaze(rim, 0.3 * ULTRAMARINE, 0.2)
    return sheet.dried("#fbf8ef")

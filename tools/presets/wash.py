"""Watercolour: transparent glazes that pool at their edges, bloom, and settle into the paper."""

import numpy as np

from .fields import SIZE, Field, Rng, blur, fractal, sample, smoothstep, wander
from .palette import rgb
from .paper import raking_light
from .strokes import Stroke


class WetSheet:
    """A sheet of watercolour paper and the absorbance of the pigment that has dried on it."""

    def __init__(self, rng: Rng, tooth: Field) -> None:
        self.rng = rng
        self.tooth = tooth
        self.absorbed = np.zeros((SIZE, SIZE, 3), np.float32)

    def brush(self, water: Field, stroke: Stroke, width: float, dryness: float = 0.0) -> None:
        """Add to the wet area `water` the leaf-shaped mark of a round brush, skipping where it is dry."""
        rng = self.rng
        half = width / 2 * rng.uniform(0.6, 1.35)
        mark = stroke.footprint(half * 1.5 + 4)
        progress = mark.along / stroke.length
        belly = np.abs(np.sin(np.pi * progress ** rng.uniform(0.5, 0.9))) ** rng.uniform(0.4, 0.8)
        edge = half * belly * (1 + 0.11 * wander(rng, mark.along, 110))
        inset = edge - np.abs(mark.across + 0.1 * half * wander(rng, mark.along, 140))
        tooth = self.tooth[mark.pixels]
        skipping = dryness * (progress + 0.15 * wander(rng, mark.across, 25))
        wet = smoothstep(0, 1.6, inset + 3 * (tooth - 0.7)) * smoothstep(-0.16, 0, tooth - skipping + 0.2)
        water[mark.pixels] = np.maximum(water[mark.pixels], wet)

    def glaze(self, water: Field, pigment: Field, granulation: float, lost: float = 0.4) -> None:
        """Let `pigment`, an absorbance for the sheet or for each pixel, dry in the wet area `water`.

        About the share `lost` of the outline meets damp paper and feathers instead of drying to a line.
        """
        rng = self.rng
        y, x = np.mgrid[:SIZE, :SIZE]
        pooled = 1.7 * (water - blur(water, 2.2)) + 0.8 * (water - blur(water, 9.0))
        crisp = water * (1 + np.maximum(pooled, 0) * np.clip(1.1 + 0.5 * fractal(rng, 70, 10), 0, 3))
        bled = sample(blur(water, 9.0), x + 4 * fractal(rng, 22, 3, 0.7), y + 4 * fractal(rng, 22, 3, 0.7))
        damp = smoothstep(-0.5, 0.5, fractal(rng, 130, 50) + 3.5 * (lost - 0.5))
        density = (crisp + damp * (bled - crisp)) * np.exp(0.2 * fractal(rng, 130, 12, 0.5))
        density *= 1 + granulation * (1 - 2 * self.tooth) * np.clip(1 + 0.5 * fractal(rng, 90, 20), 0.2, 2)
        self.absorbed += density[..., None] * pigment

    def lift(self, water: Field, share: float) -> None:
        """Blot the area `water` with a damp brush, which takes most from the peaks of the paper."""
        self.absorbed *= (1 - share * blur(water, 1.2) * (0.7 + 0.6 * self.tooth))[..., None]

    def bloom(self, x: float, y: float, radius: float, strength: float) -> None:
        """Drop water into the drying wash: it pushes the pigment out to a frilled front."""
        rows, columns = np.mgrid[:SIZE, :SIZE]
        distance = np.hypot(columns - x, rows - y) + 0.22 * radius * fractal(self.rng, radius, radius / 2.5)
        front = distance - radius - 7 * np.abs(fractal(self.rng, 20, 9)) - 2.5 * np.abs(fractal(self.rng, 7, 3))
        cleared = smoothstep(1.0, -2.5, front) * (0.55 + 0.45 * smoothstep(-radius, 0, front))
        heaped = smoothstep(-1.5, 1.0, front) * np.exp(-np.maximum(front, 0) / 5)
        arrested = smoothstep(-1.0, 0.5, fractal(self.rng, radius * 1.5, radius))
        change = arrested * (heaped - cleared) - (1 - arrested) * 0.7 * blur(cleared, 10)
        self.absorbed *= (1 + strength * change)[..., None]

    def level(self, wanted: Field) -> None:
        """Strengthen or sponge back broad passages towards a `wanted` mean absorbance, keeping the marks."""
        depth = blur(self.absorbed.mean(axis=2), 22)
        self.absorbed *= ((blur(wanted, 14) / depth) ** 0.8)[..., None]

    def dried(self, paper: str) -> Field:
        """The dry sheet. Pigment also scatters light, so that heavy glazes stay short of black."""
        sheet = rgb(paper) * (1 + 0.07 * raking_light(self.tooth))[..., None]
        return np.asarray(sheet * np.exp(-self.absorbed / (1 + 0.17 * self.absorbed)))

"""Ink from a nib: lines that swell with pressure, and dots, both of which wick a little into the paper."""

import math

import numpy as np

from .fields import SIZE, Field, Rng, blur, smoothstep, wander
from .palette import absorbance, rgb
from .strokes import Stroke


class Inking:
    """A sheet of paper and the number of coats of ink on each pixel."""

    def __init__(self, rng: Rng, tooth: Field) -> None:
        self.rng = rng
        self.tooth = tooth
        self.coats = np.zeros((SIZE, SIZE), np.float32)

    def line(self, stroke: Stroke, width: float, weight: Field) -> None:
        """Draw a line that lands with a bead and leaves with a flick, its width scaled by `weight`.

        The nib leaves the paper where the weight falls towards zero, a little early or late each time.
        """
        rng = self.rng
        mark = stroke.footprint(width * 1.5 + 4)
        rows, columns = (np.clip(axis + int(rng.normal(0, 9)), 0, SIZE - 1) for axis in mark.pixels)
        bead = 1 + rng.uniform(0, 0.45) * np.exp(-mark.along / 7)
        flick = np.sqrt(smoothstep(1.02, rng.uniform(0.45, 0.85), mark.along / stroke.length))
        half = width / 2 * weight[rows, columns] * bead * flick * (1 + 0.12 * wander(rng, mark.along, 90))
        hook = rng.normal(0, 1.6) * np.exp(-mark.along / 6)
        across = mark.across + hook + 0.45 * wander(rng, mark.along, 170)
        inset = half - np.hypot(across, np.minimum(mark.along - half - 1, 0))
        wet = smoothstep(-0.75, 0.75, inset + 0.6 * (self.tooth[mark.pixels] - 0.5))
        self.coats[mark.pixels] += wet * smoothstep(0.2, 0.7, half) * rng.uniform(0.75, 1.1)

    def dot(self, x: float, y: float, radius: float) -> None:
        """Tap the nib on the paper. It slides a little, mostly in the direction of the hand."""
        rng = self.rng
        reach = int(radius * 2) + 3
        rows, columns = (np.arange(max(int(c) - reach, 0), min(int(c) + reach + 1, SIZE)) for c in (y, x))
        pixels = np.ix_(rows, columns)
        slide = rng.normal(-0.9, 0.5)
        offset = (columns[None] - x + 1j * (rows[:, None] - y)) * complex(math.cos(slide), -math.sin(slide))
        distance = np.hypot(offset.real / (1 + min(rng.exponential(0.15), 0.7)), offset.imag)
        edge = radius * (1 + 0.04 * np.sin(3 * np.angle(offset) + rng.uniform(0, 7)))
        wet = smoothstep(-0.7, 0.7, edge - distance + 0.8 * (self.tooth[pixels] - 0.5))
        self.coats[pixels] += wet * rng.uniform(0.84, 1.15)

    def dried(self, paper: str, ink: str) -> Field:
        """The dry sheet, on which one coat has the colour `ink`."""
        coats = 0.94 * self.coats + 0.06 * blur(self.coats, 1.5)
        cover = np.minimum(coats, 1)[..., None]
        color = np.exp(-absorbance(ink) * np.clip(coats, 1, 1.35)[..., None])
        sheet = rgb(paper) * (0.99 + 0.02 * self.tooth)[..., None]
        return np.asarray(sheet + cover * (color - sheet))

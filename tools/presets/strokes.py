"""One movement of the hand: an arc, and the pixels that lie along it."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .fields import SIZE, Field


@dataclass(frozen=True)
class Footprint:
    """Pixels near a stroke, in the stroke's own coordinates."""

    pixels: tuple[NDArray[np.intp], NDArray[np.intp]]
    along: Field
    """Distance from the start."""
    across: Field
    """Signed distance from the spine."""

    def bend(self, strip: Field) -> Field:
        """The channels at these pixels of a straight strip that `Stroke.strip` laid out."""
        x, y = self.along, self.across + len(strip) // 2
        column, row = np.minimum(x.astype(int), strip.shape[1] - 2), np.minimum(y.astype(int), len(strip) - 2)
        right, down = (x - column)[:, None], (y - row)[:, None]
        upper = strip[row, column] * (1 - right) + strip[row, column + 1] * right
        lower = strip[row + 1, column] * (1 - right) + strip[row + 1, column + 1] * right
        return np.asarray(upper + down * (lower - upper))


@dataclass(frozen=True)
class Stroke:
    """A circular arc, which is what a wrist or an elbow draws, given by its midpoint."""

    x: float
    y: float
    angle: float
    curvature: float
    length: float

    @property
    def _bend(self) -> float:
        """The curvature, kept from zero and from curling the arc up."""
        return math.copysign(min(max(abs(self.curvature), 1e-4), 2.0 / self.length), self.curvature)

    def points(self, along: Field, across: Field | float = 0.0) -> tuple[Field, Field]:
        """Sheet positions of stroke coordinates."""
        turn = (along - self.length / 2) * self._bend
        arm = 1 / self._bend - across
        ahead, aside = arm * np.sin(turn), 1 / self._bend - arm * np.cos(turn)
        cos, sin = math.cos(self.angle), math.sin(self.angle)
        return self.x + ahead * cos - aside * sin, self.y + ahead * sin + aside * cos

    def strip(self, reach: int) -> tuple[Field, Field]:
        """Coordinates, along and across, of the stroke straightened into rows of pixels."""
        along, across = np.meshgrid(np.arange(self.length + 1.0), np.arange(-reach, reach + 1.0))
        return along.astype(np.float32), across.astype(np.float32)

    def footprint(self, reach: float) -> Footprint:
        """The pixels of the sheet within `reach` of the spine, between its two ends."""
        xs, ys = self.points(np.linspace(0, self.length, 9))
        columns, rows = (
            np.arange(max(int(c.min() - reach) - 2, 0), min(int(c.max() + reach) + 3, SIZE)) for c in (xs, ys)
        )
        dx = (columns - self.x).astype(np.float32)[None]
        dy = (rows - self.y).astype(np.float32)[:, None]
        cos, sin, bend = math.cos(self.angle), math.sin(self.angle), self._bend
        ahead, inward = (dx * cos + dy * sin) * bend, 1 - (dy * cos - dx * sin) * bend
        across = (1 - np.sqrt(ahead * ahead + inward * inward)) / bend
        row, column = np.nonzero(np.abs(across) < reach)
        along = np.arctan2(ahead[row, column], inward[row, column]) / bend + self.length / 2
        keep = (along >= 0) & (along <= self.length)
        row, column = row[keep], column[keep]
        return Footprint((rows[row], columns[column]), along[keep], across[row, column])

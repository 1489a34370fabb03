"""Colours as a painter sets them out: sRGB triples in 0..1, and strings of them from dark to light."""

import numpy as np

from .fields import SIZE, Field


def rgb(code: str) -> Field:
    """The colour of a code such as `#c0ffee`."""
    return np.array(list(bytes.fromhex(code.removeprefix("#"))), np.float32) / 255


def absorbance(code: str) -> Field:
    """Beer-Lambert absorbance of a transparent pigment that, at unit density, turns white into `code`."""
    return np.asarray(-np.log(np.maximum(rgb(code), 0.01)))


def ground(code: str) -> Field:
    """A sheet of one colour."""
    return np.tile(rgb(code), (SIZE, SIZE, 1))


class Ramp:
    """Premixed colours at even steps of tone, darkest first."""

    def __init__(self, codes: str) -> None:
        self.colors = np.array([rgb(code) for code in codes.split()])

    def mix(self, tone: float) -> Field:
        """The blend of the two colours on either side of `tone`."""
        steps = np.linspace(0, 1, len(self.colors))
        return np.array([np.interp(tone, steps, channel) for channel in self.colors.T], np.float32)

    def pick(self, tone: float) -> Field:
        """The nearest colour unmixed, as from a box of sticks."""
        return np.asarray(self.colors[round(min(max(tone, 0.0), 1.0) * (len(self.colors) - 1))])

"""A painted sphere, prepared for laying the scene's colours."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..common.color import Array
from ..common.filters import blur, resize
from ..common.memory import remembered
from ..styles.style import Style
from .chunks import STROKE, cut_chunks, find_strokes
from .handling import MEDIA, REFERENCE
from .lab import to_lab

#: The most by which the differences in a faint painting are multiplied.
_STRONGEST = 3.0


@dataclass(frozen=True)
class Brush:
    """The painting's strokes at one size, as `lay_strokes` takes them."""

    chunks: Array
    tones: Array


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(np.square(values)))) + 1e-6


def at_most(values: Array, limit: float) -> Array:
    """Scale values down to a root mean square, and round off the few that are far beyond it."""
    scaled = values * min(limit / _rms(values), _STRONGEST)
    return (2.5 * limit * np.tanh(scaled / (2.5 * limit))).astype(np.float32)


@remembered(6)
def paint_brush(style: Style, name: str, diameter: int) -> Brush:
    """Return chunks that hold a load's shift of colour, and the marks within it."""
    medium, scale, (arcs, tones) = MEDIA[name], diameter / REFERENCE, find_strokes(style, whole=True)
    lab = to_lab(resize(style.painting, diameter, diameter))
    detail = cut_chunks(arcs, lab - blur(lab, 24 * scale), scale, STROKE)
    rows, columns = detail.shape[1:3]
    shifts = detail[:, rows // 3 : -(rows // 3) or None, columns // 4 : -(columns // 4) or None].mean(
        axis=(1, 2), keepdims=True
    )
    broad = ndimage.gaussian_filter(detail, (0, 3 * scale, 3 * scale, 0))
    fine = detail - broad
    streaks = ndimage.gaussian_filter1d(fine, medium.smear * scale, axis=2)
    # Paint that was dabbed or scumbled keeps its mottle, which drawing out would lose.
    mottle = np.interp(_rms(streaks) / _rms(fine), (0.4, 0.6), (1.2, 0.3))
    marks = mottle * fine + streaks + 0.8 * ndimage.gaussian_filter1d(broad - shifts, 2 * medium.smear * scale, axis=2)
    # A brush that is full leaves hardly a mark, and one that is spent shows every bristle.
    spent = np.random.default_rng(0).uniform(0.2, 1.5, (len(detail), 1, 1)).astype(np.float32)
    marks *= spent[..., None]
    shifts -= shifts.mean(axis=0)
    chunks = np.empty((*detail.shape[:3], 4), np.float32)
    chunks[..., :1] = at_most(shifts[..., :1], medium.tones) + at_most(marks[..., :1], medium.marks)
    chunks[..., 1:3] = at_most(shifts[..., 1:], medium.hues) + at_most(marks[..., 1:], 0.6 * medium.marks)
    bristles = ndimage.gaussian_filter1d(streaks[..., 0], 0.6 * scale, axis=1) + 0.1 * fine[..., 0]
    chunks[..., 3] = (bristles / (np.sqrt(np.square(bristles).mean(axis=(1, 2), keepdims=True)) + 0.05)).clip(
        -2, 2
    ) * spent
    return Brush(chunks, tones)

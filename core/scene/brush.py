"""A painted sphere, prepared for laying the scene's colours."""

import numpy as np

from ...kernels.strokes.records import Chunks
from ..common.color import Array
from ..common.filters import blur, resize
from ..common.memory import remembered
from ..styles.style import Style
from .chunks import STROKE, cut_chunks, find_strokes, prepared_size, resized, smoothed
from .handling import MEDIA, REFERENCE
from .lab import to_lab

#: The most by which the differences in a faint painting are multiplied.
_STRONGEST = 3.0


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(np.square(values)))) + 1e-6


def at_most(values: Array, limit: float) -> Array:
    """Scale values down to a root mean square, and round off the few that are far beyond it."""
    scaled = values * min(limit / _rms(values), _STRONGEST)
    return (2.5 * limit * np.tanh(scaled / (2.5 * limit))).astype(np.float32)


@remembered(12)
def _prepared(style: Style, name: str, diameter: int) -> Array:
    medium, scale, (arcs, _) = MEDIA[name], diameter / REFERENCE, find_strokes(style, whole=True)
    lab = to_lab(resize(style.painting, diameter, diameter))
    detail = cut_chunks(arcs, lab - blur(lab, 24 * scale), scale, STROKE)
    rows, columns = detail.shape[1:3]
    shifts = detail[:, rows // 3 : -(rows // 3) or None, columns // 4 : -(columns // 4) or None].mean(
        axis=(1, 2), keepdims=True
    )
    broad = smoothed(detail, 3 * scale, 3 * scale)
    fine = detail - broad
    streaks = smoothed(fine, 0, medium.smear * scale)
    # Paint that was dabbed or scumbled keeps its mottle, which drawing out would lose.
    mottle = float(np.interp(_rms(streaks) / _rms(fine), (0.4, 0.6), (1.2, 0.3)))
    marks = mottle * fine + streaks + 0.8 * smoothed(broad - shifts, 0, 2 * medium.smear * scale)
    # A brush that is full leaves hardly a mark, and one that is spent shows every bristle.
    spent = np.random.default_rng(0).uniform(0.2, 1.5, (len(detail), 1, 1)).astype(np.float32)
    marks *= spent[..., None]
    shifts -= shifts.mean(axis=0)
    chunks = np.empty((*detail.shape[:3], 4), np.float32)
    chunks[..., :1] = at_most(shifts[..., :1], medium.tones) + at_most(marks[..., :1], medium.marks)
    chunks[..., 1:3] = at_most(shifts[..., 1:], medium.hues) + at_most(marks[..., 1:], 0.6 * medium.marks)
    bristles = smoothed(streaks[..., 0], 0.6 * scale, 0) + 0.1 * fine[..., 0]
    chunks[..., 3] = (bristles / (np.sqrt(np.square(bristles).mean(axis=(1, 2), keepdims=True)) + 0.05)).clip(
        -2, 2
    ) * spent
    return chunks


@remembered(12)
def paint_brush(style: Style, name: str, diameter: int) -> Chunks:
    """Return chunks that hold a load's shift of colour, and the marks within it."""
    chunks = _prepared(style, name, size := prepared_size(style, diameter))
    return Chunks.of(resized(chunks, diameter / size), find_strokes(style, whole=True)[1])

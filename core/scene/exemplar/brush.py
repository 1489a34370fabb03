"""A painted sphere's marks, prepared for strokes of paint. Lengths are for the reference sphere."""

import numpy as np

from ....kernels.strokes.records import MarkTextures
from ...common.color import Array
from ...common.filters import blur, resize
from ...common.memory import remembered
from ...media.medium import REFERENCE_DIAMETER, MarkStrength
from ...styles.style import Style
from ..lab import to_lab
from .chunks import STROKE_SIZE, cut_chunks, find_arcs, prepared_diameter, resized, smoothed

#: The most by which the differences in a faint painting are multiplied.
_STRONGEST = 3.0
#: Values are rounded off toward this many times their root mean square.
_SOFT_LIMIT = 2.5
#: The blurs that part the painting's shading from its marks, and its broad marks from its fine ones.
_SHADING_BLUR, _BROAD_BLUR = 24, 3
#: Paint that was dabbed or scumbled keeps its mottle, which drawing out would lose: for two shares of the fine marks
#: that survive that, how much of them is added back.
_MOTTLE = (0.4, 0.6), (1.2, 0.3)
#: The weight of the broad marks, and that of the hues within a stroke against its lightness.
_BROAD_WEIGHT, _HUE_WEIGHT = 0.8, 0.6
#: A brush that is full leaves hardly a mark, and one that is spent shows every bristle: the range of their strengths.
_SPENT = 0.2, 1.5
#: The width of a bristle, the weight of the fine marks among the bristles, and the most that one stands out.
_BRISTLE_WIDTH, _BRISTLE_GRAIN, _MOST_BRISTLE = 0.6, 0.1, 2
#: How many plain marks there are, and the blur of their noise across a stroke and along it.
_PLAIN_MARKS, _PLAIN_WIDTH, _PLAIN_LENGTH = 16, 0.9, 9


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(np.square(values)))) + 1e-6


def at_most(values: Array, limit: float) -> Array:
    """Scale values to a root mean square, and round off the few that are far beyond it."""
    scaled = values * min(limit / _rms(values), _STRONGEST)
    return (_SOFT_LIMIT * limit * np.tanh(scaled / (_SOFT_LIMIT * limit))).astype(np.float32)


@remembered(12)
def _prepared(style: Style, strength: MarkStrength, diameter: int) -> Array:
    """Return the chunks of `brush_marks` as floats."""
    scale = diameter / REFERENCE_DIAMETER
    arcs, _ = find_arcs(style, patches=False)
    lab = to_lab(resize(style.painting, diameter, diameter))
    detail = cut_chunks(arcs, lab - blur(lab, _SHADING_BLUR * scale), scale, STROKE_SIZE)
    count, rows, columns, _ = detail.shape
    middles = detail[:, rows // 3 : -(rows // 3) or None, columns // 4 : -(columns // 4) or None]
    shifts = middles.mean(axis=(1, 2), keepdims=True)

    broad = smoothed(detail, _BROAD_BLUR * scale, _BROAD_BLUR * scale)
    fine = detail - broad
    streaks = smoothed(fine, 0, strength.smear * scale)
    mottle = float(np.interp(_rms(streaks) / _rms(fine), *_MOTTLE))
    marks = mottle * fine + streaks + _BROAD_WEIGHT * smoothed(broad - shifts, 0, 2 * strength.smear * scale)
    spent = np.random.default_rng(0).uniform(*_SPENT, (count, 1, 1)).astype(np.float32)
    marks *= spent[..., None]
    shifts -= shifts.mean(axis=0)

    bristles = smoothed(streaks[..., 0], _BRISTLE_WIDTH * scale, 0) + _BRISTLE_GRAIN * fine[..., 0]
    bristles = bristles / (np.sqrt(np.square(bristles).mean(axis=(1, 2), keepdims=True)) + 0.05)
    chunks = np.empty((count, rows, columns, 4), np.float32)
    chunks[..., :1] = at_most(shifts[..., :1], strength.tone_variation) + at_most(marks[..., :1], strength.contrast)
    hues = at_most(marks[..., 1:], _HUE_WEIGHT * strength.contrast)
    chunks[..., 1:3] = at_most(shifts[..., 1:], strength.hue_variation) + hues
    chunks[..., 3] = bristles.clip(-_MOST_BRISTLE, _MOST_BRISTLE) * spent
    return chunks


@remembered(12)
def brush_marks(style: Style, strength: MarkStrength, diameter: int) -> MarkTextures:
    """Return the marks of a sphere of some diameter. Each holds its stroke's shift of colour, and the detail within."""
    prepared = prepared_diameter(style, diameter)
    _, tones = find_arcs(style, patches=False)
    return MarkTextures.of(resized(_prepared(style, strength, prepared), diameter / prepared), tones)


@remembered(1)
def plain_bristles() -> MarkTextures:
    """Return marks with no colour, but with bristles that fray the strokes' outlines."""
    marks = np.zeros((_PLAIN_MARKS, *STROKE_SIZE[::-1], 4), np.float32)
    noise = np.random.default_rng(0).standard_normal(marks.shape[:3], np.float32)
    bristles = smoothed(noise, _PLAIN_WIDTH, _PLAIN_LENGTH)
    marks[..., 3] = bristles / bristles.std()
    return MarkTextures.of(marks, np.linspace(0, 100, _PLAIN_MARKS))

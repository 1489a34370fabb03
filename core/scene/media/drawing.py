"""Media that build tone from marks on paper: pencil, charcoal, pen, stipple and coloured pencil."""

import cv2
import numpy as np

from ...common.color import Array
from ...common.filters import blur, smoothstep
from ..easel import Easel
from ..handling import MEDIA
from ..lab import diluted, to_rgb
from ..rounds import hatching_rounds, paint_rounds
from .marks import FINER, Marks, find_marks
from .supports import raking, tooth

_MEDIUM = MEDIA["drawing"]
#: In radians, from the first coloured pencil's direction to the second's.
_CROSSING = -0.7
#: The hue of the second, which shades: its density in red, green and blue.
_SHADING = np.array([1.0, 1.08, 0.7], np.float32)


def _hatch(easel: Easel, marks: Marks, color: Array, paper: Array, turn: float = 0) -> Array:
    """Return patches of marks: each pixel's score, its shift of hue, and how much harder its patch is pressed."""
    canvas, middle = easel.canvas(color, paper), marks.brush.chunks[len(marks.brush.chunks) // 2]
    height, width = paper.shape
    canvas.marks[...] = np.tile(middle, (-(-height // len(middle)), -(-width // middle.shape[1]), 1))[:height, :width]
    canvas.marks[..., 3] = 1
    easel.lay(canvas, color, marks.brush, _MEDIUM.handling, hatching_rounds(FINER * easel.scale), turn)
    canvas.marks[..., 3] -= 1
    return canvas.marks


def _pressure(easel: Easel, marks: Marks, color: Array, paper: Array) -> Array:
    """Return flat loads of colour. Marks go in large patches to stay long, and these say how hard to press."""
    canvas = easel.canvas(color, paper)
    easel.lay(canvas, color, marks.brush, _MEDIUM.handling, paint_rounds(_MEDIUM, easel.scale))
    return canvas.loads


def _lines(easel: Easel, marks: Marks, paper: Array, whim: Array) -> Array:
    soft = 1 - marks.hardness
    lines = easel.contours(max(easel.settings.outline, 1.5) * (0.8 + 0.5 * soft))
    lines *= 1 + 1.1 * marks.hardness + soft * ((0.2 + 0.2 * marks.dust) * paper + 0.4 * whim)
    return lines.clip(0, 1)


def _crowding(easel: Easel) -> Array:
    """Return how far a soft point is rubbed in among small shapes, which bold marks would hide."""
    return np.float32(0.45) * smoothstep(0.03, 0.3, blur(easel.motif.edges, 12 * easel.scale))


def _on_paper(rgb: Array, paper: Array, alpha: Array, lines: Array) -> Array:
    rgb *= (1 + np.float32(0.008) * raking(paper))[..., None]
    return np.dstack([rgb.clip(0, 1), np.maximum(smoothstep(0, 0.3, alpha), lines)])


def _values(color: Array, own: Array, recession: Array) -> Array:
    """Return the tone to draw, from 0 to 1: the lights bare, and what parts two shapes stressed."""
    lightness, solid = color[..., 0].copy(), color[..., 3]
    seen = lightness[::4, ::4][own[::4, ::4]]
    white = max(float(np.percentile(seen, 88)), 66.0) if seen.size else 100.0
    around = blur(lightness * solid, len(own) / 36) / np.maximum(blur(solid.copy(), len(own) / 36), np.float32(1e-3))
    stressed = lightness + np.float32(0.18) * (lightness - around)
    tone = np.clip((white + 3 - stressed) / np.float32(white - 6), 0, 1) ** np.float32(1.45)
    return tone * (1 - np.float32(0.42) * recession)


def paint_drawing(easel: Easel, _: str, color: Array) -> Array:
    """Return RGBA in the painting's one ink."""
    marks, scale = find_marks(easel.style, easel.diameter), easel.scale
    paper, soft = easel.support(tooth(easel.own.shape, 330 if marks.dust > 0.5 else 420)), 1 - marks.hardness
    crowding = _crowding(easel)
    # Ink cannot be rubbed in, so among small shapes it spares the middle tones.
    steepness = 1 - 0.2 * marks.dust + (0.9 * marks.hardness + 0.5 * marks.dust) * crowding
    values = _values(color, easel.own, easel.motif.recession) ** steepness
    color = cv2.merge([100 * (1 - 0.93 * values), 0 * values, 0 * values, color[..., 3]])
    hatched, loads = _hatch(easel, marks, color, paper), _pressure(easel, marks, color, paper)
    score, whim, alpha = hatched[..., 0] + paper * np.float32(0.25 * soft), hatched[..., 3], loads[..., 3].copy()
    tone = (1 - (0.7 * loads[..., 0] + 0.3 * blur(color[..., 0].copy(), scale)) / 100) * alpha
    tone += tone * (1 - tone) * whim * np.float32(0.15 + 0.15 * soft + 0.7 * marks.dust)
    # A pen cannot draw faintly: it puts a patch of its thinnest marks, or none.
    least = np.float32(0.015 + 0.055 * marks.hardness)
    tone = np.maximum(tone, least) * (tone > least * (0.9 + 0.5 * whim))
    ink = marks.inked(tone, score)
    if marks.hardness:
        # The hand adds a mark where a gap shows, and spares one where they clot.
        wanting = blur(tone - ink, 3 * scale) * smoothstep(0.1, 0.35, tone)
        ink = marks.inked((tone + np.float32(0.8 * marks.hardness) * wanting).clip(0, 1), score)
    rubbed = np.float32(soft) * (0.15 + crowding)
    ink += (tone + tone * (1 - tone) * np.float32(0.3) * paper - ink) * rubbed
    lines = _lines(easel, marks, paper, whim)
    if marks.dust:
        # A finger spreads the dust over the edges, and the stick's side then catches the paper's peaks.
        smudge = 0.6 * blur(tone, 1.5 * scale) + 0.4 * blur(tone, 9 * scale) + 0.25 * blur(lines, 4 * scale)
        ink += (smudge.clip(0, 1) - ink) * np.float32(marks.dust) * smoothstep(0.9, -1.1, whim + 1.2 * (tone - 0.25))
        ink = (ink + np.float32(0.42 * marks.dust) * paper * ink * (1 - ink)).clip(0, 1)
    sheet = np.array(easel.style.paper, np.float32)
    return _on_paper(sheet + (marks.ink - sheet) * (1 - (1 - ink) * (1 - lines))[..., None], paper, alpha, lines)


def _pencilled(marks: Marks, density: Array, hatched: Array, paper: Array, boldness: Array) -> Array:
    """Return the light that one pencil's marks let through, which is on average what that density would."""
    absorbed = 1 - np.exp(-density)
    cover = np.minimum(absorbed.max(axis=2) * np.float32(0.8) + np.float32(0.17), 0.94)
    ink = marks.inked(cover, hatched[..., 0] + np.float32(0.45) * paper) / cover
    ink = 1 + (ink - 1) * boldness
    return (1 - absorbed * (ink * (1 + 0.4 * hatched[..., 3] * (1 - cover)))[..., None]).clip(0.05, 1)


def paint_colored_pencil(easel: Easel, _: str, color: Array) -> Array:
    """Return RGBA: one pencil for each thing's own colour, and a darker one across it for the shade."""
    marks, paper = find_marks(easel.style, easel.diameter), easel.support(tooth(easel.own.shape, 420))
    color = diluted(color)
    first, second = (_hatch(easel, marks, color, paper, turn) for turn in (0, _CROSSING))
    loads = _pressure(easel, marks, color, paper)
    alpha = loads[..., 3].copy()
    hues = (first + blur(second, 4 * easel.scale)) * np.array([0, 1, 1, 0], np.float32)
    density = easel.density(loads + hues) * (alpha * (1 - 0.22 * easel.motif.recession))[..., None]
    shade = ((density / _SHADING).min(axis=2) * np.float32(0.7) - np.float32(0.06)).clip(0)[..., None] * _SHADING
    bold = 1 - 0.45 * _crowding(easel)
    rgb = _pencilled(marks, density - shade, first, paper, bold) * _pencilled(marks, shade, second, paper, 0.8 * bold)
    lines = _lines(easel, marks, paper, first[..., 3])
    pencil = to_rgb(blur(loads, 2 * easel.scale)) ** 2 * np.float32(0.5)
    rgb += (pencil - rgb) * (0.85 * lines)[..., None]
    return _on_paper(rgb * easel.paper, paper, alpha, lines)

"""Media that build tone from marks on paper: pencil, charcoal, pen, stipple and coloured pencil.

The painting is its own tonal art map (Praun et al. 2001). A chunk holds only the order in which its pixels
darken, and a table gives them the ink that the painting has at the tone that is wanted there.
"""

import functools
from dataclasses import dataclass

import cv2
import numpy as np
from scipy import ndimage, special

from ..color import Array, luma
from ..filters import blur, disc_coordinates, resize, smoothstep
from ..style import Style
from .brush import Brush, at_most
from .chunks import cut_chunks, find_strokes, to_lab
from .easel import Easel, to_rgb
from .media import MEDIA, REFERENCE
from .supports import raking, tooth

#: The table's rows, from bare paper to solid ink, and the normal scores that its columns stand for.
_TONES, _SCORES = 65, np.linspace(-3.2, 3.2, 129)
#: Marks of less contrast than this are strengthened.
_BOLD = 0.13


@dataclass(frozen=True)
class Marks:
    """A drawing's marks at one size."""

    brush: Brush
    #: Ink from 0 to 1, by the mean that is wanted and a pixel's score.
    table: Array
    #: The colour of solid ink.
    ink: Array
    #: From 0 for marks in all greys to 1 for pure ink on paper.
    hardness: float


def _table(ink: Array) -> Array:
    """Return the table for chunks of ink."""
    means, shares = ink.mean(axis=(1, 2)), np.gradient(special.ndtr(_SCORES))
    curves, table = np.quantile(ink.reshape(len(ink), -1), special.ndtr(_SCORES), axis=1).T, []
    for tone in np.linspace(0, 1, _TONES):
        weights = 1 / (1 + ((means - tone) / 0.05) ** 2) ** 3
        curve = weights @ curves / weights.sum()
        spread = np.sqrt(shares @ (curve - shares @ curve) ** 2) + 1e-4
        curve = np.clip(curve + (curve - shares @ curve) * np.clip(_BOLD / spread - 1, 0, 2), 0, 1)
        # Sliding the curve lets more or fewer marks in, and leaves each as dark as it was.
        slides = np.linspace(-8, 8, 129)
        slid = np.interp(_SCORES + slides[:, None], [-4.5, *_SCORES, 4.5], [0, *curve, 1])
        slide = np.interp(tone, slid @ shares / shares.sum() + 1e-6 * slides, slides)
        table.append(np.interp(_SCORES + slide, [-4.5, *_SCORES, 4.5], [0, *curve, 1]))
    table[0] = np.zeros_like(_SCORES)
    return np.array(table, np.float32)


@functools.lru_cache(maxsize=6)
def find_marks(style: Style, diameter: int) -> Marks:
    """Return a sphere's marks."""
    scale, (arcs, _) = diameter / REFERENCE, find_strokes(style, whole=False)
    painting = resize(style.painting, diameter, diameter)
    colors = painting[np.hypot(*disc_coordinates(diameter)) < 0.95]
    dark, light = np.percentile(luma(colors), (0.7, 98.5))
    ink = cut_chunks(arcs, (light - luma(painting)) / np.float32(max(light - dark, 0.05)), scale)
    lab = to_lab(painting)
    chunks = np.zeros((*ink.shape, 4), np.float32)
    chunks[..., 1:3] = at_most(cut_chunks(arcs, lab - blur(lab, 8 * scale), scale)[..., 1:], 5)
    # Blank paper darkens first beside a mark, and a faint mark goes as a whole.
    near, along, broad = (
        ndimage.gaussian_filter(ink, (0, y * scale, x * scale)) for y, x in ((1.3, 1.3), (0.5, 5), (9, 9))
    )
    order = (ink + 0.5 * near + 0.25 * along - 1.4 * broad).reshape(len(ink), -1)
    chunks[..., 0] = special.ndtri((order.argsort(axis=1).argsort(axis=1) + 0.5) / order.shape[1]).reshape(ink.shape)
    ink = ink.clip(0, 1)
    tones = 100 * (1 - ink.mean(axis=(1, 2)))
    rising = np.argsort(tones, kind="stable")
    hardness = float(np.mean(ink.var(axis=(1, 2))) / np.mean(tones / 100 * (1 - tones / 100) + 1e-4))
    solid = colors[luma(colors) <= dark].mean(axis=0)
    solid *= min(0.16 / (float(luma(solid)) + 1e-3), 1)
    return Marks(
        Brush(chunks[rising], tones[rising]), _table(ink), solid, float(np.interp(hardness, (0.2, 0.5), (0, 1)))
    )


def _inked(marks: Marks, tone: Array, score: Array) -> Array:
    columns = (score - np.float32(_SCORES[0])) / np.float32(_SCORES[1] - _SCORES[0])
    return cv2.remap(marks.table, columns, tone * np.float32(_TONES - 1), cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE)


def _values(color: Array, own: Array) -> Array:
    """Return the tone to draw, from 0 to 1. A draughtsman leaves the lights bare, and stresses what parts two shapes."""
    lightness, solid = color[..., 0].copy(), color[..., 3]
    seen = lightness[::4, ::4][own[::4, ::4]]
    white = max(float(np.percentile(seen, 88)), 66.0) if seen.size else 100.0
    around = blur(lightness * solid, len(own) / 36) / np.maximum(blur(solid.copy(), len(own) / 36), np.float32(1e-3))
    stressed = lightness + np.float32(0.3) * (lightness - around)
    return np.clip((white + 3 - stressed) / np.float32(white - 3), 0, 1) ** np.float32(1.35)


def paint_drawing(easel: Easel, name: str, color: Array) -> Array:
    """Return RGBA."""
    marks, paper = find_marks(easel.style, easel.diameter), tooth(easel.own.shape, 420)
    sheet = np.array(easel.style.paper, np.float32)
    if name == "drawing":
        tone = _values(color, easel.own)
        color = cv2.merge([100 * (1 - 0.93 * tone), 0 * tone, 0 * tone, color[..., 3]])
    canvas = easel.block_in(MEDIA[name], marks.brush, color)
    alpha, soft = canvas.loads[..., 3].copy(), 1 - marks.hardness
    score = canvas.marks[..., 0] + paper * (np.float32(0.28 * soft) + np.float32(0.9) * canvas.bare)
    lines = easel.contours(max(easel.settings.outline, 1.5) * (1 + 0.35 * soft))
    lines = np.clip(lines * (1 + 0.7 * marks.hardness + 0.22 * soft * paper), 0, 1)
    if name == "drawing":
        ink, pigment = _inked(marks, (1 - canvas.loads[..., 0] / 100) * alpha, score), marks.ink
        rgb = sheet + (pigment - sheet) * (1 - (1 - ink) * (1 - lines))[..., None]
    else:
        wanted = 1 - to_rgb(canvas.loads + canvas.marks * np.array([0, 1, 1, 0], np.float32))
        tone = np.minimum(wanted.max(axis=2) * np.float32(1.05) + np.float32(0.06), 0.93)
        ink = _inked(marks, np.maximum(tone - 0.1, 0) * alpha, score)
        rgb = sheet * (1 - wanted * (ink / tone)[..., None]).clip(0, 1)
        pencil = (1 - blur(wanted, 2 * easel.scale)) ** 2 * np.float32(0.55)
        rgb += (pencil - rgb) * (0.8 * lines)[..., None]
    rgb *= (1 + np.float32(0.008) * raking(paper))[..., None]
    return np.dstack([rgb.clip(0, 1), np.maximum(smoothstep(0, 0.3, alpha), lines)])

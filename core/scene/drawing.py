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
from .chunks import PATCH, cut_chunks, find_strokes, to_lab
from .easel import Easel, to_rgb
from .media import MEDIA, REFERENCE
from .rounds import hatching_rounds, paint_rounds
from .supports import raking, tooth

#: The table's rows, from bare paper to solid ink, and the normal scores that its columns stand for.
_TONES, _SCORES = 65, np.linspace(-3.2, 3.2, 129)
#: Marks of less contrast than this are strengthened.
_BOLD = 0.13
#: A whole scene wants smaller marks than one ball does.
_FINER = 0.85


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


def _table(ink: Array, hardness: float) -> Array:
    """Return the table for chunks of ink."""
    means, shares = ink.mean(axis=(1, 2)), np.gradient(special.ndtr(_SCORES))
    curves, table = np.quantile(ink.reshape(len(ink), -1), special.ndtr(_SCORES), axis=1).T, []
    for tone in np.linspace(0, 1, _TONES):
        weights = 1 / (1 + ((means - tone) / 0.05) ** 2) ** 3
        curve = weights @ curves / weights.sum()
        spread = np.sqrt(shares @ (curve - shares @ curve) ** 2) + 1e-4
        curve = np.clip(curve + (curve - shares @ curve) * np.clip(_BOLD / spread - 1, 0, 2), 0, 1)
        curve += (smoothstep(0.15, 0.75, curve) - curve) * hardness
        # A soft point gives a lighter tone mostly by pressing less.
        curve *= min(tone / (shares @ curve + 1e-6), 1) ** (0.65 * (1 - hardness))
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
    diameter = round(_FINER * diameter / MEDIA["drawing"].handling.zoom)
    scale, (arcs, _) = diameter / REFERENCE, find_strokes(style, whole=False)
    painting = resize(style.painting, diameter, diameter)
    colors = painting[np.hypot(*disc_coordinates(diameter)) < 0.95]
    dark, light = np.percentile(luma(colors), (0.7, 98.5))
    ink = cut_chunks(arcs, (light - luma(painting)) / np.float32(max(light - dark, 0.05)), scale, PATCH)
    lab = to_lab(painting)
    chunks = np.zeros((*ink.shape, 4), np.float32)
    chunks[..., 1:3] = at_most(cut_chunks(arcs, lab - blur(lab, 8 * scale), scale, PATCH)[..., 1:], 5)
    # Blank paper darkens first beside a mark, and a faint mark goes as a whole.
    near, along, broad = (
        ndimage.gaussian_filter(ink, (0, y * scale, x * scale)) for y, x in ((1.3, 1.3), (0.5, 5), (9, 9))
    )
    order = (ink + 0.25 * near + 0.2 * along - 1.1 * broad).reshape(len(ink), -1)
    chunks[..., 0] = special.ndtri((order.argsort(axis=1).argsort(axis=1) + 0.5) / order.shape[1]).reshape(ink.shape)
    ink = ink.clip(0, 1)
    tones = 100 * (1 - ink.mean(axis=(1, 2)))
    rising = np.argsort(tones, kind="stable")
    hardness = float(np.mean(ink.var(axis=(1, 2))) / np.mean(tones / 100 * (1 - tones / 100) + 1e-4))
    hardness = float(np.interp(hardness, (0.2, 0.45), (0, 1)))
    solid = colors[luma(colors) <= dark].mean(axis=0)
    solid *= min(0.16 / (float(luma(solid)) + 1e-3), 1)
    return Marks(Brush(chunks[rising], tones[rising]), _table(ink, hardness), solid, hardness)


def _inked(marks: Marks, tone: Array, score: Array) -> Array:
    columns = (score - np.float32(_SCORES[0])) / np.float32(_SCORES[1] - _SCORES[0])
    return cv2.remap(marks.table, columns, tone * np.float32(_TONES - 1), cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE)


def _values(color: Array, own: Array, recession: Array) -> Array:
    """Return the tone to draw, from 0 to 1: the lights bare, and what parts two shapes stressed."""
    lightness, solid = color[..., 0].copy(), color[..., 3]
    seen = lightness[::4, ::4][own[::4, ::4]]
    white = max(float(np.percentile(seen, 88)), 66.0) if seen.size else 100.0
    around = blur(lightness * solid, len(own) / 36) / np.maximum(blur(solid.copy(), len(own) / 36), np.float32(1e-3))
    stressed = lightness + np.float32(0.18) * (lightness - around)
    tone = np.clip((white + 3 - stressed) / np.float32(white - 6), 0, 1) ** np.float32(1.45)
    return tone * (1 - np.float32(0.42) * recession)


def paint_drawing(easel: Easel, name: str, color: Array) -> Array:
    """Return RGBA."""
    marks, paper = find_marks(easel.style, easel.diameter), tooth(easel.own.shape, 420)
    sheet = np.array(easel.style.paper, np.float32)
    if name == "drawing":
        tone = _values(color, easel.own, easel.motif.recession)
        color = cv2.merge([100 * (1 - 0.93 * tone), 0 * tone, 0 * tone, color[..., 3]])
    else:
        color = cv2.add(cv2.multiply(color, (0.92, 1.1, 1.1, 1)), (11, 0, 0, 0))
    # Marks go in large patches, so that they stay long. Smaller strokes only say how hard to press.
    medium, hatched, canvas = MEDIA[name], easel.canvas(color, paper), easel.canvas(color, paper)
    middle = marks.brush.chunks[len(marks.brush.chunks) // 2]
    hatched.marks[...] = np.tile(middle, (*-(-np.array(paper.shape) // middle.shape[:2]), 1))[: len(paper), : paper.shape[1]]
    hatched.marks[..., 3] = 1
    easel.lay(hatched, color, marks.brush, medium.handling, hatching_rounds(_FINER * easel.scale), easel.motif.flows.calm)
    easel.lay(canvas, color, marks.brush, medium.handling, paint_rounds(medium, easel.scale))
    alpha, soft = canvas.loads[..., 3].copy(), 1 - marks.hardness
    score = hatched.marks[..., 0] + paper * np.float32(0.25 * soft)
    whim = hatched.marks[..., 3] - 1
    lines = easel.contours(max(easel.settings.outline, 1.5) * (0.8 + 0.5 * soft))
    lines = np.clip(lines * (1 + 1.1 * marks.hardness + soft * (0.2 * paper + 0.4 * whim)), 0, 1)
    if name == "drawing":
        tone = (1 - (0.7 * canvas.loads[..., 0] + 0.3 * blur(color[..., 0].copy(), easel.scale)) / 100) * alpha
        tone += tone * (1 - tone) * whim * np.float32(0.3)
        # A pen cannot draw faintly: it puts a patch of its thinnest marks, or none.
        least = np.float32(0.015 + 0.055 * marks.hardness)
        tone = np.maximum(tone, least) * (tone > least * (0.9 + 0.5 * whim))
        # Among small shapes, bold marks would hide the drawing: there a soft point is rubbed in.
        rubbed = np.float32(soft) * (0.15 + 0.45 * smoothstep(0.03, 0.3, blur(easel.motif.edges, 12 * easel.scale)))
        ink = _inked(marks, tone, score)
        ink += (tone + tone * (1 - tone) * np.float32(0.3) * paper - ink) * rubbed
        rgb = sheet + (marks.ink - sheet) * (1 - (1 - ink) * (1 - lines))[..., None]
    else:
        wanted = 1 - to_rgb(canvas.loads + hatched.marks * np.array([0, 1, 1, 0], np.float32))
        tone = np.minimum(wanted.max(axis=2) * np.float32(1.0) + np.float32(0.3), 0.9)
        ink = _inked(marks, tone * alpha, score + np.float32(0.3) * paper)
        rgb = sheet * (1 - wanted * (ink / tone * (0.97 + 0.12 * whim))[..., None]).clip(0, 1)
        pencil = (1 - blur(wanted, 2 * easel.scale)) ** 2 * np.float32(0.55)
        rgb += (pencil - rgb) * (0.8 * lines)[..., None]
    rgb *= (1 + np.float32(0.008) * raking(paper))[..., None]
    return np.dstack([rgb.clip(0, 1), np.maximum(smoothstep(0, 0.3, alpha), lines)])

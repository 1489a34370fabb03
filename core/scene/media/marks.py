"""A drawn sphere as its own tonal art map (Praun et al. 2001).

A chunk holds only the order in which its pixels darken. A table gives them the ink that the painting has at the
tone that is wanted there.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ....kernels.strokes.media.inking import HIGHEST_SCORE, look_up
from ....kernels.strokes.records import Chunks
from ...common.color import Array, luma
from ...common.filters import blur, disc_coordinates, resize, smoothstep
from ...common.memory import remembered
from ...styles.style import Style
from ..brush import at_most
from ..chunks import PATCH, cut_chunks, find_strokes, prepared_size, resized, smoothed
from ..handling import MEDIA, REFERENCE
from ..lab import to_lab

#: The table's rows, from bare paper to solid ink, and the normal scores that its columns stand for.
_TONES, _SCORES = 65, np.linspace(-HIGHEST_SCORE, HIGHEST_SCORE, 129)
#: Marks of less contrast than this are strengthened.
_BOLD = 0.13
#: A whole scene wants smaller marks than one ball does.
FINER = 0.85


@dataclass(frozen=True)
class Marks:
    """A drawing's marks at one size."""

    chunks: Chunks
    #: One chunk in floats, for where no stroke lies.
    middling: Array
    #: Ink from 0 to 1, by the mean that is wanted and a pixel's score.
    table: Array
    #: The colour of solid ink.
    ink: Array
    #: From 0 for marks in all greys to 1 for pure ink on paper.
    hardness: float
    #: From 0 for a point that leaves lines to 1 for one that crumbles and smudges, as charcoal does.
    dust: float

    def put_ink(self, ink: Array, tone: Array, score: Array) -> None:
        """Fill a plane with each pixel's ink, whose mean nearby is its `tone`."""
        look_up(ink, tone, score, self.table, self.hardness >= 0.5)


def _table(ink: Array, hardness: float) -> Array:
    """Return the table for chunks of ink."""
    means, shares = ink.mean(axis=(1, 2)), np.gradient(special.ndtr(_SCORES))
    ranked = np.sort(ink.reshape(len(ink), -1))
    curves, table = ranked[:, np.rint(special.ndtr(_SCORES) * (ranked.shape[1] - 1)).astype(int)], []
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


@remembered(12)
def _prepared(style: Style, diameter: int) -> tuple[Marks, Array]:
    """Return them, and their chunks as floats."""
    diameter = round(FINER * diameter / MEDIA["drawing"].handling.zoom)
    scale, (arcs, _) = diameter / REFERENCE, find_strokes(style, whole=False)
    painting = resize(style.painting, diameter, diameter)
    colors = painting[np.hypot(*disc_coordinates(diameter)) < 0.95]
    dark, light = np.percentile(luma(colors), (0.7, 98.5))
    ink = cut_chunks(arcs, (light - luma(painting)) / np.float32(max(light - dark, 0.05)), scale, PATCH)
    lab = to_lab(painting)
    chunks = np.zeros((*ink.shape, 4), np.float32)
    chunks[..., 1:3] = at_most(cut_chunks(arcs, lab - blur(lab, 8 * scale), scale, PATCH)[..., 1:], 5)

    def spread(values: Array, across: float, along: float) -> Array:
        return smoothed(values.astype(np.float32), across * scale, along * scale)

    clipped = ink.clip(0, 1)
    means = clipped.mean(axis=(1, 2))
    hardness = float(
        np.interp(clipped.var(axis=(1, 2)).mean() / np.mean(means * (1 - means) + 1e-4), (0.2, 0.45), (0, 1))
    )
    # Graphite never gets black, and ink does not smudge.
    dust = float(np.interp(dark, (0.09, 0.15), (1, 0)) * np.interp(hardness, (0.1, 0.3), (1, 0)))
    # Blank paper darkens first beside a mark, and a faint mark goes as a whole. Crossing marks come last.
    level = 0.2 + (1 - hardness) * np.interp(means, (0.2, 0.6), (2.6, 0.8))[:, None, None]
    order = ink + 0.25 * spread(ink, 1.3, 1.3) + level * spread(ink, 0.5 + dust, 11)
    # The ball's own shading must not show in a patch, as a ramp or as marks that fade.
    order -= spread(order, 4, 8)
    # What is finer than a pixel of the frame could only shimmer.
    order = smoothed(order, 0.45, 0.45)
    order = (order / np.sqrt(spread(order**2, 6, 10) + 1e-5)).reshape(len(ink), -1)
    scores = special.ndtri((np.arange(order.shape[1]) + 0.5) / order.shape[1])
    np.put_along_axis(chunks.reshape(*order.shape, 4)[..., 0], order.argsort(axis=1), scores, axis=1)
    rising = np.argsort(-means, kind="stable")
    solid = colors[luma(colors) <= dark].mean(axis=0)
    solid *= min(0.16 / (float(luma(solid)) + 1e-3), 1)
    chunks, tones = chunks[rising], 100 * (1 - means[rising])
    return Marks(
        Chunks.of(chunks, tones), chunks[len(chunks) // 2], _table(clipped, hardness), solid, hardness, dust
    ), chunks


@remembered(12)
def find_marks(style: Style, diameter: int) -> Marks:
    """Return a sphere's marks."""
    marks, chunks = _prepared(style, size := prepared_size(style, diameter))
    chunks = resized(chunks, diameter / size)
    return replace(marks, chunks=Chunks.of(chunks, marks.chunks.tones), middling=chunks[len(chunks) // 2].copy())

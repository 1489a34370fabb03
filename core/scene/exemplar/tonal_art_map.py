"""A drawn sphere as its own tonal art map (Praun et al. 2001). Lengths are for the reference sphere.

A patch holds only the order in which its pixels darken, as a standard normal *score*. A table gives them the ink that
the painting has at the tone that is wanted there.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ....kernels.strokes.finishing.inking import HIGHEST_SCORE, look_up
from ....kernels.strokes.records import MarkTextures
from ...common.color import Array, luma
from ...common.filters import blur, disc_coordinates, resize, smoothstep
from ...common.memory import remembered
from ...media.medium import REFERENCE_DIAMETER, MarkStrength
from ...styles.style import Style
from ..lab import to_lab
from .brush import at_most
from .chunks import PATCH_SIZE, cut_chunks, find_arcs, prepared_diameter, resized, smoothed

#: A whole scene wants smaller marks than one ball does.
FINER = 0.85

#: The table's rows, from bare paper to solid ink, and the scores that its columns stand for.
_TONES, _SCORES = 65, np.linspace(-HIGHEST_SCORE, HIGHEST_SCORE, 129)
#: A row is made of the patches within about this much of its tone.
_TONE_WINDOW = 0.05
#: Marks of less contrast than this are strengthened, by at most so many times their own.
_BOLD, _MOST_GAIN = 0.13, 2
#: A hard point has no greys outside these.
_HARD_EDGE = 0.15, 0.75
#: The power by which a soft point gives a lighter tone by pressing less, and not with fewer marks.
_PRESSING = 0.65
#: The offsets by which a row's curve may slide, and the score beyond which it is bare paper or solid ink.
_SLIDES, _OUTERMOST = np.linspace(-8, 8, 129), 4.5

#: The percentiles of the painting's luma that are ink and paper, within this share of its radius.
_INK_AND_PAPER, _INNER = (0.7, 98.5), 0.95
#: The least difference between those, and the lightest that solid ink is.
_LEAST_RANGE, _LIGHTEST_INK = 0.05, 0.16
#: The blur that parts the painting's hues from its marks'.
_HUE_BLUR = 8
#: The shares of the most possible variance between which a point goes from soft to hard.
_HARDNESSES = 0.2, 0.45
#: Graphite never gets black, and ink does not smudge: the lumas of ink, and the hardnesses, at which dust dies away.
_DUSTY_INKS, _DUSTY_HARDNESSES = (0.09, 0.15), (0.1, 0.3)


@dataclass(frozen=True)
class TonalArtMap:
    """A drawing's marks at one size."""

    #: Patches, from dark to light, with the score in the first channel and the shift of a and b in the next.
    textures: MarkTextures
    #: The middle patch as floats, for where no stroke lies.
    middle_tone: Array
    #: Ink from 0 to 1, by the mean that is wanted and a pixel's score.
    table: Array
    #: The colour of solid ink.
    ink: Array
    #: From 0 for marks in all greys to 1 for pure ink on paper.
    hardness: float
    #: From 0 for a point that leaves lines to 1 for one that crumbles and smudges, as charcoal does.
    dust: float

    def look_up(self, ink: Array, tone: Array, score: Array) -> None:
        """Fill a plane with each pixel's ink, whose mean nearby is its `tone`."""
        look_up(ink, tone, score, self.table, self.hardness >= 0.5)


def _slid(curve: Array, slide: Array | float) -> Array:
    return np.interp(_SCORES + slide, [-_OUTERMOST, *_SCORES, _OUTERMOST], [0, *curve, 1])


def _table(ink: Array, hardness: float) -> Array:
    """Return `TonalArtMap.table` for patches of ink."""
    means = ink.mean(axis=(1, 2))
    shares = np.gradient(special.ndtr(_SCORES))
    ranked = np.sort(ink.reshape(len(ink), -1))
    curves = ranked[:, np.rint(special.ndtr(_SCORES) * (ranked.shape[1] - 1)).astype(int)]
    table = []
    for tone in np.linspace(0, 1, _TONES):
        weights = 1 / (1 + ((means - tone) / _TONE_WINDOW) ** 2) ** 3
        curve = weights @ curves / weights.sum()
        contrast = np.sqrt(shares @ (curve - shares @ curve) ** 2) + 1e-4
        curve = np.clip(curve + (curve - shares @ curve) * np.clip(_BOLD / contrast - 1, 0, _MOST_GAIN), 0, 1)
        curve += (smoothstep(*_HARD_EDGE, curve) - curve) * hardness
        curve *= min(tone / (shares @ curve + 1e-6), 1) ** (_PRESSING * (1 - hardness))
        # Sliding the curve lets more or fewer marks in, and leaves each as dark as it was.
        tones = _slid(curve, _SLIDES[:, None]) @ shares / shares.sum() + 1e-6 * _SLIDES
        table.append(_slid(curve, np.interp(tone, tones, _SLIDES)))
    table[0] = np.zeros_like(_SCORES)
    return np.array(table, np.float32)


def _scores(ink: Array, hardness: float, dust: float, scale: float) -> Array:
    """Return for each pixel of patches of ink how early it darkens, with a standard normal distribution in each."""

    def spread(values: Array, across: float, along: float) -> Array:
        return smoothed(values.astype(np.float32), across * scale, along * scale)

    # Blank paper darkens first beside a mark, and a faint mark goes as a whole. Crossing marks come last.
    means = ink.clip(0, 1).mean(axis=(1, 2))
    lengthwise = 0.2 + (1 - hardness) * np.interp(means, (0.2, 0.6), (2.6, 0.8))[:, None, None]
    order = ink + 0.25 * spread(ink, across=1.3, along=1.3) + lengthwise * spread(ink, across=0.5 + dust, along=11)
    # The ball's own shading must not show in a patch, as a ramp or as marks that fade.
    order -= spread(order, across=4, along=8)
    # What is finer than a pixel of the frame could only shimmer.
    order = smoothed(order, across=0.45, along=0.45)
    order = (order / np.sqrt(spread(order**2, across=6, along=10) + 1e-5)).reshape(len(ink), -1)
    scores = np.empty(order.shape, np.float32)
    rising = special.ndtri((np.arange(order.shape[1]) + 0.5) / order.shape[1])
    np.put_along_axis(scores, order.argsort(axis=1), rising, axis=1)
    return scores.reshape(ink.shape)


@remembered(12)
def _prepared(style: Style, strength: MarkStrength, diameter: int) -> tuple[TonalArtMap, Array]:
    """Return the map of a sphere that is resized to some diameter, and its patches as floats."""
    scale = diameter / REFERENCE_DIAMETER
    arcs, _ = find_arcs(style, patches=True)
    painting = resize(style.painting, diameter, diameter)
    colors = painting[np.hypot(*disc_coordinates(diameter)) < _INNER]
    dark, light = np.percentile(luma(colors), _INK_AND_PAPER)
    ink = cut_chunks(arcs, (light - luma(painting)) / np.float32(max(light - dark, _LEAST_RANGE)), scale, PATCH_SIZE)
    clipped = ink.clip(0, 1)
    means = clipped.mean(axis=(1, 2))
    bimodality = clipped.var(axis=(1, 2)).mean() / np.mean(means * (1 - means) + 1e-4)
    hardness = float(np.interp(bimodality, _HARDNESSES, (0, 1)))
    dust = float(np.interp(dark, _DUSTY_INKS, (1, 0)) * np.interp(hardness, _DUSTY_HARDNESSES, (1, 0)))

    lab = to_lab(painting)
    hues = cut_chunks(arcs, lab - blur(lab, _HUE_BLUR * scale), scale, PATCH_SIZE)[..., 1:]
    patches = np.zeros((*ink.shape, 4), np.float32)
    patches[..., 0] = _scores(ink, hardness, dust, scale)
    patches[..., 1:3] = at_most(hues, strength.hue_variation)
    rising = np.argsort(-means, kind="stable")
    patches = patches[rising]
    textures = MarkTextures.of(patches, 100 * (1 - means[rising]))

    solid = colors[luma(colors) <= dark].mean(axis=0)
    solid *= min(_LIGHTEST_INK / (float(luma(solid)) + 1e-3), 1)
    return TonalArtMap(textures, patches[len(patches) // 2], _table(clipped, hardness), solid, hardness, dust), patches


@remembered(12)
def tonal_art_map(style: Style, zoom: float, strength: MarkStrength, diameter: int) -> TonalArtMap:
    """Return the map of a sphere of some diameter, for a brush that enlarges its patches by `zoom`."""
    prepared = prepared_diameter(style, diameter)
    art_map, patches = _prepared(style, strength, round(FINER * prepared / zoom))
    patches = resized(patches, diameter / prepared)
    textures = MarkTextures.of(patches, art_map.textures.tones)
    return replace(art_map, textures=textures, middle_tone=patches[len(patches) // 2].copy())

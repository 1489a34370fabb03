"""Some limited palettes, and how far a colour is from what one can mix."""

import numpy as np
from scipy.spatial import KDTree

from styleblit.core.pigments.spectra import absorptions_of, lab_of
from styleblit.core.scene.lab import to_rgb
from styleblit.core.settings import parse_colors
from vistas import lab

NAVY = "#20304f,#ffffff"
ZORN = "#1d1c1f,#f6f2e8,#c8963c,#d23a28"
EARTH = "#2a3580,#8a3f22,#ffffff"
PRIMARIES = "#1f3f9a,#c8283c,#f2d030,#ffffff"


def off_palette(colors, pigments, *more, count=60_000):
    """Each Lab colour's distance from the nearest of very many mixtures of some pigments and further sRGB colours."""
    paints = absorptions_of(np.array([*parse_colors(pigments), *more]))
    amounts = np.exp(np.random.default_rng(1).uniform(-11, 0, (count, len(paints))))
    mixtures = lab_of((amounts / amounts.sum(axis=1, keepdims=True)) @ paints).astype(np.float32)
    shown = lab(to_rgb(mixtures[None])[0])
    return KDTree(np.vstack([mixtures, shown])).query(colors.reshape(-1, 3))[0]

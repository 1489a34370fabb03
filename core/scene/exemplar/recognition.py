"""Telling a painting's medium from its marks."""

import numpy as np

from ...common.filters import blur, disc_coordinates, resize
from ...common.memory import remembered
from ...media import MEDIA
from ...media.medium import Medium, Traits
from ...styles.style import Style
from ..lab import to_lab
from .tensors import edge_tensor, length

#: The diameter at which a sphere is measured, and the share of its radius that is.
_SIZE, _INNER = 384, 0.88
#: In its pixels, the blurs that part grain from marks, marks from shading, and streaks from all that is broader.
_GRAIN_BLUR, _MARK_BLUR, _STREAK_BLUR = 1.2, 5, 3
#: A painting that is smaller than this has lost grain. That is made up for by a power of the ratio, up to a limit.
_FULL_GRAIN, _GRAIN_POWER, _MOST_GRAIN_GAIN = 480, 0.55, 1.5
#: The colours of one pigment stray from their line by less than this standard deviation.
_ONE_PIGMENT = 0.025
#: What is lighter than this percentile of a painting is its lights.
_LIGHTS = 60


def traits_of(style: Style) -> Traits:
    """Measure a sphere."""
    # By way of twice the size, as reducing a picture only a little would blur its grain more than any other's.
    painting = resize(resize(style.painting, 2 * _SIZE, 2 * _SIZE), _SIZE, _SIZE)
    inside = np.hypot(*disc_coordinates(_SIZE)) < _INNER
    lab = to_lab(painting)
    lightness = lab[..., 0].copy()
    chroma = length(lab[..., 1:])
    smooth = blur(lightness, _GRAIN_BLUR)
    shading = blur(lightness, _MARK_BLUR)
    grain = np.median(np.abs(lightness - smooth)[inside]) + 1e-3
    lit = inside & (shading >= np.percentile(shading[inside], _LIGHTS))
    lighter = (lightness - shading)[lit]
    richer = (chroma - blur(chroma, _MARK_BLUR))[lit]
    tensor, energy = edge_tensor(lightness - blur(lightness, _STREAK_BLUR))
    coherence = length(blur(tensor, _STREAK_BLUR)) / blur(energy + np.float32(0.01), _STREAK_BLUR)
    return Traits(
        grain=float(grain * min(max(_FULL_GRAIN / len(style.painting), 1) ** _GRAIN_POWER, _MOST_GRAIN_GAIN)),
        marks=float(np.median(np.abs(smooth - shading)[inside]) + 1e-3),
        lightness=float(np.median(lightness[inside])),
        has_one_pigment=bool(np.linalg.eigvalsh(np.cov(painting[inside].T))[1] < _ONE_PIGMENT**2),
        skewness=float(np.mean(lighter**3) / (lighter.std() + 1e-3) ** 3),
        chroma_correlation=float(np.mean(lighter * richer) / (lighter.std() * richer.std() + 1e-3)),
        coherence=float(np.mean(coherence[inside])),
    )


@remembered(12)
def recognized_medium(style: Style) -> Medium:
    """Return the medium that the Medium setting's Automatic takes for a sphere."""
    traits = traits_of(style)
    return max((medium for medium in MEDIA.values() if medium.recognizes(traits)), key=lambda medium: medium.priority)

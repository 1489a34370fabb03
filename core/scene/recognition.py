"""Telling a painting's medium from its marks."""

import numpy as np

from ..common.filters import blur, disc_coordinates, resize
from ..common.memory import remembered
from ..styles.style import Style
from .lab import to_lab
from .tensors import edge_tensor, length

_SIZE = 384


@remembered(12)
def medium_of(style: Style) -> str:
    """Return the choice of the Medium setting that suits a sphere."""
    # By way of twice the size, as reducing a picture only a little would blur its grain more than any other's.
    painting = resize(resize(style.painting, 2 * _SIZE, 2 * _SIZE), _SIZE, _SIZE)
    inside = np.hypot(*disc_coordinates(_SIZE)) < 0.88
    lab = to_lab(painting)
    lightness, chroma = lab[..., 0].copy(), length(lab[..., 1:])
    soft, broad = blur(lightness, 1.2), blur(lightness, 5)
    grain, marks = (np.median(np.abs(band[inside])) + 1e-3 for band in (lightness - soft, soft - broad))
    grain *= min(max(480 / len(style.painting), 1) ** 0.55, 1.5)  # a small picture has lost some
    # One pigment on paper gives colours on a straight line.
    one_pigment = np.linalg.eigvalsh(np.cov(painting[inside].T))[1] < 0.025**2
    if grain > 1.8 and one_pigment:
        return "drawing"
    if grain > 1.5 and grain**2 > 2.1 * marks:
        return "colored_pencil"
    # A transparent mark can only darken what is under it, and is paler only where the paper shows.
    lit = inside & (broad >= np.percentile(broad[inside], 60))
    detail, richer = (lightness - broad)[lit], (chroma - blur(chroma, 5))[lit]
    skew = np.mean(detail**3) / (detail.std() + 1e-3) ** 3
    paler = np.mean(detail * richer) / (detail.std() * richer.std() + 1e-3)
    if marks > 0.5 and np.median(lightness[inside]) > 64 and (skew < -0.5 or (paler < -0.5 and grain < 0.85 * marks)):
        return "watercolor"
    tensor, energy = edge_tensor(lightness - blur(lightness, 3))
    if np.mean((length(blur(tensor, 3)) / blur(energy + np.float32(0.01), 3))[inside]) > 0.46:
        return "oil"  # whose bristles leave parallel streaks
    return "pastel" if grain > 1.15 and grain > 0.66 * marks else "gouache"

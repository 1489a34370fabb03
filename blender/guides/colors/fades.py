"""The colours of things that fade in or out.

A solid surface is relit, and so is what lies behind a thing that has gone. A traced render differs from that in its
noise and its finest shadows, so a fade that was traced would pop at its ends. It is relit too, and a traced render
corrects its light, the more so the farther it is from either end.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ....core.common.color import Array
from ....core.common.filters import masked_blur, smoothstep
from ....core.guides.enlarging import enlarge_mask
from ....core.guides.guides import Guides, Veil
from ....core.guides.veils import SOLID
from ....core.raster.surface_colors import SurfaceColors
from ...veils.finding import only_fades
from ...veils.layering import made_of
from ..uv_maps import IdNames

#: The traced render counts in full once a veil's share is so far from 0 and from 1.
_TRACED_FROM = 0.25
#: In pixels, the blur of what the traced render adds.
_NOISE_BLUR = 1.2


class Fade(NamedTuple):
    """The part of a veil that is a matte surface with an alpha, and nothing else."""

    veil: Veil
    #: The veil's share there, and 0 elsewhere.
    share: Array
    colors: SurfaceColors


def sorted_veils(
    guides: Guides, id_names: IdNames, known: Mapping[frozenset[str], SurfaceColors]
) -> tuple[list[Fade], Array]:
    """Return a frame's fades, and where its other veils lie. The colours of some are `known`, by their materials."""
    fades = []
    is_clear = np.zeros(guides.shape, bool)
    for veil in guides.veils:
        is_fade = made_of(veil, id_names, only_fades)
        colors = known.get(veil.materials)
        if colors is not None:
            is_fade &= ~colors.is_clear
        is_clear |= enlarge_mask((veil.share > 0) & ~is_fade, guides.shape)
        if is_fade.any():
            colors = colors or SurfaceColors.unread(~is_fade)
            fades.append(Fade(veil, veil.share * is_fade, colors._replace(is_unread=colors.is_unread & is_fade)))
    return fades, is_clear


def traced_share(fades: Sequence[Fade]) -> Array:
    """Return how much of each pixel's colour is to be the traced render's."""
    from_ends: Array = np.sum([np.minimum(fade.share, 1 - fade.share) for fade in fades], axis=0)
    return smoothstep(0, _TRACED_FROM, from_ends)


def mix_in(solid: SurfaceColors, fades: Sequence[Fade]) -> None:
    """Give the colours of the solid surfaces those of some fades too, each by its share, in place."""
    pixels = np.any([fade.share > 0 for fade in fades], axis=0)
    shares = [fade.share[pixels][:, None] for fade in fades]
    left = (1 - np.sum(shares, axis=0)).clip(0)
    emission = solid.emission[pixels] * left
    reflectance = solid.reflectance[pixels] * left
    for fade, share in zip(fades, shares, strict=True):
        emission += fade.colors.emission[pixels] * share
        reflectance += fade.colors.reflectance[pixels] * share
    # The fourth channel scales the others as they are lit.
    reflectance[:, :3] /= np.maximum(reflectance[:, 3:], np.float32(1e-6))
    # Rounding must not make what is opaque translucent.
    emission[emission[:, 3] > SOLID, 3] = 1
    solid.emission[pixels] = emission
    solid.reflectance[pixels] = reflectance


def blend_traced(picture: Array, traced: Array, share: Array) -> None:
    """Move a picture's colours toward a traced render's by a share, but for that render's noise.

    Each sample either hits a veil or passes it, which the denoiser takes for texture. The picture has the true one.
    """
    is_blended = share > 0
    difference = masked_blur(traced - picture, is_blended, _NOISE_BLUR)
    blended = picture[is_blended] + difference[is_blended] * share[is_blended][:, None]
    blended[:, 3] = blended[:, 3].clip(max=1)
    picture[is_blended] = blended.clip(0)

"""The colours of things that fade in or out.

A veil is traced, but a solid surface is put together, and so is what lies behind a thing that has gone. The two ways
differ in their noise and in their finest shadows. So near each end of a fade, the veil is put together as well, and
that gives way to the traced render by degrees.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ....core.common.color import Array
from ....core.common.filters import smoothstep
from ....core.guides.enlarging import enlarge_mask
from ....core.guides.guides import Guides, Veil
from ....core.guides.veils import SOLID
from ....core.raster.surface_colors import SurfaceColors
from ...veils.finding import only_fades
from ...veils.layering import made_of
from ..uv_maps import IdNames

#: A veil is wholly traced once its share is so far from 0 and from 1.
_TRACED_FROM = 0.25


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
    """Put a share of a traced render in the place of a picture's own colours. What is opaque in both stays so."""
    picture += (traced - picture) * share[..., None]

"""Handing the lines of `Guides.thin`, which are too fine to be in the render, to the fine brush."""

import numpy as np

from ...common.color import Array, luma
from ...common.filters import smoothstep
from ...guides.guides import Guides
from ...guides.veils import FAINTEST
from ...plan.parts import SKY, Parts
from ..lab import to_lab
from .lifting import ThinThings

#: Between these, in how far a line stands alone, the brush takes it over. A crowd stays a tone.
_ALONE = 0.5, 0.9
#: A line's coverage for the brush is its opacity times this, which makes up for the paint's crisper edge.
_GAIN = 1.15
#: In a drawing, a line is left as paper only before something darker than this.
_DARK = 0.4


def brushed_shares(guides: Guides, parts: Parts) -> Array | None:
    """Return how far the frame's own sphere paints each row of the thin layer, or None if it paints none.

    It leaves out what has a part of its own. Blur and fog go by the surfaces' depth, so lines must follow those.
    """
    layer = guides.thin
    if layer is None or any(each is not None for each in (guides.defocus, guides.motion, guides.fog)):
        return None
    apart = [name for name, part in parts.items() if name != SKY and not (part and part.is_plain)]
    has_part = np.isin(layer.ids, np.array(apart, np.int64).astype(np.int32))
    shares: Array = smoothstep(*_ALONE, layer.isolation) * ~has_part
    return shares if shares.any() else None


def with_lines(things: ThinThings, guides: Guides, shares: Array) -> ThinThings:
    """Return some thin things and the `brushed_shares` of the guides' lines. A pixel goes to whichever covers more."""
    assert guides.thin is not None and guides.render is not None
    layer = guides.thin
    # A faint line has the strokes of a solid one, in clearer paint.
    solid_opacity = layer.opacity / np.maximum(layer.alpha, FAINTEST)
    colors = np.empty((len(shares), 4), np.float32)
    colors[:, 3] = layer.alpha
    colors[:, :3] = to_lab(np.ascontiguousarray(layer.color[None], np.float32))[0]
    behind = guides.render.reshape(-1, 4).take(layer.pixels, axis=0)
    is_light = (behind[:, 3] > 0) & (luma(behind) < np.minimum(luma(layer.color), _DARK))
    lines = ThinThings(
        pixels=layer.pixels,
        coverage=np.minimum(solid_opacity * shares * _GAIN, 1).astype(np.float32),
        colors=colors,
        contrast=np.where(is_light, np.float32(1), np.float32(-1)),
    )
    both = ThinThings(*map(np.concatenate, zip(things, lines, strict=True)))
    order = np.argsort(-both.coverage, kind="stable")
    return both.rows(order[np.unique(both.pixels[order], return_index=True)[1]])

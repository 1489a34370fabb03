"""Fog as a scumble over the paint that has the painting's colours."""

import numpy as np

from ..common.color import Array, luma
from ..common.filters import blur, disc_coordinates, least_within, resize
from ..guides.guides import Guides
from ..plan.parts import AnyStyle
from ..settings import Settings
from ..styles.style import Style
from .brushing import Painter, blend, brushed, filled, marks_of

#: The bands of lightness that a painting is sorted into, and the side of the copy that is.
_BANDS, _SIDE = 8, 32
#: The lightness of the fog that gets the painting's lightest colour. Any lighter fog pales toward the paper.
_LIGHTS = 0.7


def _in_colors_of(style: Style, tone: Array) -> Array:
    colors = resize(style.painting, _SIDE, _SIDE)[np.hypot(*disc_coordinates(_SIDE)) < 0.9][:, :3]
    bands = [band.mean(axis=0) for band in np.array_split(colors[np.argsort(luma(colors))], _BANDS)]
    stops, ramp = [*np.linspace(0.1, _LIGHTS, _BANDS), 1], np.array([*bands, style.paper])
    return np.dstack([np.interp(tone, stops, channel) for channel in ramp.T]).astype(np.float32)


def scumble(
    frame: Array, guides: Guides, wanted: Array, style: AnyStyle, settings: Settings, paint_with: Painter
) -> Array:
    """Paint the fog over the `wanted` pixels, in place, and return its opacity. Only a sphere has strokes for it."""
    assert guides.fog is not None
    opacity, diameter = guides.fog[..., 3] * wanted, settings.diameter_for(len(frame))
    paint = blur(filled(guides.fog, least_within(opacity, diameter // 100 + 1) ** 2), max(diameter / 100, 1))
    paint[..., 3] = 1
    if isinstance(style, Style):
        paint[..., :3] += (_in_colors_of(style, luma(paint)) - paint[..., :3]) * (1 - settings.tint)
        # It is painted as a sky is, so that its strokes stay with the world as the camera turns.
        sky = Guides(alpha=np.zeros_like(opacity), render=paint, rays=guides.rays, up=guides.up, speed=guides.speed)
        paint = paint_with(sky, settings.replace(color="scene", background="auto", detail=0.25, palette=0))
        opacity = brushed(opacity, marks_of(paint, diameter), 0.3)
    blend(frame, paint, opacity)
    return opacity

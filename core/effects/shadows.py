"""Shadow catchers. They are no part of the frame's surfaces, and only their shadows are painted, beneath those."""

import copy
import dataclasses

import numpy as np

from ..common.color import Array, luma, to_srgb
from ..common.filters import blur, masked_blur, smoothstep
from ..finish.background import lay_on
from ..guides.guides import DIRECTION, Guides
from ..settings import Settings
from .brushing import Painter, brushed, marks_of

#: A shadow that is fainter than the first is left out, and one beyond the second is whole.
_FAINTEST, _CLEAR = 0.03, 0.12
#: An alpha that an 8-bit file would round to nothing. The film stays wholly clear there.
_INVISIBLE = 0.5 / 255
#: The lightest that a shadow's paint is, since it must darken whatever it is laid on.
_LIGHTEST = 0.2
#: As shares of the sphere's diameter: how far a shadow's edge follows the paint's, and the blur of its tone.
_EDGE_REACH, _TONE_BLUR = 1 / 70, 1 / 45
#: In linear RGB, what a whole shadow leaves of white ground: cool, as a painter would mix it.
_SHADE = np.array([0.035, 0.04, 0.065], np.float32)


def shows_world(guides: Guides) -> bool:
    """Whether the render has the world in the place of the catchers, with their shadows on it."""
    assert guides.shadow is not None
    return (
        guides.render is not None
        and (guides.render[guides.shadow >= 0, 3] > 0.99).sum() > 0.95 * (guides.shadow >= 0).sum()
    )


def without_catchers(guides: Guides, settings: Settings) -> Guides:
    """Return the guides with nothing in the place of their shadow catchers, unless the render is the background."""
    if guides.shadow is None:
        return guides

    def remove() -> Guides:
        assert guides.shadow is not None
        rest = dataclasses.replace(guides, alpha=np.where(guides.shadow < 0, guides.alpha, np.float32(0)))
        rest.keep()
        return rest

    rest = copy.copy(guides.derived("without catchers", remove))
    for name in ("render", "focus", "rays", "surface", "painted_as", "shot", "is_being_edited", *DIRECTION):
        setattr(rest, name, getattr(guides, name))
    if rest.render is not None and not shows_world(guides) and settings.background != "render":
        rest.render = np.dstack([rest.render[..., :3], rest.render[..., 3] * (guides.shadow < 0)])
    return rest


def _ground(guides: Guides, shadow: Array) -> Guides:
    """Return the catchers alone, as white ground."""
    lit = 1 - shadow.clip(0, 1)
    return Guides(
        guides.normals, shadow >= 0, ids=guides.ids, surface=guides.surface, depth=guides.depth, up=guides.up,
        light=lit, render=to_srgb(_SHADE + (np.float32(0.8) - _SHADE) * lit[..., None]), speed=guides.speed,
    )  # fmt: skip


def _following(opacity: Array, tone: Array, weight: Array, sigma: float) -> Array:
    """Return an opacity whose edges follow those of the paint: the guided filter of He et al. (2010)."""

    def mean(plane: Array) -> Array:
        return masked_blur(plane, weight, sigma)

    usual, shade = mean(tone), mean(opacity)
    slope = np.minimum(mean(tone * opacity) - usual * shade, 0) / (mean(tone * tone) - usual * usual + np.float32(3e-4))
    return (mean(slope) * tone + mean(shade - slope * usual)).clip(0, 1)


def lay_on_shadows(frame: Array, guides: Guides, settings: Settings, paint_with: Painter | None) -> None:
    """Put the shadows under a frame, in place. `guides` have their catchers. With no `paint_with` they are flat."""
    assert guides.shadow is not None
    catching = guides.shadow >= 0
    diameter = settings.diameter_for(len(frame))
    # It goes on beneath the surfaces, whose paint may fall short of their edges.
    opacity = masked_blur(guides.shadow.clip(0), catching + np.float32(1e-6), 1.0)
    paint = np.zeros_like(frame)
    if paint_with is not None:
        paint = paint_with(_ground(guides, guides.shadow), settings.replace(light=1, light_level=1, separation=0))
        weight = catching * paint[..., 3] + np.float32(1e-6)
        filled = masked_blur(paint, weight, 3.0)
        filled[..., 3] = 1
        lay_on(paint, filled)
        opacity = brushed(
            _following(opacity, luma(paint), weight, max(diameter * _EDGE_REACH, 1)), -marks_of(paint, diameter)
        )
        tone = np.maximum(blur(luma(paint), diameter * _TONE_BLUR + 1), np.float32(_LIGHTEST))
        paint *= (_LIGHTEST / tone)[..., None]
    reach = blur(catching.astype(np.float32), 1.5) > 0.05
    opacity = opacity * smoothstep(_FAINTEST, _CLEAR, opacity)
    paint[..., 3] = opacity * (opacity > _INVISIBLE) * (catching | (reach & (guides.alpha > 0)))
    lay_on(frame, paint)

"""What the surfaces of a frame reflect and emit, at each pixel, and where only a renderer can tell."""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from ...kernels import pool
from ..common.color import Array
from .shaded_frame import ShadedFrame
from .shading_points import Appearance, Field, lift

#: A step between neighbours that may alias, in the root of a linear colour.
_ALIASING = 0.04
#: Where a pixel then gets its samples: a rotated grid.
_SAMPLES = (0.125, 0.375), (0.375, -0.125), (-0.125, -0.375), (-0.375, 0.125)
#: A surface is translucent below this alpha, over so many pixels. The soft edge of a cut-out is narrower.
_OPAQUE, _SOFT_EDGE = 0.99, 5


class SurfaceColors(NamedTuple):
    """Planes of the frame's size. A pixel that has no surface, and is in neither mask, shows the sky."""

    #: Linear RGB, and in a fourth channel 1 where there is a surface.
    reflectance: Array
    #: Linear RGB, and the frame's alpha.
    emission: Array
    #: Where those two are not known, and where they would not be enough.
    is_unread: Array
    is_clear: Array

    @classmethod
    def unread(cls, is_clear: Array) -> "SurfaceColors":
        """Return those of a frame of which nothing is known but the last mask."""
        reflectance, emission = (pool.full((*is_clear.shape, 4), 0, np.float32) for _ in range(2))
        return cls(reflectance, emission, np.ones_like(is_clear), is_clear)


def _with_ones(field: Field | None) -> Field | None:
    return None if field is None else lift(lambda rgb: np.vstack([np.nan_to_num(rgb), np.ones_like(rgb[:1])]), field)


def _supersampled(field: Field | None) -> Field | None:
    if not callable(field):
        return None
    return lambda points: np.mean([points.beside(*place)(field) for place in _SAMPLES], axis=0)


def _may_alias(shaded: ShadedFrame, image: Array) -> Array:
    """Return the flat indices of the pixels where a texture changes fast, and that lie wholly inside a triangle."""
    cross = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))
    tone = cv2.sqrt(cv2.cvtColor(image, cv2.COLOR_RGBA2GRAY).clip(0))
    is_steep = cv2.morphologyEx(tone, cv2.MORPH_GRADIENT, cross) > _ALIASING
    pixels = np.flatnonzero(is_steep)
    width = image.shape[1]
    for plane in (shaded.triangles, shaded.draws):
        for step in (-1, 1, -width, width):
            pixels = pixels[plane.take(pixels + step, mode="clip") == plane.take(pixels)]
    return pixels


def _drawn(shaded: ShadedFrame, fields: Sequence[Field | None]) -> Array:
    """Return the RGB of each shader's field, and 1 in a fourth channel wherever there is one."""
    image = pool.full((*shaded.draws.shape, 4), 0, np.float32)
    # A pixel as one item, which numpy scatters several times as fast as rows.
    items = image.view(np.complex128).ravel()
    fields = [_with_ones(field) for field in fields]
    for pixels, values in shaded.everywhere(fields):
        items[pixels] = np.ascontiguousarray(values.T).view(np.complex128).ravel()
    if any(map(callable, fields)):
        for pixels, values in shaded.at(_may_alias(shaded, image), [_supersampled(field) for field in fields]):
            items[pixels] = np.ascontiguousarray(values.T).view(np.complex128).ravel()
    return image


def _mask(shaded: ShadedFrame, fields: Sequence[Field]) -> Array:
    """Return where each shader's field is above 0."""
    mask = np.zeros(shaded.draws.shape, bool)
    wanted = [field if callable(field) or field.item() > 0 else None for field in fields]
    for pixels, values in shaded.everywhere(wanted):
        mask.ravel()[pixels] = values[0] > 0
    return mask


def _is_translucent(shaded: ShadedFrame) -> Array:
    shortfalls = [lift(lambda alpha: _OPAQUE - alpha, shader.alpha) for shader in shaded.shaders]
    is_partial = shaded.veiled | _mask(shaded, shortfalls)
    if not is_partial.any():
        return is_partial
    return cv2.morphologyEx(is_partial.view(np.uint8), cv2.MORPH_OPEN, np.ones((_SOFT_EDGE,) * 2, np.uint8)) > 0


def surface_colors(shaded: ShadedFrame, looks: Sequence[Appearance], held_out: Array) -> SurfaceColors:
    """Return a frame's, given how each of its shaders `looks`, and whether each of its draws is a holdout."""
    reflectance = _drawn(shaded, [look.reflectance for look in looks])
    emission = _drawn(shaded, [look.emission for look in looks])
    cv2.insertChannel(cv2.extractChannel(reflectance, 3), emission, 3)
    unread = np.array([look.reflectance is None for look in looks], bool)[shaded.shader_of] | held_out
    is_clear = _mask(shaded, [look.clarity for look in looks]) | _is_translucent(shaded)
    return SurfaceColors(reflectance, emission, np.append(unread, False).take(shaded.draws), is_clear)

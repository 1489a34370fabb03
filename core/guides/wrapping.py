"""The guides of a frame that wraps round: mended at its join, and padded past it."""

import dataclasses
import math
from collections.abc import Callable
from typing import Any

import cv2
import numpy as np

from ..common.color import Array
from .guides import Guides
from .padding import Padding
from .retouches import DrawnStroke

#: The margin, as a share of the frame's height or of the sphere's diameter, whichever is more. It must hold half of
#: the longest stroke and the widest blur.
_OF_HEIGHT = 1 / 6
_OF_DIAMETER = 1 / 3
_LEAST_MARGIN = 16
#: The columns of a padded grid of directions.
_GRID_COLUMNS = 512
#: As shares of the frame's height: how far to each side a step at the join is spread, and its blur along the join.
_SPREAD = 1 / 24
_STEP_BLUR = 1 / 400
#: A step of this share of the value itself is as likely to be a true edge, and is half kept.
_TRUE_STEP = 0.15

_Drifting = Callable[[float, tuple[int, ...]], Array]


def _padded_rays(rays: Array, padding: Padding) -> Array:
    """Return a grid that goes from corner to corner of a frame, for the padded picture."""
    edges = np.linspace(-padding.margin, padding.width + padding.margin, _GRID_COLUMNS)
    places = edges / padding.width % 1 * (rays.shape[1] - 1)
    left = places.astype(int).clip(0, rays.shape[1] - 2)
    share = (places - left)[:, None]
    grid: Array = rays[:, left] * (1 - share) + rays[:, left + 1] * share
    return grid


def _padded_drifting(drifting: _Drifting, padding: Padding) -> _Drifting:
    def find(spacing: float, seeds: tuple[int, ...]) -> Array:
        particles = drifting(spacing, seeds).copy()
        particles["place"][:, 0] += padding.margin
        return particles

    return find


def _padded_stroke(stroke: DrawnStroke, padding: Padding) -> DrawnStroke:
    """Return a stroke in a padded picture's pixels. One that crosses the join goes on into the margin."""
    x = np.unwrap(stroke.points[:, 0], period=padding.width)
    x += padding.margin - x[len(x) // 2] // padding.width * padding.width
    home = stroke.home and (stroke.home[0] + padding.margin, stroke.home[1])
    return dataclasses.replace(stroke, points=np.column_stack([x, stroke.points[:, 1]]), home=home)


def _level_out(values: Array, is_smooth: Array) -> None:
    """Spread the step at the join of HxWxC values over the columns near it, in place, in the rows that are smooth."""
    height, width, _ = values.shape
    slopes = values[:, 1] - values[:, 0] + values[:, -1] - values[:, -2]
    step = values[:, 0] - values[:, -1] - slopes / 2
    usual = _TRUE_STEP * np.abs(values[:, [0, -1]]).mean(axis=(1, 2)) + 1e-6
    trust = (is_smooth / (1 + (np.abs(step).max(axis=1) / usual) ** 4)).astype(np.float32)[:, None]
    sigma = max(height * _STEP_BLUR, 1)
    smooth = cv2.GaussianBlur(step * trust, (1, 0), sigmaX=0, sigmaY=sigma) * trust
    reach = min(math.ceil(height * _SPREAD), width // 2)
    ramp = (np.linspace(1, 0, reach, endpoint=False, dtype=np.float32) ** 2 / 2)[:, None]
    for side, change in ((values[:, :reach], -ramp), (values[:, -reach:], ramp[::-1])):
        # A negative shadow says that there is no catcher.
        side[...] = np.where(side < 0, side, np.maximum(side + smooth[:, None] * change, 0))


def mend_join(guides: Guides) -> None:
    """Take the step out of the join of a frame that `wraps`, in place.

    Colours, light, fog and shadows come from small renders, whose denoising and enlarging end at each side.
    """
    if not guides.wraps or guides.shape[1] < 4:
        return
    for veil in guides.veils:
        mend_join(veil.guides)
    is_smooth = np.ones(len(guides.alpha), bool) if guides.ids is None else guides.ids[:, 0] == guides.ids[:, -1]
    if guides.render is not None:
        _level_out(guides.render[..., :3], is_smooth)
    if guides.fog is not None:
        _level_out(guides.fog, is_smooth)
    if guides.light is not None:
        _level_out(guides.light[..., None], is_smooth)
    if guides.shadow is not None:
        _level_out(guides.shadow[..., None], is_smooth)


def _padded_by(guides: Guides, padding: Padding) -> Guides:
    changes: dict[str, Any] = {name: padding.padded(values) for name, values in guides.planes().items()}
    changes["extra"] = [padding.padded(values) for values in guides.extra]
    changes["veils"] = [
        veil._replace(guides=_padded_by(veil.guides, padding), share=padding.padded(veil.share))
        for veil in guides.veils
    ]
    changes["kept"] = [dataclasses.replace(each, mask=padding.padded(each.mask)) for each in guides.kept]
    changes["drawn"] = [_padded_stroke(each, padding) for each in guides.drawn]
    if guides.up is not None and guides.up.shape[1] > 1:
        changes["up"] = padding.padded(cv2.resize(guides.up, (padding.width, len(guides.up))))
    if guides.rays is not None:
        changes["rays"] = _padded_rays(guides.rays, padding)
    if guides.thin is not None:
        changes["thin"] = guides.thin.padded(padding)
    if guides.pivots:
        changes["pivots"] = {name: (x + padding.margin, y) for name, (x, y) in guides.pivots.items()}
    if guides.drifting is not None:
        changes["drifting"] = _padded_drifting(guides.drifting, padding)
    padded = dataclasses.replace(guides, **changes, wraps=False, padding=padding)
    padded.keep()
    return padded


def padded_guides(guides: Guides, diameter: int, block: int) -> Guides:
    """Return the guides of a frame that `wraps`, with margins that suit a sphere of some diameter.

    `block` is the side of pixel art's blocks, or 0. One of those lies across the join.
    """
    height, width = guides.shape
    margin = round(max(height * _OF_HEIGHT, diameter * _OF_DIAMETER, _LEAST_MARGIN))
    overhang = block // 2
    padding = Padding(width, margin + -margin % max(block, 1) + overhang, overhang)
    return _padded_by(guides, padding)

"""Where a watercolour's subject leaves room for water, and where it must be drawn."""

import math

import cv2
import numpy as np

from ....kernels.strokes.washes.water import WashSubject
from ...common.color import Array
from ...common.filters import blur, reduced, smoothstep
from ..analysis import SMALL_ROWS
from ..context import PaintContext
from ..detail_map import DETAIL
from ..painterly.masses import LETTERING, MASS
from .water import asked_wetness, grid_size

# The blurs are in cells of `SMALL_ROWS`.
#: In Lab units to a cell, the slope of lightness that is half an edge; and the blur within which edges are counted.
_EDGE_SLOPE, _CROWD_BLUR = 3.8, 5.0
#: The shares of edges that cross the others, between which shapes come to be crowded; and the room that they take.
_CROWDED, _CROWDING = (0.02, 0.1), 0.85
#: In radians, the hue of skin. A colour comes to be like it between these cosines, and within these chromas.
_SKIN_HUE, _SKIN_LIKENESSES, _SKIN_CHROMAS, _TOO_PURE = 1.05, (0.8, 0.93), (6, 14), (54, 42)
#: The lightnesses over which it comes to show dirt, how much it does below those, and its blur.
_SHOWS_DIRT, _DARK_SKIN, _SKIN_BLUR = (40, 58), 0.6, 1.0
#: The blur of the crowding, and its means between which a place comes to have features nearby.
_FEATURE_BLUR, _FEATURED = 14.0, (0.08, 0.3)
#: The blur of the masses, and their shares over which a place becomes foliage.
_MASS_BLUR, _MASS = 8.0, (0.45, 0.9)
#: The share of the room that foliage gives back.
_MASS_ROOM = 0.8
#: The blurs whose difference is an edge, the blur of that, and in Lab units its sizes between which it becomes strong.
_EDGE_BLURS, _STRONG_BLUR, _STRONG = (0.9, 3.0), 2.5, (1.2, 3.6)
#: The Details over which a picture becomes a sketch, and the share of its foliage that is then plain washes.
_SKETCH, _SKETCH_MASS_LOSS = (0.5, 0.0), 0.85
#: In reference pixels, a cell's side in the grid of narrow shapes and half the widest one; in cells, its blur.
_NARROW_CELL, _NARROW, _NARROW_BLUR = 5 / 3, 9.0, 0.9


def _on_paper(colors: Array) -> tuple[Array, ...]:
    """Return the L, a and b of four-channel Lab, over white."""
    lightness, a, b, opacity = cv2.split(colors)
    return 100 + (lightness - 100) * opacity, a * opacity, b * opacity


def lightness_on_paper(context: PaintContext, target: Array, cell: float) -> Array:
    """Return a grid of a target's lightness over white, whose cells are so many reference pixels."""
    return _on_paper(reduced(target, grid_size(context, cell)))[0]


def _crowding(lightness: Array, scale: float) -> Array:
    """Return 1 where edges go several ways. One edge, however strong, leaves room."""
    dx, dy = (cv2.Sobel(lightness, cv2.CV_32F, *order, scale=scale / 8) for order in ((1, 0), (0, 1)))
    weight = 1 / (dx * dx + dy * dy + np.float32(_EDGE_SLOPE**2))
    xx, xy, yy = (blur(product * weight, _CROWD_BLUR * scale) for product in (dx * dx, dx * dy, dy * dy))
    return smoothstep(*_CROWDED, (xx + yy) / 2 - np.hypot((xx - yy) / 2, xy))


def _faces(lab: tuple[Array, ...], crowding: Array, scale: float) -> Array:
    """Return 1 on the colours of skin near small features, where a bold mark would be dirt."""
    lightness, a, b = lab
    chroma = np.hypot(a, b)
    likeness = (a * np.float32(math.cos(_SKIN_HUE)) + b * np.float32(math.sin(_SKIN_HUE))) / (chroma + np.float32(1e-3))
    skin = smoothstep(*_SKIN_LIKENESSES, likeness) * smoothstep(*_SKIN_CHROMAS, chroma) * smoothstep(*_TOO_PURE, chroma)
    skin *= _DARK_SKIN + (1 - _DARK_SKIN) * smoothstep(*_SHOWS_DIRT, lightness)
    return blur(skin, _SKIN_BLUR * scale) * smoothstep(*_FEATURED, blur(crowding, _FEATURE_BLUR * scale))


def _foliage(context: PaintContext, scale: float) -> Array:
    """Return 1 in the masses that are large enough to be painted in dabs."""
    mass = cv2.extractChannel(context.masses.grid, MASS)
    return smoothstep(*_MASS, np.minimum(mass, blur(mass, _MASS_BLUR * scale)))


def _strong_edges(lab: tuple[Array, ...], scale: float) -> Array:
    fine, coarse = (sigma * scale for sigma in _EDGE_BLURS)
    steps = np.sqrt(sum(np.square(blur(plane, fine) - blur(plane, coarse)) for plane in lab))
    return smoothstep(*_STRONG, blur(steps, _STRONG_BLUR * scale))


def _narrow_shapes(context: PaintContext, target: Array) -> Array:
    """Return the difference of the lightness's two top-hat transforms."""
    lightness = cv2.GaussianBlur(lightness_on_paper(context, target, _NARROW_CELL), (0, 0), _NARROW_BLUR)
    side = 2 * round(_NARROW * context.scale * len(lightness) / len(target)) + 1
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (side, side))
    narrow: Array = cv2.morphologyEx(lightness, cv2.MORPH_TOPHAT, disc)
    narrow -= cv2.morphologyEx(lightness, cv2.MORPH_BLACKHAT, disc)
    return narrow


def subject_of(context: PaintContext, target: Array) -> WashSubject:
    """Return what a context's target allows."""
    lab = _on_paper(context.analysis.small_colors)
    scale = len(lab[0]) / SMALL_ROWS
    lettering = context.masses.grid[..., LETTERING]
    crowding = _crowding(lab[0], scale)
    faces = _faces(lab, crowding, scale)
    sketch = smoothstep(*_SKETCH, context.detail_map.grid[..., DETAIL])
    mass = _foliage(context, scale) * (1 - cv2.resize(sketch, faces.shape[::-1]) * np.float32(_SKETCH_MASS_LOSS))
    fine = np.maximum(np.float32(_CROWDING) * crowding, faces)
    room = (1 - fine * (1 - np.float32(_MASS_ROOM) * mass)) * (1 - lettering)
    asked = asked_wetness(context, room.shape)
    return WashSubject(
        room=room if asked is None else room + (1 - room) * asked.clip(0) * (1 - faces),
        bold=1 - np.maximum(faces * (1 - mass), lettering),
        loose=1 - _strong_edges(lab, scale),
        mass=mass,
        sketch=sketch,
        narrow=_narrow_shapes(context, target),
    )

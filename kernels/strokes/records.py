"""The arrays and records that the stroke kernels share. Lengths are in pixels, and colours in Lab."""

from typing import Any, NamedTuple

import numpy as np

from ..layout import Array, Record
from ..runtime.jit import helper
from ..runtime.lanes import element, load_color, sum_lanes, with_lane

#: Numba widens float32 beside any plain number, so constants are wrapped in this.
F: Any = np.float32

#: A stroke runs from -1 to 1 along its `length`, at which its middle line is `bow * s^2` to the side.
STROKE = np.dtype(
    [
        *((name, np.float32) for name in ("x", "y", "cos", "sin", "bow")),
        *((name, np.float32) for name in ("length", "width")),  # half of each, when it is fully grown
        ("grown", np.float32),  # from 0 as it comes or goes, to 1. Its marks stay as they are
        *((name, np.float32) for name in ("lightness", "a", "b", "opacity")),  # the load
        ("tolerance", np.float32),  # how far the scene's colour may be from the load
        ("blends", np.bool_),  # whether it takes on the scene's colour beyond that, or else ends there
        ("fills", np.bool_),  # see `Round`
        ("mixed", np.float32),  # how far it does so all over
        ("slack", np.float32),  # how far it carries its load over the edge of another colour
        *((name, np.float32) for name in ("nearness", "nearer_right", "nearer_down")),  # its surface, as a plane
        ("abandon", np.float32),  # multiplies how far it may run over a silhouette
        ("region", np.int32),
        ("key", np.uint32),
    ],
    align=True,
)


class Subject(NamedTuple):
    """What is to be painted."""

    color: Array  # float32 HxWx4: Lab and opacity
    nearness: Array  # float32 HxW: the reciprocal of depth, and 0 for the sky
    region: Array  # int32 HxW
    inland: Array  # float32 HxW: the distance to the nearest silhouette
    shore: Array  # int32 HxW: the flat index of the nearest pixel on the near side of one


class Canvas(NamedTuple):
    """The paint so far."""

    loads: Array  # float32 HxWx4: each pixel's flat colour, and its opacity
    marks: Array  # float32 HxWx4: the painting's detail on top of that, and the depth of the paint
    bare: Array  # float32 HxW: the share of a pixel that no stroke has covered
    spilt: Array  # float32 HxW: the share that strokes from a nearer surface have
    passed: Array  # float32 HxW: how much paint has gone behind the pixel, on a farther surface
    support: Array  # float32 HxW: the height of the paper or linen, of unit deviation


class Round(NamedTuple):
    """One size of stroke."""

    width: float  # half of it
    length: float  # likewise
    #: How far the colour may change under one stroke.
    tolerance: float
    #: How much the colours nearby must vary to call for a stroke, at a Detail of 0.5.
    gain: float
    #: The Detail from which this round is laid at all.
    detail: float
    #: The share of strokes that are laid whatever the colours. Those go by their surface, and the rest by the flow.
    spare: float
    #: How far a stroke may run over an edge.
    slack: float
    #: In radians, how far strokes stray from the flow.
    sway: float
    #: How far from the unfinished margin this round stays.
    retreat: float
    #: Such strokes take on whatever colour they cross, so that no shadow moves them. The others keep to one colour.
    blends: bool = False
    #: Such strokes show only where the canvas is still bare, as between things that leave no room for a broad one.
    fills: bool = False


class Handling(NamedTuple):
    """How a medium leaves the brush."""

    #: Of the outline, as a share of the half width.
    softness: float
    #: From 0 for the square mark of a flat brush to 1 for the leaf of a round one.
    pointed: float
    #: How far a stroke snakes, as a share of its width.
    wander: float
    #: The most that it runs over a silhouette.
    spill: float
    #: The share of a stroke over which the load runs out.
    dryness: float
    #: How far single bristles push the outline.
    fray: float
    #: Below about 1, even a full load skips the hollows of the support, which count for `bite`.
    pressure: float
    bite: float
    #: How much of the paint below is dragged into the tail.
    pickup: float
    #: The most that the painting is enlarged for a broad stroke. Marks that go by tone always are by this.
    zoom: float
    #: The share of the depth below that stays under a stroke: 1 where glazes add up.
    keeps: float
    #: The share of strokes that add any depth.
    builds: float
    #: How much deeper the paint is along the outline, and how wide that ridge is.
    ridge: float
    ridge_width: float
    #: How deep the bristles plough it.
    furrow: float
    #: Whether a stroke is taken from where the painting is as dark as its load.
    by_tone: bool


SAME, BEFORE, BEHIND = 0, 1, 2
#: A surface may leave its tangent plane by this share of its depth, for each frame's height along it.
_CURVING = F(0.9)
_TOUCHING = F(0.002)


@helper
def side_of(subject: Subject, pixel: int, stroke: Record, dx: float, dy: float) -> int:
    """Return whether a pixel, this far from a stroke's middle or a pin, is on its surface, BEFORE it or BEHIND it."""
    there, expected = (
        element(subject.nearness, pixel),
        stroke.nearness + stroke.nearer_right * dx + stroke.nearer_down * dy,
    )
    if element(subject.region, pixel) != stroke.region:
        # Where two things touch, rounding must not decide.
        margin = _TOUCHING if element(subject.region, pixel) > stroke.region else -_TOUCHING
        return BEFORE if there > min(expected, stroke.nearness) * (F(1) - margin) else BEHIND
    leeway = stroke.nearness * (F(0.004) + _CURVING * (abs(dx) + abs(dy)) / F(len(subject.region)))
    low, high = min(expected, stroke.nearness), max(expected, stroke.nearness)
    return BEFORE if there > high + leeway else BEHIND if there < low - leeway else SAME


@helper
def pixel_near(subject: Subject, x: float, y: float) -> int:
    """Return the flat index of the frame's nearest pixel."""
    height, width = subject.region.shape
    return min(max(int(y + F(0.5)), 0), height - 1) * width + min(max(int(x + F(0.5)), 0), width - 1)


@helper
def between(image: Array, x: float, y: float) -> Any:
    """Interpolate four channels. Beyond the image they stay as at its edge."""
    rows, columns = image.shape[:2]
    x, y = min(max(x, F(0)), F(columns - 1)), min(max(y, F(0)), F(rows - 1))
    column, row = np.int32(x), np.int32(y)
    at, right, down = row * columns + column, column + 1 < columns, columns * (row + 1 < rows)
    top, bottom = load_color(image, at), load_color(image, at + down)
    top = top + (load_color(image, at + right) - top) * (x - F(column))
    bottom = bottom + (load_color(image, at + down + right) - bottom) * (x - F(column))
    return top + (bottom - top) * (y - F(row))


@helper
def difference(first: Any, second: Any) -> float:
    """Return the distance between two colours."""
    apart = with_lane(first - second, 3, F(0))
    return np.sqrt(sum_lanes(apart * apart))


@helper
def unit(value: float) -> float:
    """Clip to 0..1."""
    return min(max(value, F(0)), F(1))

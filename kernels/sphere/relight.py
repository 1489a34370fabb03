"""Moving each pixel's place on the sphere to where the painting is as light as the scene.

While the two agree, a pixel keeps its own normal, and with it the painted highlight and rim.
The more they differ, the further it moves onto a path from the painting's shadow to its light.
"""

from typing import Any, NamedTuple

import numpy as np

from .. import pool
from ..layout import Array
from ..runtime.jit import helper, threaded
from ..runtime.scalars import element
from ..runtime.threads import for_each
from ..runtime.traced.control import if_any, only_if
from ..runtime.traced.maths import clip, length, lerp, rough_power, saturate, smoothstep, sqrt
from ..runtime.traced.memory import Memory
from ..runtime.traced.pixels import Pixels
from ..runtime.traced.tasks import each_pixel
from ..runtime.traced.values import INT, Value, maximum, where

#: The tables are fine enough to be read without interpolating.
TABLE_SIZE = 384
#: What stands for 1 in each half of a pair.
PAIR_ONE = 8192

#: Linear light to tone, close to the eye's response.
_RESPONSE = 0.8
#: At this difference in tone, a pixel has left its own normal for the path.
_LEAVE = 0.3
#: Added to tones before they are mixed, so that black in one does not silence the other.
_TOE = 0.08
#: Light this many times brighter than full light fades into the painted highlight.
_GLINT = (2.0, 4.0)
#: Shadows are this much lighter where they face the viewer, so that the forms in them still read.
_FILL = 0.1
#: Between these changes of the normal over the frame's height, a plane in perspective becomes a curve.
_CURVED = (1.4, 2.8)
#: That change is measured over one of so many parts of the height.
_PARTS = 100
#: For each unit of tone by which the paint on the way is lighter, the move is this much more abrupt.
_JUMP = 60
_F: Any = np.float32


class Lightings(NamedTuple):
    """What is known about the light of each painting. Each element is a `pair`; places are on the unit disc."""

    #: By place: its tone, 0 in shadow, 1 in light and more in the highlight; and which path it is nearest, 0 to 1.
    tones: Any
    #: By path and tone: the place.
    paths: Any
    highlights: Any


class LitFrame(NamedTuple):
    """A frame's planes and its light."""

    normals: Any
    light: Any
    flatness: Any
    alpha: Any
    #: Or empty: the share of `separation` by which the light is dimmed.
    shade: Any
    regions: Any
    page_of: Any
    full: Any  # the light that stands for the lightest paint
    amount: Any
    separation: Any
    ambient: Any  # whether the light only dims the painting's own


def pair(values: Array) -> Array:
    """Pack a last axis of two numbers between -4 and 4 into one int32, so that one read gets both."""
    return np.rint((values.clip(-4, 3.99) + 4) * PAIR_ONE).astype(np.uint16, order="C").view(np.int32)[..., 0]


def _unpair(packed: Value) -> tuple[Value, Value]:
    return (packed & 0xFFFF) / PAIR_ONE - 4, (packed >> 16) / PAIR_ONE - 4


def _look_up(table: Memory, page: Value, across: Value, down: Value) -> tuple[Value, Value]:
    """Read a page's table at shares of its width and height."""
    column, row = (clip(share * TABLE_SIZE, 0, TABLE_SIZE - 1).to(INT) for share in (across, down))
    return _unpair(table[(page * TABLE_SIZE + row) * TABLE_SIZE + column])


def _painted_at(lightings: Lightings, page: Value, x: Value, y: Value) -> tuple[Value, Value]:
    """Return a painting's tone at a place on the unit disc, and the path that is nearest there."""
    return _look_up(lightings.tones, page, 0.5 + x / 2, 0.5 - y / 2)


def _wanted_tone(frame: LitFrame, own: Value, light: Value, facing: Value) -> Value:
    """Mix the painting's own tone with that of the scene's light."""
    scene = rough_power(saturate(light), _RESPONSE)
    scene = where(frame.ambient, own * scene, scene + (1 - scene) * saturate(facing * facing) * _FILL)
    # A geometric mean keeps both kinds of shadow dark, where a plain one would turn both grey.
    return (own + _TOE) * rough_power((scene + _TOE) / (own + _TOE), frame.amount) - _TOE


@each_pixel
def _relight(at: Pixels, moved: Memory, frame: LitFrame, lightings: Lightings) -> None:
    with only_if(at[frame.alpha] > 0):
        normal = at.channels(frame.normals, 3)
        x, y, facing = (part / length(*normal) for part in normal)
        flat = at[frame.flatness]
        page = maximum(frame.page_of[at[frame.regions]], 0)
        (shade,) = if_any(frame.shade.size > 0, lambda: [at[frame.shade]], [0.0])
        light = clip(at[frame.light] * (1 - shade * frame.separation) * (1 / frame.full), 1e-9, 1e9)
        own, path = _painted_at(lightings, page, x, y)
        own = saturate(own)
        wanted = _wanted_tone(frame, own, light, facing)
        path_x, path_y = _look_up(lightings.paths, page, wanted, path)
        # A plane keeps to the path, or a slow change of light would sweep it across the whole painting.
        leave = maximum(smoothstep(0, _LEAVE, abs(wanted - own)), flat * smoothstep(0, _LEAVE, frame.amount))
        # Where the way there crosses lighter paint, it is jumped, as it would show as a halo.
        lighter = _painted_at(lightings, page, (x + path_x) / 2, (y + path_y) / 2)[0] - maximum(own, wanted)
        leave = saturate((leave - 0.5) * (maximum(lighter, 0) * _JUMP + 1) + 0.5)
        glint = (1 - flat) * smoothstep(*_GLINT, light) * frame.amount
        highlight_x, highlight_y = _unpair(lightings.highlights[page])
        x = lerp(lerp(x, path_x, leave), highlight_x, glint)
        y = lerp(lerp(y, path_y, leave), highlight_y, glint)
        at[moved] = x, y, sqrt(maximum(1 - (x * x + y * y), 0))


def relight(frame: LitFrame, lightings: Lightings) -> Array:
    """Return the normals whose paint suits the light. One that was unusable is NaN, and background is anything."""
    moved = pool.empty(frame.normals.shape, np.float32)
    _relight(moved, frame, lightings)
    return moved


@helper
def _turn(normals: Array, here: int, step: int, there_is: bool) -> float:
    """Return how much the normal changes over a step, or infinity if there is no pixel there."""
    there = here + step * there_is
    turn = abs(element(normals, 3 * there) - element(normals, 3 * here))
    return turn + abs(element(normals, 3 * there + 1) - element(normals, 3 * here + 1)) if there_is else _F(np.inf)


@helper
def _flatness_row(y: int, flatness: Array, normals: Array) -> None:
    height, width = flatness.shape
    step = max(height // _PARTS, 1)
    for x in range(width):
        # Of each two sides, one may lie across an edge.
        here = y * width + x
        across = min(_turn(normals, here, step, x + step < width), _turn(normals, here, -step, x >= step))
        down = min(
            _turn(normals, here, step * width, y + step < height), _turn(normals, here, -step * width, y >= step)
        )
        share = (_F(_CURVED[1]) - max(across, down) * _F(height / step)) * _F(1 / (_CURVED[1] - _CURVED[0]))
        share = min(share, _F(1)) if share > 0 else _F(0)
        flatness[y, np.uint64(x)] = share * share * (_F(3) - _F(2) * share)


@threaded
def _flatness(flatness: Array, normals: Array) -> None:
    for_each(_flatness_row, len(flatness), (flatness, normals))


def flatness_of(normals: Array) -> Array:
    """Return 1 on a plane and 0 on a curved surface."""
    flatness = pool.empty(normals.shape[:2], np.float32)
    _flatness(flatness, normals)
    return flatness

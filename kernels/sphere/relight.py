"""Moving each pixel's place on the sphere to where the painting is as light as the scene.

While the two agree, a pixel keeps its own normal, and with it the painted highlight and rim.
The more they differ, the further it moves onto a path from the painting's shadow to its light.
"""

from typing import Any, NamedTuple

import numpy as np

from .. import pool
from ..layout import Array
from ..runtime.jit import helper, threaded
from ..runtime.lanes import absolute, element, maximum, sum_lanes
from ..runtime.runs import RUN, as_floats, gather, load_run, load_vectors, power, root, store_vectors, truncated, within
from ..runtime.threads import for_each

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
#: Pixels to a task.
_BATCH = 1024 * RUN
_F: Any = np.float32


class Lightings(NamedTuple):
    """What is known about the light of each painting. Each element is a `pair`; places are on the unit disc."""

    #: By place: its tone, 0 in shadow, 1 in light and more in the highlight; and which path it is nearest, 0 to 1.
    tones: Array
    #: By path and tone: the place.
    paths: Array
    highlights: Array


class Lit(NamedTuple):
    """A frame and its light, as flat lists of pixels."""

    normals: Array
    light: Array
    flatness: Array
    alpha: Array
    #: Or empty: the share of `separation` by which the light is dimmed.
    shade: Array
    regions: Array
    page_of: Array
    full: float  # the light that stands for the lightest paint
    amount: float
    separation: float
    ambient: bool


def pair(values: Array) -> Array:
    """Pack a last axis of two numbers between -4 and 4 into one int32, so that one read gets both."""
    return np.rint((values.clip(-4, 3.99) + 4) * PAIR_ONE).astype(np.uint16, order="C").view(np.int32)[..., 0]


@helper
def _unpair(packed: Any) -> tuple[Any, Any]:
    return as_floats(packed & 0xFFFF) * (1 / PAIR_ONE) - 4, as_floats(packed >> 16) * (1 / PAIR_ONE) - 4


@helper
def _look_up(table: Array, page: Any, across: Any, down: Any) -> tuple[Any, Any]:
    """Read a page's table at shares of its width and height."""
    column, row = (
        truncated(within(across * TABLE_SIZE, 0, TABLE_SIZE - 1)),
        truncated(within(down * TABLE_SIZE, 0, TABLE_SIZE - 1)),
    )
    return _unpair(gather(table, (page * TABLE_SIZE + row) * TABLE_SIZE + column))


@helper
def _ease(share: Any) -> Any:
    share = within(share, 0, 1)
    return share * share * (share * -2 + 3)


@helper
def _relight_run(moved: Array, lit: Lit, lightings: Lightings, at: int) -> None:
    (x, y, z), flat, light = load_vectors(lit.normals, at), load_run(lit.flatness, at), load_run(lit.light, at)
    length, page = root(x * x + y * y + z * z), maximum(gather(lit.page_of, load_run(lit.regions, at)), 0)
    x, y, facing = x / length, y / length, z / length
    dimmed = load_run(lit.shade, at) * -lit.separation + 1 if len(lit.shade) else flat * 0 + 1
    light = within(light * dimmed * (1 / lit.full), 1e-9, 1e9)
    own, sideways = _look_up(lightings.tones, page, x * 0.5 + 0.5, y * -0.5 + 0.5)
    own, scene = within(own, 0, 1), power(within(light, 0, 1), _RESPONSE)
    scene = own * scene if lit.ambient else scene + (scene * -1 + 1) * within(facing * facing, 0, 1) * _FILL
    # A geometric mean keeps both kinds of shadow dark, where a plain one would turn both grey.
    wanted = (own + _TOE) * power((scene + _TOE) / (own + _TOE), lit.amount) - _TOE
    u, v = _look_up(lightings.paths, page, wanted, sideways)
    # A plane keeps to the path, or a slow change of light would sweep it across the whole painting.
    leave = maximum(_ease(absolute(wanted - own) * (1 / _LEAVE)), flat * _ease(flat * 0 + lit.amount / _LEAVE))
    # Where the way there crosses lighter paint, it is jumped, as it would show as a halo.
    between = _look_up(lightings.tones, page, (x + u) * 0.25 + 0.5, (y + v) * -0.25 + 0.5)[0] - maximum(own, wanted)
    leave = within((leave - 0.5) * (maximum(between, 0) * 60 + 1) + 0.5, 0, 1)
    glint = (flat * -1 + 1) * _ease((light - _GLINT[0]) * (1 / (_GLINT[1] - _GLINT[0]))) * lit.amount
    x, y, (u, v) = x + (u - x) * leave, y + (v - y) * leave, _unpair(gather(lightings.highlights, page))
    x, y = x + (u - x) * glint, y + (v - y) * glint
    store_vectors(moved, at, x, y, root(maximum((x * x + y * y) * -1 + 1, 0)))


@helper
def _relight_batch(batch: int, moved: Array, lit: Lit, lightings: Lightings) -> None:
    for at in range(batch * _BATCH, min((batch + 1) * _BATCH, len(moved)), RUN):
        at = min(at, len(moved) - RUN)
        if sum_lanes(load_run(lit.alpha, at)) > 0:
            _relight_run(moved, lit, lightings, at)


@threaded
def _relight(moved: Array, lit: Lit, lightings: Lightings) -> None:
    for_each(_relight_batch, -(-len(moved) // _BATCH), (moved, lit, lightings))


def relight(lit: Lit, lightings: Lightings) -> Array:
    """Return the normals whose paint suits the light. One that was unusable is NaN, and background is anything."""
    if 0 < (count := len(lit.light)) < RUN:
        normals, *planes = (np.resize(values, (RUN, *values.shape[1:])) for values in lit[:6])
        return relight(Lit._make([normals, *planes, *lit[6:]]), lightings)[:count]
    _relight(moved := pool.empty(lit.normals.shape, np.float32), lit, lightings)
    return moved


@helper
def _turn(normals: Array, here: int, step: int, there_is: bool) -> float:
    there = here + step * there_is
    turn = abs(element(normals, 3 * there) - element(normals, 3 * here))
    return turn + abs(element(normals, 3 * there + 1) - element(normals, 3 * here + 1)) if there_is else _F(np.inf)


@helper
def _flatness_row(y: int, flatness: Array, normals: Array) -> None:
    (height, width), step = flatness.shape, max(len(normals) // 100, 1)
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
    _flatness(flatness := pool.empty(normals.shape[:2], np.float32), normals)
    return flatness

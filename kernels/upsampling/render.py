"""Joint bilateral upsampling (Kopf et al. 2007) of a small render, by features of the full-size guides.

Unless they are called RGBA, images here are tuples of planes.
"""

from collections.abc import Sequence

import numpy as np

from ..layout import Array
from ..runtime.traced.control import Variable, loop
from ..runtime.traced.maths import clip, lerp, log, rint, saturate, smoothstep, total
from ..runtime.traced.memory import Memory
from ..runtime.traced.pixels import Pixels
from ..runtime.traced.tasks import each_pixel
from ..runtime.traced.values import GROUP, INT, LANES, Value, joined, maximum, minimum, where

#: In pixels of the small render.
_REACH = 2
#: A feature that is like none.
_UNLIKE = 1e5
#: What makes a clear difference about 1: in a normal's x or y, in a hashed id's byte, and in the logarithm of depth.
_NORMAL_SCALE, _ID_SCALE, _DEPTH_SCALE = 3, 0.03, 7
#: Every feature of a pixel that shows nothing.
_EMPTY = -5
#: How fast a cell's weight falls with the square of its distance.
_FALLOFF = 0.7
#: A sum of reflectances below this is none.
_LEAST = 1e-30
#: An edge is sharpened from the first of these steps in colour, and fully from the second. A fainter one may be noise.
_CLEAR = 0.05, 0.2


@each_pixel
def find_features(
    at: Pixels, alpha: Memory, features: list[Memory], normals: Memory, ids: Memory, depth: Memory
) -> None:
    """Note four numbers that change wherever the colour is likely to. A difference of 1 is a clear one."""
    x, y = (where(part.equals(part), clip(part * _NORMAL_SCALE, -1e3, 1e3), 0) for part in at.channels(normals, 3)[:2])
    hashed_id = at[ids] * (0x9E3779B1 - 2**32) >> 24
    found = x, y, hashed_id * _ID_SCALE, log(clip(at[depth], 1e-6, 1e9)) * _DEPTH_SCALE
    for plane, value in zip(features, found, strict=True):
        at[plane] = where(at[alpha] < 0.5, _EMPTY, value)


def _sums(at: Pixels, features: list[Memory], cells: Memory, count: int) -> list[Value]:
    """Return the weighted sums of `count` planes over the cells around each pixel, and last that of the weights."""
    height, width = at.frame.shape[:2]
    padded_rows, _, stride = cells.shape
    planes = count + len(features)
    u = (minimum(at.x, width - 1) + 0.5) * ((stride - 2 * _REACH - GROUP) / width) - 0.5
    v = (at.y + 0.5) * ((padded_rows - 2 * _REACH) / height) - 0.5
    column = (u + 0.5).to(INT)
    row = (v + 0.5).to(INT)
    own = [at[plane] for plane in features]
    lefts = [column.lane(lane) for lane in range(0, LANES, GROUP)]
    sums = [Variable(u * 0) for _ in range(count + 1)]
    order = minimum(column - joined(lefts), GROUP - 1)
    for down in loop(0, row.constant(2 * _REACH + 1)):
        for right in loop(0, row.constant(2 * _REACH + 1)):
            first = (row + down) * planes * stride + right
            starts = ([first + plane * stride + left for left in lefts] for plane in range(planes))
            cell = [cells.run(*each).permuted(order) for each in starts]
            unlike = 1 + total((one - other) ** 2 for one, other in zip(own, cell[count:], strict=True))
            away = (column - u + (right - _REACH)) ** 2 + (row + down - _REACH - v) ** 2
            weight = (1 / ((1 + _FALLOFF * away) * unlike)) ** 3
            for each, value in zip(sums, (*cell[:count], weight.constant(1)), strict=True):
                each.value += weight * value
    return [each.value for each in sums]


def _cells(small: Sequence[Array], means: Sequence[Array]) -> Array:
    """Return some planes and the means of the features, row by row, inside a margin that is like no pixel."""
    rows, columns = small[0].shape
    cells = np.zeros((rows + 2 * _REACH, len(small) + len(means), columns + 2 * _REACH + GROUP), np.float32)
    cells[:, len(small) :] = _UNLIKE
    cells[_REACH:-_REACH, :, _REACH : _REACH + columns] = np.stack([*small, *means], axis=1)
    return cells


@each_pixel
def _enlarge(at: Pixels, frame: Memory, result: list[Memory], features: list[Memory], cells: Memory) -> None:
    *sums, weights = _sums(at, features, cells, len(result))
    for channel, each in zip(result, sums, strict=True):
        at[channel] = each * (1 / weights)


def enlarge(result: Sequence[Array], small: Sequence[Array], features: Sequence[Array], means: Sequence[Array]) -> None:
    """Fill `result`, which may be the features, from premultiplied RGBA that is no larger.

    Each pixel takes most from the cells whose `means` are like its `features`.
    """
    _enlarge(result[0], tuple(result), tuple(features), _cells(small, means))


@each_pixel
def _relight(
    at: Pixels, picture: Memory, reflectance: Memory, gloss: Value, features: list[Memory], cells: Memory
) -> None:
    *sums, _ = _sums(at, features, cells, 6)
    *emitted, alpha = at.channels(picture, 4)
    *colors, is_lit = at.channels(reflectance, 4)
    lights = [
        maximum(reflected, 0) / maximum(share, _LEAST) for reflected, share in zip(sums[:3], sums[3:], strict=True)
    ]
    reflections = [(color + gloss) * light * is_lit for color, light in zip(colors, lights, strict=True)]
    at[picture] = *(own + reflection for own, reflection in zip(emitted, reflections, strict=True)), alpha


def relight(
    picture: Array, reflectance: Array, gloss: float, small: Sequence[Array], features: Sequence[Array],
    means: Sequence[Array],
) -> None:  # fmt: skip
    """Add to linear RGBA what surfaces reflect: their RGB `reflectance` plus `gloss`, times its fourth channel.

    `small` is three planes of reflected light, and then three of the reflectance that gave it. The light that falls on
    a pixel is the ratio of their sums, so a cell counts for as much as it reflects.
    """
    _relight(picture, reflectance, float(gloss), tuple(features), _cells(small, means))


@each_pixel
def steepen(
    at: Pixels, rgba: Memory, planes: list[Memory], blurred: list[Memory], lowest: list[Memory], highest: list[Memory]
) -> None:
    """Fill four channels with straight alpha, given grids of the planes' blur, and the extremes around each pixel.

    It sharpens the edges that no guide has, as a texture's. Strokes would follow their blur as a grey fringe.
    """
    lows, highs = [at[plane] for plane in lowest], [at[plane] for plane in highest]
    clear = smoothstep(*_CLEAR, (total(highs) - total(lows)) / 3)
    *rgb, alpha = (
        lerp(at[plane], clip(3 * at[plane] - 2 * at.enlarged(grid), low, high), clear)
        for plane, grid, low, high in zip(planes, blurred, lows, highs, strict=True)
    )
    # Rounding must not make an opaque render translucent.
    at[rgba] = *(saturate(part / maximum(alpha, 1e-6)) for part in rgb), saturate(rint(alpha * 1024) / 1024)

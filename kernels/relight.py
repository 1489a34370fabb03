"""Moving each pixel's place on the sphere to where the painting is as light as the scene.

While the two agree, a pixel keeps its own normal, and with it the painted highlight and rim.
The more they differ, the further it moves onto the path from the painting's shadow to its light.
"""

import numpy as np

from .jit import helper, prange, threaded
from .layout import NONE, Array

TONE_MAP_SIZE = 48
PATH_STEPS = 32

#: What is known about one painting's light. Places are (x, y) on the unit disc.
LIGHTING = np.dtype(
    [
        ("tone", np.float32, (TONE_MAP_SIZE, TONE_MAP_SIZE)),  # 0 in shadow, 1 in light; row 0 on top
        ("path", np.float32, (PATH_STEPS, 2)),  # the place that has each tone
        ("side", np.float32, 2),  # the unit vector across the path
        ("highlight", np.float32, 2),
    ]
)

#: Linear light to tone, close to the eye's response.
_RESPONSE = 0.75
#: At this difference in tone, a pixel has left its own normal for the path.
_LEAVE = 0.3
#: How much of the normal's sideways part stays, so that strokes and hues still follow the form.
_SIDEWAYS = 0.4
#: Light this many times brighter than full light fades into the painted highlight.
_GLINT = (1.8, 4.0)


@helper
def _ease(share: float) -> float:
    share = min(max(share, 0.0), 1.0)
    return share * share * (3 - 2 * share)


@helper
def _cell(share: float, size: int) -> tuple[int, float]:
    position = min(max(share, 0.0), 1.0) * (size - 1.001)
    return int(position), position - int(position)


@helper
def _tone_at(tone: Array, x: float, y: float) -> float:
    (column, right), (row, down) = _cell((1 + x) / 2, TONE_MAP_SIZE), _cell((1 - y) / 2, TONE_MAP_SIZE)
    upper = tone[row, column] * (1 - right) + tone[row, column + 1] * right
    lower = tone[row + 1, column] * (1 - right) + tone[row + 1, column + 1] * right
    return upper * (1 - down) + lower * down


@helper
def _move(lighting: Array, x: float, y: float, light: float, amount: float, ambient: bool) -> tuple[float, float]:
    own, scene = _tone_at(lighting["tone"], x, y), min(light, 1.0) ** _RESPONSE
    wanted = own + amount * ((own * scene if ambient else scene) - own)
    path, side = lighting["path"], lighting["side"]
    step, further = _cell(wanted, PATH_STEPS)
    # Both ends of the path are narrow, or the deepest shadow would stray into lighter paint.
    sideways = (x * side[0] + y * side[1]) * _SIDEWAYS * (0.4 + 2.4 * wanted * (1 - wanted))
    u = path[step, 0] * (1 - further) + path[step + 1, 0] * further + side[0] * sideways
    v = path[step, 1] * (1 - further) + path[step + 1, 1] * further + side[1] * sideways
    leave = _ease(abs(wanted - own) / _LEAVE)
    x, y = x + (u - x) * leave, y + (v - y) * leave
    glint = amount * _ease((light - _GLINT[0]) / (_GLINT[1] - _GLINT[0]))
    return x + (lighting["highlight"][0] - x) * glint, y + (lighting["highlight"][1] - y) * glint


@threaded
def _relight(
    moved: Array, normals: Array, light: Array, regions: Array, page_of: Array, lightings: Array,
    full: float, amount: float, ambient: bool,
) -> None:  # fmt: skip
    for row in prange(light.shape[0]):
        for column in range(light.shape[1]):
            page = page_of[regions[row, column]]
            x, y, z = normals[row, column, 0], normals[row, column, 1], normals[row, column, 2]
            length = np.sqrt(x * x + y * y + z * z)
            if page != NONE and 0 < length < np.inf:
                level = light[row, column] / full if light[row, column] > 0 else 0.0
                u, v = _move(lightings[page], x / length, y / length, level, amount, ambient)
                moved[row, column, 0], moved[row, column, 1] = u, v
                moved[row, column, 2] = np.sqrt(max(1 - u * u - v * v, 0.0))


def relight(
    normals: Array, light: Array, regions: Array, page_of: Array, lightings: Array,
    full: float, amount: float, ambient: bool,
) -> Array:  # fmt: skip
    """Return the normals whose paint suits `light`, in which `full` stands for the lightest paint."""
    moved = np.zeros_like(normals)
    _relight(moved, normals, light, regions, page_of, lightings, full, amount, ambient)
    return moved

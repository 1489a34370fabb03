"""Moving each pixel's place on the sphere to where the painting is as light as the scene.

While the two agree, a pixel keeps its own normal, and with it the painted highlight and rim.
The more they differ, the further it moves onto a path from the painting's shadow to its light.
"""

import numpy as np

from .jit import helper, prange, signed, threaded
from .layout import NONE, Array, Record

TONE_MAP_SIZE = 48
PATH_COUNT, PATH_STEPS = 9, 32

#: What is known about one painting's light. Places are (x, y) on the unit disc.
LIGHTING = np.dtype(
    [
        ("tone", np.float32, (TONE_MAP_SIZE, TONE_MAP_SIZE)),  # 0 in shadow, 1 in light, more in the highlight
        ("paths", np.float32, (PATH_COUNT, PATH_STEPS, 2)),  # side by side: the place that has each tone
        ("side", np.float32, 2),  # the unit vector across the paths
        ("highlight", np.float32, 2),
    ]
)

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


@helper
def _ease(share: float) -> float:
    share = min(max(share, 0.0), 1.0)
    return share * share * (3 - 2 * share)


@helper
def _cell(share: float, size: int) -> tuple[int, float]:
    position = min(max(share, 0.0), 1.0) * (size - 1.001)
    return int(position), position - int(position)


@helper
def _between(table: Array, across: float, down: float) -> float:
    """Interpolate a table at shares of its width and height."""
    (column, right), (row, lower_share) = _cell(across, table.shape[1]), _cell(down, table.shape[0])
    upper = table[row, column] * (1 - right) + table[row, column + 1] * right
    lower = table[row + 1, column] * (1 - right) + table[row + 1, column + 1] * right
    return upper * (1 - lower_share) + lower * lower_share


@helper
def _tone_at(tone: Array, x: float, y: float) -> float:
    return _between(tone, (1 + x) / 2, (1 - y) / 2)


@helper
def _move(
    lighting: Record, x: float, y: float, facing: float, flat: float, light: float, amount: float, ambient: bool
) -> tuple[float, float]:
    own, scene = min(_tone_at(lighting["tone"], x, y), 1.0), min(light, 1.0) ** _RESPONSE
    scene = own * scene if ambient else scene + (1 - scene) * _FILL * facing * facing
    # A geometric mean keeps both kinds of shadow dark, where a plain one would turn both grey.
    wanted = (own + _TOE) * ((scene + _TOE) / (own + _TOE)) ** amount - _TOE
    side, paths = lighting["side"], lighting["paths"]
    sideways = (1 + x * side[0] + y * side[1]) / 2
    u, v = _between(paths[:, :, 0], wanted, sideways), _between(paths[:, :, 1], wanted, sideways)
    # A plane keeps to the path, or a slow change of light would sweep it across the whole painting.
    leave = max(_ease(abs(wanted - own) / _LEAVE), flat * _ease(amount / _LEAVE))
    # Where the way there crosses lighter paint, it is jumped, as it would show as a halo.
    between = _tone_at(lighting["tone"], (x + u) / 2, (y + v) / 2) - max(own, wanted)
    leave = min(max(0.5 + (leave - 0.5) * (1 + 60 * max(between, 0.0)), 0.0), 1.0)
    x, y = x + (u - x) * leave, y + (v - y) * leave
    glint = amount * (1 - flat) * _ease((light - _GLINT[0]) / (_GLINT[1] - _GLINT[0]))
    return x + (lighting["highlight"][0] - x) * glint, y + (lighting["highlight"][1] - y) * glint


@helper
def _turn(normals: Array, row: int, column: int, down: int, right: int) -> float:
    v, u = row + down, column + right
    if not (0 <= v < normals.shape[0] and 0 <= u < normals.shape[1]):
        return np.inf
    return abs(normals[v, u, 0] - normals[row, column, 0]) + abs(normals[v, u, 1] - normals[row, column, 1])


@helper
def _flatness(normals: Array, row: int, column: int) -> float:
    """Return 1 on a plane and 0 on a curved surface. Of each two sides, one may lie across an edge."""
    step = max(len(normals) // 100, 1)
    across = min(_turn(normals, row, column, 0, step), _turn(normals, row, column, 0, -step))
    down = min(_turn(normals, row, column, step, 0), _turn(normals, row, column, -step, 0))
    bend = max(across, down) * len(normals) / step
    return _ease((_CURVED[1] - bend) / (_CURVED[1] - _CURVED[0])) if bend < np.inf else 0.0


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
                flat = _flatness(normals, signed(row), column)
                u, v = _move(lightings[page], x / length, y / length, z / length, flat, level, amount, ambient)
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

"""Normals as a guide: the Lit Sphere lookup (Sloan et al. 2001), and the planes that match by it."""

from typing import Any

import numpy as np

from .jit import helper, kernel, prange, real, signed, threaded
from .lanes import TILE, element, first_set
from .layout import BORDER, NONE, Array, Record, Source, Target, plane_shape

SPOT_ONE = 32767
_F: Any = np.float32


@helper
def unpack_spot(spot: int) -> tuple[float, float]:
    """Return the x and y of a pixel's normal."""
    return _F(np.int16(spot)) * _F(1 / SPOT_ONE), _F(np.int16(spot >> 16)) * _F(1 / SPOT_ONE)


@helper
def place_on(page: Record, x: float, y: float) -> tuple[float, float]:
    """Return the atlas position of a normal's x and y, with pixel centres at whole numbers."""
    scale, square = real(page["radius"]), real(x) ** 2 + real(y) ** 2
    if square > real(page["rim"]) ** 2:
        scale *= page["rim"] / np.sqrt(square)
    return page["x"] + x * scale, page["y"] - y * scale


@helper
def mapping_of(page: Record) -> tuple[int, int, int]:
    """Return a page's centre in 65536ths of a pixel, and its diameter."""
    return int(page["x"] * 65536), int(page["y"] * 65536), int(page["radius"] * 2)


@helper
def fixed_place(mapping: tuple[int, int, int], spot: int) -> tuple[int, int]:
    """Like `place_on` in 65536ths of a pixel, for the base and tone, which go on past the rim."""
    return mapping[0] + int(np.int16(spot)) * mapping[2], mapping[1] - (spot >> 16) * mapping[2]


@helper
def index_on(page: Record, spot: int, width: int) -> int:
    """Return the source index of a pixel's normal."""
    nx, ny = unpack_spot(spot)
    x, y = place_on(page, nx, ny)
    return int(y + 0.5) * width + int(x + 0.5)


@helper
def _byte(value: np.float32) -> np.int32:
    return np.int32(value * _F(127.5) + _F(128))


@helper
def _pack_normals(normals: Array, guide: Array, spot: Array) -> None:
    # One row, with no branch, so that the loop is vectorised.
    for column in range(len(guide)):
        x, y, z = normals[3 * column], normals[3 * column + 1], normals[3 * column + 2]
        square = x * x + y * y + z * z
        usable = (square > _F(1e-12)) & (square < _F(1e30))  # false for NaN too
        scale = _F(1) / np.sqrt(square)
        x = x * scale if usable else _F(0)
        y = y * scale if usable else _F(0)
        z = abs(z) * scale if usable else _F(1)
        guide[column] = _byte(x) | (_byte(y) << 8) | (_byte(z) << 16)
        spot[column] = (np.int32(x * _F(SPOT_ONE)) & 0xFFFF) | (np.int32(y * _F(SPOT_ONE)) << 16)


@helper
def _pack_row(target: Target, source: Source, normals: Array, alpha: Array, ids: Array, row: int) -> None:
    end = BORDER + len(alpha)
    guide, spot = target.guide[row, BORDER:end], target.spot[row, BORDER:end]
    region = target.region[row, BORDER:end]
    _pack_normals(normals, guide, spot)
    last, page, mapping = NONE, NONE, (0, 0, 0)
    for column in range(len(alpha)):
        if ids[column] != last:
            last, page = ids[column], target.page_of[ids[column]]
            mapping = mapping_of(source.pages[page])
        region[column] = NONE
        if alpha[column] > 0 and page != NONE:
            region[column] = last
            # The fourth channel is the tone that the sphere has at this normal.
            x, y = fixed_place(mapping, spot[column])
            there = ((y + 0x8000) >> 16) * source.guide.shape[1] + ((x + 0x8000) >> 16)
            guide[column] |= element(source.guide, there) & ~0xFFFFFF


@threaded
def _pack(target: Target, source: Source, normals: Array, alpha: Array, ids: Array) -> None:
    for row in prange(alpha.shape[0]):
        _pack_row(target, source, normals[row], alpha[row], ids[row], signed(row) + BORDER)


def sphere_target(source: Source, normals: Array, alpha: Array, ids: Array, page_of: Array) -> Target:
    """Return the planes for a frame. A normal that is zero or not finite faces the viewer."""
    height, width = alpha.shape
    guide, spot, region = np.empty((3, *plane_shape(height, width)), np.int32)
    region[:BORDER] = region[BORDER + height :] = region[:, :BORDER] = region[:, BORDER + width :] = NONE
    target = Target(guide, spot, region, page_of)
    _pack(target, source, normals.reshape(height, width * 3), alpha, ids)
    return target


@threaded
def _pack_spots(guide: Array, spot: Array, normals: Array) -> None:
    width = normals.shape[1] // 3
    for y in prange(len(normals)):
        row = signed(y) + BORDER
        _pack_normals(normals[y], guide[row, BORDER : BORDER + width], spot[row, BORDER : BORDER + width])


def plain_target(normals: Array, region: Array) -> Target:
    """Return planes that tell a frame's edges alone, for the regions that no sphere paints."""
    height, width = region.shape
    guide, spot = np.empty((2, *plane_shape(height, width)), np.int32)
    padded = np.full(spot.shape, NONE, np.int32)
    padded[BORDER : BORDER + height, BORDER : BORDER + width] = region
    _pack_spots(guide, spot, normals.reshape(height, width * 3))
    return Target(guide, spot, padded, np.empty(0, np.int32))


@kernel
def look_up_pixels(field: Array, pending: Array, target: Target, source: Source) -> None:
    """Give every pixel that no chunk took the source of its own normal."""
    for row in range(pending.shape[0]):
        for column in range(pending.shape[1]):
            todo = pending[row, column]
            while todo:
                bit = first_set(todo)
                todo &= todo - 1
                y, x = row * TILE + bit // TILE + BORDER, column * TILE + bit % TILE + BORDER
                page = source.pages[target.page_of[target.region[y, x]]]
                field[y, x] = index_on(page, target.spot[y, x], source.guide.shape[1])

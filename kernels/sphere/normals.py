"""Normals as a guide: the Lit Sphere lookup (Sloan et al. 2001), and the planes that match by it."""

from typing import Any

import numpy as np

from .. import pool
from ..layout import BORDER, NONE, PAGE, Array, Record, SourceAtlas, TargetPlanes, plane_shape
from ..runtime.jit import helper, kernel, real, signed, threaded
from ..runtime.lanes import TILE, element, first_set
from ..runtime.runs import RUN, gather, load_run, store_run
from ..runtime.threads import for_each
from ..runtime.traced.inlining import inlined
from ..runtime.traced.values import INT, Value

XY_ONE = 32767
_SPAN = 64
#: From a normal's component to its byte in the guide.
BYTE_SCALE, BYTE_MIDDLE = 127.5, 128.0
#: A normal whose squared length is not between these faces the viewer.
SHORTEST, LONGEST = 1e-12, 1e30
_F: Any = np.float32


@inlined
def signed_xy(normal_xy: Value) -> tuple[Value, Value]:
    """Return the x and y of a packed normal, where `XY_ONE` is 1."""
    normal_xy = normal_xy.to(INT)
    return (normal_xy << 16).signed_shift(16), normal_xy.signed_shift(16)


@inlined
def unpack_xy(normal_xy: Value) -> tuple[Value, Value]:
    """Return the x and y of a packed normal."""
    x, y = signed_xy(normal_xy)
    return x / XY_ONE, y / XY_ONE


@helper
def place_on(page: Record, x: float, y: float) -> tuple[float, float]:
    """Return the atlas position of a normal's x and y, with pixel centres at whole numbers."""
    scale, square = real(page["radius"]), real(x) * x + real(y) * y
    if square > real(page["rim"]) * page["rim"]:
        scale *= page["rim"] / np.sqrt(square)
    return page["x"] + x * scale, page["y"] - y * scale


@helper
def mapping_of(page: Record) -> tuple[int, int, int]:
    """Return a page's centre in 65536ths of a pixel, and its diameter."""
    return int(page["x"] * 65536), int(page["y"] * 65536), int(page["radius"] * 2)


@helper
def fixed_place(mapping: tuple[int, int, int], normal_xy: int) -> tuple[int, int]:
    """Like `place_on` in 65536ths of a pixel, for the base and tone, which go on past the rim."""
    return mapping[0] + int(np.int16(normal_xy)) * mapping[2], mapping[1] - (normal_xy >> 16) * mapping[2]


@helper
def indices_on(page: Record, normal_xy: Any, width: int) -> Any:
    """Return the source indices nearest to `fixed_place`, for a run of pixels."""
    # From the page's corner, so that all numbers are positive and fit a lane.
    left, top, diameter = int(page["x"] - page["radius"] + 1), int(page["y"] - page["radius"] + 1), page["radius"] * 2
    right, down = (normal_xy + 0x8000) & 0xFFFF, (((normal_xy >> 16) + 0x8000) & 0xFFFF) * -1 + 0x10000
    return (down * int(diameter) >> 16) * width + (right * int(diameter) >> 16) + (top * width + left)


@helper
def index_on(page: Record, normal_xy: int, width: int) -> int:
    """Return the source index of a pixel's normal."""
    nx, ny = unpack_xy(normal_xy)
    x, y = place_on(page, nx, ny)
    return int(y + 0.5) * width + int(x + 0.5)


@helper
def _byte(value: np.float32) -> np.int32:
    return np.int32(value * _F(BYTE_SCALE) + _F(BYTE_MIDDLE))


@helper
def _pack_normals(normals: Array, guide: Array, normal_xy: Array) -> None:
    # One row, with no branch, so that the loop is vectorised.
    for column in range(len(guide)):
        x, y, z = element(normals, 3 * column), element(normals, 3 * column + 1), element(normals, 3 * column + 2)
        square = x * x + y * y + z * z
        usable = (square > _F(SHORTEST)) & (square < _F(LONGEST))  # false for NaN too
        scale = _F(1) / np.sqrt(square)
        x = x * scale if usable else _F(0)
        y = y * scale if usable else _F(0)
        z = abs(z) * scale if usable else _F(1)
        guide[column] = _byte(x) | (_byte(y) << 8) | (_byte(z) << 16)
        normal_xy[column] = (np.int32(x * _F(XY_ONE)) & 0xFFFF) | (np.int32(y * _F(XY_ONE)) << 16)


@helper
def _add_tones(guide: Array, normal_xy: Array, source: SourceAtlas, page: Record) -> None:
    """The fourth channel is the tone that the sphere has at each normal."""
    mapping, width = mapping_of(page), source.guide.shape[1]
    whole = len(guide) // RUN * RUN
    for column in range(0, whole, RUN):
        tones = gather(source.guide, indices_on(page, load_run(normal_xy, column), width)) & ~0xFFFFFF
        store_run(guide, column, load_run(guide, column) | tones)
    for column in range(np.uint64(whole), np.uint64(len(guide))):
        x, y = fixed_place(mapping, normal_xy[column])
        guide[column] |= element(source.guide, ((y + 0x8000) >> 16) * width + ((x + 0x8000) >> 16)) & ~0xFFFFFF


@helper
def _pack_row(y: int, target: TargetPlanes, source: SourceAtlas, normals: Array, alpha: Array, ids: Array) -> None:
    guide, normal_xy = target.guide[y + BORDER, BORDER:], target.normal_xy[y + BORDER, BORDER:]
    region, width = target.region[y + BORDER, BORDER:], alpha.shape[1]
    # In spans, so that background is skipped, and all within one object is a plain vectorised loop.
    for start in range(0, width, _SPAN):
        end, first, covered, others = min(start + _SPAN, width), ids[y, start], 0, 0
        for x in range(np.uint64(start), np.uint64(end)):
            hit, own = element(alpha, y * width + signed(x)) > 0, element(ids, y * width + signed(x))
            region[x], covered, others = own if hit else NONE, covered | hit, others | (own ^ first)
        if not covered:
            continue
        _pack_normals(normals[y, 3 * start : 3 * end], guide[start:end], normal_xy[start:end])
        while start < end:
            own, stop = ids[y, start], start + 1 if others else end
            while stop < end and ids[y, stop] == own:
                stop += 1
            if target.page_of[own] == NONE:
                for x in range(start, stop):
                    region[x] = NONE
            elif len(source.pages):
                _add_tones(guide[start:stop], normal_xy[start:stop], source, source.pages[target.page_of[own]])
            start = stop


@threaded
def _pack(target: TargetPlanes, source: SourceAtlas, normals: Array, alpha: Array, ids: Array) -> None:
    for_each(_pack_row, len(alpha), (target, source, normals, alpha, ids))


def sphere_target(source: SourceAtlas, normals: Array, alpha: Array, ids: Array, page_of: Array) -> TargetPlanes:
    """Return the planes for a frame. A normal that is zero or not finite faces the viewer."""
    height, width = alpha.shape
    guide, normal_xy, region = pool.empty((3, *plane_shape(height, width)), np.int32)
    region[:BORDER] = region[BORDER + height :] = region[:, :BORDER] = region[:, BORDER + width :] = NONE
    target = TargetPlanes(guide, normal_xy, region, page_of)
    _pack(target, source, normals.reshape(height, width * 3), alpha, ids)
    return target


def plain_target(normals: Array, alpha: Array, ids: Array, page_of: Array) -> TargetPlanes:
    """Return planes that tell a frame's edges alone, whatever paints it."""
    empty = np.empty((0, 0), np.int32)
    nothing = SourceAtlas(
        empty, empty, np.empty((0, 0, 4), np.float32), np.empty((0, 0, 0, 4), np.int16), np.empty(0, PAGE)
    )
    return sphere_target(nothing, normals, alpha, ids, page_of)


@kernel
def look_up_pixels(nnf: Array, pending: Array, target: TargetPlanes, source: SourceAtlas) -> None:
    """Give every pixel that no chunk took the source of its own normal."""
    for row in range(pending.shape[0]):
        for column in range(pending.shape[1]):
            todo = pending[row, column]
            while todo:
                bit = first_set(todo)
                todo &= todo - 1
                y, x = row * TILE + bit // TILE + BORDER, column * TILE + bit % TILE + BORDER
                page = source.pages[target.page_of[target.region[y, x]]]
                nnf[y, x] = index_on(page, target.normal_xy[y, x], source.guide.shape[1])

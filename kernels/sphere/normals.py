"""Normals as a guide: the Lit Sphere lookup (Sloan et al. 2001), and the planes that match by it."""

from typing import Any, NamedTuple

import numpy as np

from .. import pool
from ..layout import BORDER, NONE, PAGE, TILE, Array, Record, SourceAtlas, TargetPlanes, plane_shape
from ..runtime.jit import helper, kernel, real, signed, threaded
from ..runtime.scalars import element, first_set
from ..runtime.threads import for_each
from ..runtime.traced.control import loop
from ..runtime.traced.inlining import inlined
from ..runtime.traced.memory import Memory
from ..runtime.traced.values import INT, LANES, LONG, Value
from ..tiles import plane_index

#: What stands for 1 in each half of a packed normal.
XY_ONE = 32767
#: Pixels of a row that are packed, or passed over, together.
_SPAN = 64
_TONE_BYTE = ~0xFFFFFF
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
    scale = real(page.radius)
    square = real(x) * x + real(y) * y
    if square > real(page["rim"]) * page["rim"]:
        scale *= page["rim"] / np.sqrt(square)
    return page["x"] + x * scale, page["y"] - y * scale


class Disc(NamedTuple):
    """Where a page lies in the atlas. Unlike `place_on` it goes on past the rim, as the base and the tone do."""

    x: Value  # the centre, in 65536ths of a pixel
    y: Value
    diameter: Value

    @classmethod
    def of(cls, page: Record) -> "Disc":
        """Return a PAGE's disc."""
        return cls((page.x * 65536).to(LONG), (page.y * 65536).to(LONG), (page.radius * 2).to(LONG))

    def place(self, normal_xy: Value) -> tuple[Value, Value]:
        """Return the atlas position of a packed normal, in 65536ths of a pixel."""
        x, y = signed_xy(normal_xy)
        return self.x + x * self.diameter, self.y - y * self.diameter

    def nearest(self, normal_xy: Value, width: Value) -> Value:
        """Return the source indices that are nearest to the `place` of packed normals."""
        x, y = signed_xy(normal_xy)
        # From the corner of the disc's square, so that all numbers are positive and fit a lane.
        left, top = ((centre >> 15) + 1 - self.diameter >> 1 for centre in (self.x, self.y))
        right, down = (x + 0x8000) * self.diameter >> 16, (0x8000 - y) * self.diameter >> 16
        return down * width + right + (top * width + left)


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


@inlined
def _add_tones(guide: Memory, normal_xy: Memory, start: Value, stop: Value, atlas_guide: Memory, page: Record) -> None:
    """Give pixels in a row their fourth channel: the tone that the sphere has at each normal."""
    disc = Disc.of(page)

    def tones(packed: Value) -> Value:
        return atlas_guide[disc.nearest(packed, atlas_guide.shape[1])] & _TONE_BYTE

    tail = stop - (stop - start) % LANES
    for at in loop(start, tail, LANES):
        guide.put_vector(at, guide.vector(at, LANES) | tones(normal_xy.vector(at, LANES)))
    for at in loop(tail, stop):
        guide[at] |= tones(normal_xy[at])


@helper
def _pack_row(y: int, target: TargetPlanes, source: SourceAtlas, normals: Array, alpha: Array, ids: Array) -> None:
    guide, normal_xy = target.guide[y + BORDER, BORDER:], target.normal_xy[y + BORDER, BORDER:]
    region = target.region[y + BORDER, BORDER:]
    width = alpha.shape[1]
    first = plane_index(target.region, 0, y)
    # In spans, so that background is skipped, and all within one object is a plain vectorised loop.
    for start in range(0, width, _SPAN):
        end = min(start + _SPAN, width)
        first_id = ids[y, start]
        covered = mixed = 0
        for x in range(np.uint64(start), np.uint64(end)):
            hit = element(alpha, y * width + signed(x)) > 0
            own = element(ids, y * width + signed(x))
            region[x] = own if hit else NONE
            covered |= hit
            mixed |= own ^ first_id
        if not covered:
            continue
        _pack_normals(normals[y, 3 * start : 3 * end], guide[start:end], normal_xy[start:end])
        while start < end:  # an object at a time
            own = ids[y, start]
            stop = start + 1 if mixed else end
            while stop < end and ids[y, stop] == own:
                stop += 1
            if target.page_of[own] == NONE:
                for x in range(start, stop):
                    region[x] = NONE
            elif len(source.pages):
                page = source.pages[target.page_of[own]]
                _add_tones(target.guide, target.normal_xy, first + start, first + stop, source.guide, page)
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

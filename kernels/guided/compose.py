"""From chunk numbers to paint: the voting of section 3.2 of StyleBlit (Sykora et al. 2019), resampled."""

from typing import Any

import numpy as np

from ..compose import seams
from ..jit import helper, kernel, threaded
from ..lanes import (
    TILE,
    element,
    equal,
    first_set,
    lane,
    load_color,
    load_four_colors,
    load_tile,
    maximum,
    minimum,
    store_color,
    weigh,
    with_lane,
)
from ..layout import BORDER, NONE, Array, Record
from ..threads import for_each
from .layout import INNER, LABEL_SHIFT, Picture, cell_at, place

_F: Any = np.float32
#: Keys' cubic with a = -0.75, as the coefficients of t^3 to t^0 for each tap. A softer one would wipe the grain.
_CUBIC = np.array([[-0.75, 1.25, -1.25, 0.75], [1.5, -2.25, 1.5, -0.75], [-0.75, 0, 0.75, 0], [0, 1, 0, 0]], np.float32)


@helper
def _taps(share: float) -> Any:
    cubic = (load_color(_CUBIC, 0) * share + load_color(_CUBIC, 1)) * share
    return (cubic + load_color(_CUBIC, 2)) * share + load_color(_CUBIC, 3)


@helper
def _detail(picture: Picture, chunk: Record, x: int, y: int) -> Any:
    """Return what a chunk has at a pixel, with its weight: 0 outside of the chunk's label."""
    (u, v), width = place(chunk, x, y), picture.detail.shape[1]
    cell = cell_at(picture, u, v)
    if cell >> LABEL_SHIFT != chunk["label"]:
        return load_color(picture.detail, 0)
    if chunk["mip"]:
        scale = _F(1) / _F(1 << chunk["mip"])
        u, v = (
            (u + _F(0.5)) * scale + _F(BORDER - 0.5),
            (v + _F(0.5)) * scale - _F(0.5) + _F(picture.mips[chunk["mip"]]),
        )
    elif not cell & INNER or (u == int(u) and v == int(v)):
        return load_color(picture.detail, int(v + _F(0.5)) * width + int(u + _F(0.5)))
    corner, down = (int(v) - 1) * width + int(u) - 1, _taps(v - _F(int(v)))
    rows = load_four_colors(picture.detail, corner) * lane(down, 0)
    for row in range(1, 4):
        rows = rows + load_four_colors(picture.detail, corner + row * width) * lane(down, row)
    return weigh(rows, _taps(u - _F(int(u))))


@helper
def _vote(field: Array, region: Array, picture: Picture, chunks: Array, x: int, y: int, radius: int) -> Any:
    stride = field.shape[1]
    at = (y + BORDER) * stride + x + BORDER
    own, last, owned = element(field, at), NONE, 0
    total = theirs = load_color(picture.detail, 0)
    for dy in range(-radius, radius + 1):
        for there in range(at + dy * stride - radius, at + dy * stride + radius + 1):
            number = element(field, there)
            if number == own:
                owned += 1
            elif element(region, there) == element(region, at):
                # A seam mostly has one other chunk, which is then sampled once.
                if number != last:
                    last, theirs = number, _detail(picture, chunks[number], x, y)
                total = total + theirs
    return total + _detail(picture, chunks[own], x, y) * owned


@helper
def _compose_row(
    row: int, frame: Array, field: Array, region: Array, picture: Picture, chunks: Array,
    alpha: Array, shading: float, blend: int,
) -> None:  # fmt: skip
    top = row * TILE
    width, stride = alpha.shape[1], field.shape[1]
    for left in range(0, width, TILE):
        here = (top + BORDER) * stride + left + BORDER
        pixels = ~equal(load_tile(region, here, stride), NONE)
        voted = pixels & seams(field, here, blend, 0, 0) if pixels else 0
        for voting in (False, True):
            bits = voted if voting else pixels & ~voted
            while bits:
                bit = first_set(bits)
                bits &= bits - 1
                x, y = left + (bit & 7), top + (bit >> 3)
                if voting:
                    detail = _vote(field, region, picture, chunks, x, y, blend)
                else:
                    detail = _detail(picture, chunks[element(field, here + (bit >> 3) * stride + (bit & 7))], x, y)
                color = load_color(frame, y * width + x) * shading + detail / max(lane(detail, 3), _F(1))
                color = with_lane(color, 3, element(alpha, y * width + x))
                store_color(frame, y * width + x, minimum(maximum(color, 0), 1))


@threaded
def compose(
    frame: Array, field: Array, region: Array, picture: Picture, chunks: Array, alpha: Array, shading: float, blend: int
) -> None:
    """Add the voted detail to the base that `frame` holds, or with `shading` 0 put it in its place."""
    for_each(_compose_row, -(-len(alpha) // TILE), (frame, field, region, picture, chunks, alpha, shading, blend))


@kernel
def write_sources(sources: Array, field: Array, picture: Picture, chunks: Array, corners: Array) -> None:
    """Write each painted pixel's source (x, y), counted from the one of `corners` that is next above it."""
    for y in range(sources.shape[0]):
        for x in range(sources.shape[1]):
            if field[y + BORDER, x + BORDER] != NONE:
                u, v = place(chunks[field[y + BORDER, x + BORDER]], x, y)
                page = 0
                while page + 1 < len(corners) and corners[page + 1, 2] <= v + 0.5:
                    page += 1
                sources[y, x, 0], sources[y, x, 1] = int(u + 0.5) - corners[page, 0], int(v + 0.5) - corners[page, 1]

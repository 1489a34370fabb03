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
    prefetch,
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
def _cubic(detail: Array, index: int, across: Any, down: Any) -> Any:
    width = detail.shape[1]
    upper = load_four_colors(detail, index - width - 1) * lane(down, 0) + load_four_colors(detail, index - 1) * lane(
        down, 1
    )
    lower = load_four_colors(detail, index + width - 1) * lane(down, 2)
    return weigh(upper + (lower + load_four_colors(detail, index + 2 * width - 1) * lane(down, 3)), across)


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
    return _cubic(picture.detail, int(v) * width + int(u), _taps(u - _F(int(u))), _taps(v - _F(int(v))))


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
def _under(frame: Array, pixel: int, layered: bool) -> Any:
    return load_color(frame, pixel) if layered else load_color(_CUBIC, 0) * 0


@helper
def _paint(frame: Array, alpha: Array, pixel: int, base: Any, detail: Any) -> None:
    color = base + detail / max(lane(detail, 3), _F(1))
    store_color(frame, pixel, with_lane(minimum(maximum(color, 0), 1), 3, element(alpha, pixel)))


@helper
def _copy_row(
    y: int, frame: Array, field: Array, voted: Array, picture: Picture, chunks: Array, alpha: Array, layered: bool
) -> None:
    """Paint a row, but for its `voted` pixels, a run of one chunk at a time."""
    width, x, first = alpha.shape[1], 0, (y + BORDER) * field.shape[1] + BORDER
    while x < width:
        number = element(field, first + x)
        if number == NONE:
            x += 1
            continue
        chunk, stride = chunks[number], picture.detail.shape[1]
        (u, v), step, end = place(chunk, x, y), int(chunk.vx) * stride + int(chunk.ux), x + 1
        while element(field, first + end) == number:  # the border ends each row
            end += 1
        # In a quarter turn at the painted size, a whole run has one phase, which often is none at all.
        steady = not chunk.mip and chunk.ux == int(chunk.ux) and chunk.vx == int(chunk.vx)
        index, nearest = int(v) * stride + int(u), int(v + _F(0.5)) * stride + int(u + _F(0.5))
        whole, across, down = u == int(u) and v == int(v), _taps(u - _F(int(u))), _taps(v - _F(int(v)))
        for column in range(x, end):
            if not element(voted, column >> 3) >> ((y & 7) * TILE + (column & 7)) & 1:
                if not steady:
                    detail = _detail(picture, chunk, column, y)
                elif whole or not element(picture.cell, nearest) & INNER:
                    detail = load_color(picture.detail, nearest)
                else:
                    detail = _cubic(picture.detail, index, across, down)
                _paint(frame, alpha, y * width + column, _under(frame, y * width + column, layered), detail)
            # The next rows of the frame will mostly want the next rows of the painting.
            prefetch(picture.detail, 4 * (index + 3 * stride))
            index, nearest = index + step, nearest + step
        x = end


@helper
def _compose_row(
    row: int, frame: Array, field: Array, region: Array, picture: Picture, chunks: Array,
    alpha: Array, layered: bool, blend: int, voted: Array,
) -> None:  # fmt: skip
    width, stride, top = alpha.shape[1], field.shape[1], row * TILE
    for column in range(voted.shape[1]):
        here = (top + BORDER) * stride + column * TILE + BORDER
        pixels = ~equal(load_tile(field, here, stride), NONE)
        if pixels:
            pixels &= seams(field, here, 1, 0, 0) if blend == 1 else seams(field, here, blend, 0, 0)
        voted[row, column] = pixels
    for y in range(top, min(top + TILE, len(alpha))):
        _copy_row(y, frame, field, voted[row], picture, chunks, alpha, layered)
    for column in range(voted.shape[1]):
        bits = voted[row, column]
        while bits:
            x, y = column * TILE + (first_set(bits) & 7), top + (first_set(bits) >> 3)
            bits, base = bits & (bits - 1), _under(frame, y * width + x, layered)
            _paint(frame, alpha, y * width + x, base, _vote(field, region, picture, chunks, x, y, blend))


@threaded
def _compose(
    frame: Array, field: Array, region: Array, picture: Picture, chunks: Array,
    alpha: Array, layered: bool, blend: int, voted: Array,
) -> None:  # fmt: skip
    for_each(_compose_row, len(voted), (frame, field, region, picture, chunks, alpha, layered, blend, voted))


def compose(
    frame: Array, field: Array, region: Array, picture: Picture, chunks: Array, alpha: Array, layered: bool, blend: int
) -> None:
    """Add the voted detail to the base that `frame` holds, or unless `layered` put it in its place."""
    voted = np.empty([-(-size // TILE) for size in alpha.shape], np.int64)
    _compose(frame, field, region, picture, chunks, alpha, layered, blend, voted)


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

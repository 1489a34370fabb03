"""From chunk numbers to paint: the voting of section 3.2 of StyleBlit (Sykora et al. 2019), resampled."""

from typing import Any

import numpy as np

from ..layout import BORDER, DETAIL_ONE, NONE, Array, Record
from ..runtime.jit import helper, kernel, threaded
from ..runtime.lanes import (
    TILE,
    element,
    equal,
    first_set,
    lane,
    load_color,
    load_four_colors,
    load_tile,
    prefetch,
    store_color,
    weigh,
    with_lane,
)
from ..runtime.runs import within
from ..runtime.threads import for_each
from ..sphere.compose import seams
from .layout import INNER, LABEL_SHIFT, Picture, index_at, place

_F: Any = np.float32
#: Keys' cubic with a = -0.75, as the coefficients of t^3 to t^0 for each tap. A softer one would wipe the grain.
_CUBIC = np.array([[-0.75, 1.25, -1.25, 0.75], [1.5, -2.25, 1.5, -0.75], [-0.75, 0, 0.75, 0], [0, 1, 0, 0]], np.float32)
#: Its taps at each of 256 phases between two pixels.
_TAPS = (np.vander(np.arange(256) / 256, 4) @ _CUBIC).astype(np.float32)
#: Places are stepped in integers, with this many bits below the pixel.
_BITS = 24
_FRACTION = (1 << _BITS) - 1


@helper
def _fixed(value: float) -> int:
    return int(value * _F(1 << _BITS))


@helper
def _rounded(value: int, bits: int) -> int:
    return (value + (1 << (bits - 1))) >> bits


@helper
def _taps(detail: Array, u: int, v: int) -> tuple[int, Any, int]:
    """For a `_fixed` place, return its first tap's pixel, its taps across, and where in `_TAPS` those down are."""
    u, v = _rounded(u, _BITS - 8), _rounded(v, _BITS - 8)
    return ((v >> 8) - 1) * detail.shape[1] + (u >> 8) - 1, load_color(_TAPS, u & 255), 4 * (v & 255)


@helper
def _cubic(detail: Array, index: int, across: Any, down: int) -> Any:
    width = detail.shape[1]
    upper = load_four_colors(detail, index) * element(_TAPS, down)
    upper = upper + load_four_colors(detail, index + width) * element(_TAPS, down + 1)
    lower = load_four_colors(detail, index + 2 * width) * element(_TAPS, down + 2)
    lower = lower + load_four_colors(detail, index + 3 * width) * element(_TAPS, down + 3)
    return weigh(upper + lower, across)


@helper
def _detail(picture: Picture, chunk: Record, x: int, y: int) -> Any:
    """Return what a chunk has at a pixel, with its weight: 0 outside of the chunk's label."""
    u, v = place(chunk, x, y)
    nearest = index_at(picture, u, v)
    cell = element(picture.cell, nearest)
    if cell >> LABEL_SHIFT != chunk["label"]:
        return load_color(picture.detail, 0)
    if chunk["mip"]:
        scale = _F(1) / _F(1 << chunk["mip"])
        u, v = (
            (u + _F(0.5)) * scale + _F(BORDER - 0.5),
            (v + _F(0.5)) * scale - _F(0.5) + _F(picture.mips[chunk["mip"]]),
        )
    elif not cell & INNER or (u == int(u) and v == int(v)):
        return load_color(picture.detail, nearest)
    index, across, down = _taps(picture.detail, _fixed(u), _fixed(v))
    return _cubic(picture.detail, index, across, down)


@helper
def _weighed(detail: Any) -> Any:
    return detail / max(lane(detail, 3), _F(1))


@helper
def _vote(nnf: Array, region: Array, picture: Picture, chunks: Array, x: int, y: int, radius: int) -> Any:
    """Return by how much the mean of the neighbours' chunks differs from a pixel's own."""
    stride = nnf.shape[1]
    at = (y + BORDER) * stride + x + BORDER
    own, last, owned = element(nnf, at), NONE, 0
    total = theirs = load_color(picture.detail, 0)
    for dy in range(-radius, radius + 1):
        for there in range(at + dy * stride - radius, at + dy * stride + radius + 1):
            number = element(nnf, there)
            if number == own:
                owned += 1
            elif element(region, there) == element(region, at):
                # A seam mostly has one other chunk, which is then sampled once.
                if number != last:
                    last, theirs = number, _detail(picture, chunks[number], x, y)
                total = total + theirs
    ours = _detail(picture, chunks[own], x, y)
    return _weighed(total + ours * owned) - _weighed(ours)


@helper
def _add(frame: Array, alpha: Array, pixel: int, detail: Any) -> None:
    store_color(frame, pixel, with_lane(within(load_color(frame, pixel) + detail, 0, 1), 3, element(alpha, pixel)))


@helper
def _add_row(y: int, frame: Array, nnf: Array, picture: Picture, chunks: Array, alpha: Array) -> None:
    """Add each pixel's own chunk to what the frame holds, a run of one chunk at a time."""
    width, x, first, stride = alpha.shape[1], 0, (y + BORDER) * nnf.shape[1] + BORDER, picture.detail.shape[1]
    while x < width:
        number = element(nnf, first + x)
        if number == NONE:
            x += 1
            continue
        chunk = chunks[number]
        start, du, dv = place(chunk, x, y), _fixed(chunk.ux), _fixed(chunk.vx)
        u, v = _fixed(start[0]), _fixed(start[1])
        # In a quarter turn at the painted size, a whole run has one phase, which often is none at all.
        steady, whole = not chunk.mip and not (du | dv) & _FRACTION, not (u | v) & _FRACTION
        (index, across, down), step = _taps(picture.detail, u, v), (dv >> _BITS) * stride + (du >> _BITS)
        nearest = _rounded(v, _BITS) * stride + _rounded(u, _BITS)
        # A loop for each kind of run, so that the common ones stay short. The border ends each row.
        while steady and element(nnf, first + x) == number:
            if whole or not element(picture.cell, nearest) & INNER:
                detail = load_color(picture.detail, nearest)
            else:
                detail = _cubic(picture.detail, index, across, down)
            _add(frame, alpha, y * width + x, detail * (1 / DETAIL_ONE))
            # The next rows of the frame will mostly want the next rows of the painting.
            prefetch(picture.detail, 4 * (nearest + 3 * stride))
            x, index, nearest = x + 1, index + step, nearest + step
        while not chunk.mip and element(nnf, first + x) == number:
            nearest = _rounded(v, _BITS) * stride + _rounded(u, _BITS)
            if element(picture.cell, nearest) & INNER:
                index, across, down = _taps(picture.detail, u, v)
                detail = _cubic(picture.detail, index, across, down)
            else:
                detail = load_color(picture.detail, nearest)
            _add(frame, alpha, y * width + x, detail * (1 / DETAIL_ONE))
            prefetch(picture.detail, 4 * (nearest + 3 * stride))
            x, u, v = x + 1, u + du, v + dv
        while element(nnf, first + x) == number:
            _add(frame, alpha, y * width + x, _weighed(_detail(picture, chunk, x, y)))
            x += 1


@helper
def _compose_row(
    row: int, frame: Array, nnf: Array, region: Array, picture: Picture, chunks: Array,
    alpha: Array, layered: bool, blend: int,
) -> None:  # fmt: skip
    width, stride, top, bottom = alpha.shape[1], nnf.shape[1], row * TILE, min((row + 1) * TILE, len(alpha))
    for y in range(top, top if layered else bottom):
        for x in range(width):
            if element(nnf, (y + BORDER) * stride + x + BORDER) != NONE:
                store_color(frame, y * width + x, load_color(picture.detail, 0))
    # The votes go first, as a correction, so that the rows need not look out for them.
    for left in range(0, width, TILE):
        here = (top + BORDER) * stride + left + BORDER
        bits = ~equal(load_tile(nnf, here, stride), NONE)
        if bits:
            bits &= seams(nnf, here, 1, 0, 0) if blend == 1 else seams(nnf, here, blend, 0, 0)
        while bits:
            x, y = left + (first_set(bits) & 7), top + (first_set(bits) >> 3)
            bits, base = bits & (bits - 1), load_color(frame, y * width + x)
            store_color(frame, y * width + x, base + _vote(nnf, region, picture, chunks, x, y, blend))
    for y in range(top, bottom):
        _add_row(y, frame, nnf, picture, chunks, alpha)


@threaded
def compose(
    frame: Array, nnf: Array, region: Array, picture: Picture, chunks: Array, alpha: Array, layered: bool, blend: int
) -> None:
    """Add the voted detail to the base that `frame` holds, or unless `layered` put it in its place."""
    for_each(_compose_row, -(-len(alpha) // TILE), (frame, nnf, region, picture, chunks, alpha, layered, blend))


@kernel
def write_sources(sources: Array, nnf: Array, picture: Picture, chunks: Array, corners: Array) -> None:
    """Write each painted pixel's source (x, y), counted from the one of `corners` that is next above it."""
    for y in range(sources.shape[0]):
        for x in range(sources.shape[1]):
            if nnf[y + BORDER, x + BORDER] != NONE:
                u, v = place(chunks[nnf[y + BORDER, x + BORDER]], x, y)
                # In float32, as the paint is read: a tie would otherwise round to another pixel.
                column, row, page = int(u + _F(0.5)), int(v + _F(0.5)), 0
                while page + 1 < len(corners) and corners[page + 1, 2] <= row:
                    page += 1
                sources[y, x, 0], sources[y, x, 1] = column - corners[page, 0], row - corners[page, 1]

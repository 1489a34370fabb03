"""From chunk numbers to paint: the voting of section 3.2 of StyleBlit (Sykora et al. 2019), resampled."""

from typing import Any

import numpy as np

from ..layout import BORDER, DETAIL_ONE, NONE, TILE, Array, Record
from ..runtime.jit import helper, kernel, threaded
from ..runtime.scalars import element, first_set
from ..runtime.threads import for_each
from ..runtime.traced.control import loop, only_if
from ..runtime.traced.inlining import inlined, prefetch
from ..runtime.traced.maths import saturate
from ..runtime.traced.memory import Memory
from ..runtime.traced.values import Value, maximum
from ..sphere.compose import seams
from ..tiles import pixels_equal, plane_index
from .layout import INTERIOR, LABEL_SHIFT, GuidedAtlas, index_at, source_of

_F: Any = np.float32
#: Keys' cubic with a = -0.75, as the coefficients of t^3 to t^0 for each tap. A softer one would wipe the grain.
_CUBIC = np.array([[-0.75, 1.25, -1.25, 0.75], [1.5, -2.25, 1.5, -0.75], [-0.75, 0, 0.75, 0], [0, 1, 0, 0]], np.float32)
#: Coordinates are stepped in fixed point. So many bits are below the pixel, and so many of those choose the taps.
_BITS, _PHASE_BITS = 24, 8
_FRACTION, _PHASES = (1 << _BITS) - 1, 1 << _PHASE_BITS
_TAPS = (np.vander(np.arange(_PHASES) / _PHASES, 4) @ _CUBIC).astype(np.float32)


@helper
def _fixed(value: float) -> int:
    return int(value * _F(1 << _BITS))


@inlined
def _rounded(value: Value, bits: Value | int) -> Value:
    return (value + (1 << (bits - 1))).signed_shift(bits)


@inlined
def _color(image: Memory, pixel: Value) -> Value:
    return image.color(pixel)


@inlined
def _bicubic(detail: Memory, taps: Memory, u: Value, v: Value) -> Value:
    """Interpolate at fixed-point coordinates, with a row of four RGBA pixels to a vector."""
    u, v = _rounded(u, _BITS - _PHASE_BITS), _rounded(v, _BITS - _PHASE_BITS)
    width = detail.shape[1]
    first = (v // _PHASES - 1) * width + u // _PHASES - 1
    rows = [detail.vector(4 * (first + row * width), 16) * taps[v % _PHASES * 4 + row] for row in range(4)]
    across = taps.color(u % _PHASES).shuffled(lane // 4 for lane in range(16))
    return ((rows[0] + rows[1] + (rows[2] + rows[3])) * across).folded(4)


@helper
def _sample(atlas: GuidedAtlas, chunk: Record, x: int, y: int) -> Any:
    """Return a chunk's detail at a pixel. The fourth lane is its weight, which is 0 outside the chunk's label."""
    u, v = source_of(chunk, x, y)
    nearest = index_at(atlas, u, v)
    tag = element(atlas.tags, nearest)
    if tag >> LABEL_SHIFT != chunk.label:
        return _color(atlas.detail, 0)
    if chunk.mip:
        scale = _F(1) / _F(1 << chunk.mip)
        u = (u + _F(0.5)) * scale + _F(BORDER - 0.5)
        v = (v + _F(0.5)) * scale - _F(0.5) + _F(atlas.mip_rows[chunk.mip])
    elif not tag & INTERIOR or (u == int(u) and v == int(v)):
        return _color(atlas.detail, nearest)
    return _bicubic(atlas.detail, _TAPS, _fixed(u), _fixed(v))


@inlined
def _unweighted(detail: Value) -> Value:
    return detail / maximum(detail.lane(3), 1)


@inlined
def _sum(first: Value, second: Value) -> Value:
    return first + second


@inlined
def _add_vote(frame: Memory, pixel: Value, others: Value, own: Value, own_votes: Value) -> None:
    frame.put_color(pixel, frame.color(pixel) + (_unweighted(others + own * own_votes) - _unweighted(own)))


@helper
def _vote(
    frame: Array, nnf: Array, segment: Array, atlas: GuidedAtlas, chunks: Array, x: int, y: int, radius: int
) -> None:
    """Add to a pixel by how much the mean of its neighbours' chunks differs from its own chunk."""
    stride = nnf.shape[1]
    here = plane_index(nnf, x, y)
    own = element(nnf, here)
    own_votes = 0
    sampled = NONE
    others = sample = _color(atlas.detail, 0)
    for dy in range(-radius, radius + 1):
        for there in range(here + dy * stride - radius, here + dy * stride + radius + 1):
            number = element(nnf, there)
            if number == own:
                own_votes += 1
            elif element(segment, there) == element(segment, here):
                # A seam mostly has one other chunk, which is then sampled once.
                if number != sampled:
                    sampled = number
                    sample = _sample(atlas, chunks[number], x, y)
                others = _sum(others, sample)
    _add_vote(frame, y * frame.shape[1] + x, others, _sample(atlas, chunks[own], x, y), own_votes)


@inlined
def _add_detail(frame: Memory, alpha: Memory, pixel: Value, detail: Value, scale: Value) -> None:
    frame.put_color(pixel, saturate(frame.color(pixel) + detail * scale).with_lane(3, alpha[pixel]))


@helper
def _add_own_chunks(frame: Array, nnf: Array, atlas: GuidedAtlas, chunks: Array, alpha: Array, y: int) -> None:
    """Add each pixel's own chunk to a row of the frame, a run of one chunk at a time. The border ends each row."""
    width, stride = alpha.shape[1], atlas.detail.shape[1]
    first = plane_index(nnf, 0, y)
    x = 0
    while x < width:
        number = element(nnf, first + x)
        if number == NONE:
            x += 1
            continue
        chunk = chunks[number]
        while chunk.mip and element(nnf, first + x) == number:
            _add_detail(frame, alpha, y * width + x, _unweighted(_sample(atlas, chunk, x, y)), 1.0)
            x += 1
        start = source_of(chunk, x, y)
        u, v = _fixed(start[0]), _fixed(start[1])
        du, dv = _fixed(chunk.ux), _fixed(chunk.vx)
        between_pixels = (u | v | du | dv) & _FRACTION
        while element(nnf, first + x) == number:
            nearest = _rounded(v, _BITS) * stride + _rounded(u, _BITS)
            if between_pixels and element(atlas.tags, nearest) & INTERIOR:
                detail = _bicubic(atlas.detail, _TAPS, u, v)
            else:
                detail = _color(atlas.detail, nearest)
            _add_detail(frame, alpha, y * width + x, detail, 1 / DETAIL_ONE)
            # The next rows of the frame will mostly want the next rows of the painting.
            prefetch(atlas.detail, 4 * (nearest + 3 * stride))
            u, v = u + du, v + dv
            x += 1


@inlined
def _clear_painted(frame: Memory, nnf: Memory, y: Value) -> None:
    for x in loop(0, frame.shape[1]):
        with only_if(nnf[plane_index(nnf, x, y)].differs(NONE)):
            frame.put_color(y * frame.shape[1] + x, x.constant(0.0))


@helper
def _compose_tile_row(
    row: int, frame: Array, nnf: Array, segment: Array, atlas: GuidedAtlas, chunks: Array,
    alpha: Array, layered: bool, blend: int,
) -> None:  # fmt: skip
    height, width = alpha.shape
    top, bottom = row * TILE, min((row + 1) * TILE, height)
    if not layered:
        for y in range(top, bottom):
            _clear_painted(frame, nnf, y)
    # The votes go first, as a correction, so that the rows need not look out for them.
    for left in range(0, width, TILE):
        here = plane_index(nnf, left, top)
        voting = ~pixels_equal(nnf, here, NONE)
        if voting:
            voting &= seams(nnf, here, 1, 0, 0) if blend == 1 else seams(nnf, here, blend, 0, 0)
        while voting:
            bit = first_set(voting)
            voting &= voting - 1
            _vote(frame, nnf, segment, atlas, chunks, left + bit % TILE, top + bit // TILE, blend)
    for y in range(top, bottom):
        _add_own_chunks(frame, nnf, atlas, chunks, alpha, y)


@threaded
def compose(
    frame: Array, nnf: Array, segment: Array, atlas: GuidedAtlas, chunks: Array, alpha: Array, layered: bool, blend: int
) -> None:
    """Add the voted detail to the base that `frame` holds, or unless `layered` put it in its place."""
    for_each(_compose_tile_row, -(-len(alpha) // TILE), (frame, nnf, segment, atlas, chunks, alpha, layered, blend))


@kernel
def write_sources(sources: Array, nnf: Array, chunks: Array, corners: Array) -> None:
    """Write each painted pixel's source (x, y), counted from the one of `corners` that is next above it."""
    for y in range(sources.shape[0]):
        for x in range(sources.shape[1]):
            if nnf[y + BORDER, x + BORDER] != NONE:
                u, v = source_of(chunks[nnf[y + BORDER, x + BORDER]], x, y)
                # In float32, as the paint is read: a tie would otherwise round to another pixel.
                column, row = int(u + _F(0.5)), int(v + _F(0.5))
                painting = 0
                while painting + 1 < len(corners) and corners[painting + 1, 2] <= row:
                    painting += 1
                sources[y, x, 0], sources[y, x, 1] = column - corners[painting, 0], row - corners[painting, 1]

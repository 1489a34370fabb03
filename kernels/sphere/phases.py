"""The detail layer at each sub-pixel position, for strokes that glide with a surface."""

from collections.abc import Iterable

import numpy as np

from ..layout import BORDER, Array
from ..runtime.jit import helper, threaded
from ..runtime.threads import for_each
from ..runtime.traced.control import loop
from ..runtime.traced.inlining import inlined
from ..runtime.traced.maths import clip, multiply_add
from ..runtime.traced.memory import Memory
from ..runtime.traced.values import INT, LANES, Value, minimum

#: The filter's taps, and how many of them lie before the pixel.
_TAPS, _BEFORE = 10, 4
#: Rows to a task.
_BAND = 16


def _filters(phases: int) -> Array:
    taps = np.arange(_TAPS) - _BEFORE - np.arange(phases)[:, None] / phases
    # A windowed sinc that drops the finest tenth of the spectrum, which cannot glide but only shimmer.
    filters: Array = np.sinc(0.9 * taps) * np.sinc(taps / 4.5) * (np.abs(taps) < 4.5)
    return (filters / filters.sum(axis=1, keepdims=True)).astype(np.float32)


def _filtered(array: Memory, starts: Iterable[Value], weights: list[Value]) -> Value:
    """Return the weighted sum of the vectors at some indices."""
    first, *others = (array.vector(start, LANES) for start in starts)
    total = first * weights[0]
    for vector, weight in zip(others, weights[1:], strict=True):
        total = multiply_add(vector, weight, total)
    return total


@inlined
def _shift_down(line: Memory, strokes: Memory, y: Value, mirrored: Memory, taps: Memory) -> None:
    """Filter a row of the strokes along their columns, into a line that is mirrored beyond both ends."""
    size, width = strokes.shape
    weights = [taps[tap] for tap in range(_TAPS)]
    rows = [mirrored[y + tap] * width for tap in range(_TAPS)]
    for first in loop(0, width, LANES):
        at = minimum(first, width - LANES)
        line.put_vector(4 * _BEFORE + at, _filtered(strokes, (row + at for row in rows), weights))
    for tap in range(_TAPS - 1):
        beyond = tap if tap < _BEFORE else tap + size
        line.put_color(beyond, line.color(mirrored[beyond] + _BEFORE))


@inlined
def _shift_right(row: Memory, line: Memory, start: Value, stop: Value, taps: Memory) -> None:
    """Filter a line's pixels from `start` to `stop` or a little further, into an int16 row."""
    weights = [taps[tap] for tap in range(_TAPS)]
    for at in loop(4 * start, 4 * stop, LANES):
        total = _filtered(line, (at + 4 * tap for tap in range(_TAPS)), weights)
        row.put_vector(at, clip(total.intrinsic("rint").to(INT), -32768, 32767))


@helper
def _shift_band(
    band: int, detail: Array, top: int, left: int, strokes: Array, spans: Array,
    filters: Array, mirrored: Array, lines: Array,
) -> None:  # fmt: skip
    """Rows are flat runs of RGBA, so that each loop is one vectorised pass."""
    phases = len(filters)
    for y in range(band * _BAND, min((band + 1) * _BAND, len(strokes))):
        start, stop = spans[y, 0], spans[y, 1]
        for down in range(phases):
            _shift_down(lines[band], strokes, y, mirrored, filters[down])
            for right in range(phases):
                row = detail[down * phases + right, top + y]
                _shift_right(row[4 * left :], lines[band], start, stop, filters[right])
                for outside in (row[: 4 * (left + start)], row[4 * (left + stop) : 4 * (left + len(strokes) + BORDER)]):
                    for at in range(np.uint64(len(outside))):
                        outside[at] = 0


@threaded
def _shift(
    detail: Array, top: int, left: int, strokes: Array, spans: Array, filters: Array, mirrored: Array, lines: Array
) -> None:
    for_each(_shift_band, len(lines), (detail, top, left, strokes, spans, filters, mirrored, lines))


def write_phases(detail: Array, top: int, left: int, strokes: Array, inside: Array, phases: int) -> None:
    """Write float RGBA `strokes` into each phase of an atlas's detail, sampled that much further right and down.

    Around the disc that is `inside`, its square and a border are cleared. A single phase is the strokes as they are.
    """
    size = len(strokes)
    starts = inside.argmax(axis=1)
    spans = np.column_stack([starts, starts + np.count_nonzero(inside, axis=1)])
    for edge in (top - BORDER, top + size):
        detail[: phases**2, edge : edge + BORDER, : left + size + BORDER] = 0
    if phases == 1:
        detail[0, top : top + size, : left + size + BORDER] = 0
        for y, (start, stop) in enumerate(spans.tolist()):
            detail[0, top + y, left + start : left + stop] = np.rint(strokes[y, start:stop])
        return
    mirrored = np.pad(np.arange(size), (_BEFORE, _TAPS - 1 - _BEFORE), "reflect")
    rows = detail.reshape(*detail.shape[:2], -1)
    lines = np.zeros((-(-size // _BAND), 4 * len(mirrored) + LANES), np.float32)
    _shift(rows, top, left, strokes.reshape(size, -1), spans, _filters(phases), mirrored, lines)

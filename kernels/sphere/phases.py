"""The detail layer at each sub-pixel position, for strokes that glide with a surface."""

import numpy as np

from ..layout import BORDER, Array
from ..runtime.jit import helper, threaded
from ..runtime.lanes import lane, load_color, store_color
from ..runtime.runs import RUN, add_product, load_run, store_run, store_shorts
from ..runtime.threads import for_each

TAPS, _BEFORE = 10, 4
#: Rows to a task.
_BAND = 16


def _filters(phases: int) -> Array:
    taps = np.arange(TAPS) - _BEFORE - np.arange(phases)[:, None] / phases
    # A windowed sinc that drops the finest tenth of the spectrum, which cannot glide but only shimmer.
    filters = np.sinc(0.9 * taps) * np.sinc(taps / 4.5) * (np.abs(taps) < 4.5)
    return np.pad(filters / filters.sum(axis=1, keepdims=True), ((0, 0), (0, RUN - TAPS))).astype(np.float32)


@helper
def _shift_row(
    y: int,
    detail: Array,
    top: int,
    left: int,
    strokes: Array,
    spans: Array,
    filters: Array,
    mirrored: Array,
    line: Array,
) -> None:
    """Rows are flat runs of RGBA, so that each loop is one vectorised pass."""
    phases, width = len(filters), strokes.shape[1]
    start, stop = spans[y, 0], spans[y, 1]
    for down in range(phases):
        for i in range(0, width, RUN):
            i = min(i, width - RUN)
            total = load_run(strokes, mirrored[y] * width + i) * filters[down, 0]
            for tap in range(1, TAPS):
                total = add_product(total, load_run(strokes, mirrored[y + tap] * width + i), filters[down, tap])
            store_run(line, 4 * _BEFORE + i, total)
        for tap in range(TAPS - 1):
            beyond = tap if tap < _BEFORE else tap + len(strokes)
            store_color(line, beyond, load_color(line, mirrored[beyond] + _BEFORE))
        for right in range(phases):
            # Held here, as the compiler would read them again after each write.
            row, taps = detail[down * phases + right, top + y], load_run(filters, right * RUN)
            for i in range(4 * start, 4 * stop, RUN):
                total = load_run(line, i) * lane(taps, 0)
                for tap in range(1, TAPS):
                    total = add_product(total, load_run(line, i + 4 * tap), lane(taps, tap))
                store_shorts(row, 4 * left + i, total)
            for beside in (row[: 4 * (left + start)], row[4 * (left + stop) : 4 * (left + BORDER) + width]):
                for i in range(np.uint64(len(beside))):
                    beside[i] = 0


@helper
def _shift_band(
    band: int,
    detail: Array,
    top: int,
    left: int,
    strokes: Array,
    spans: Array,
    filters: Array,
    mirrored: Array,
    lines: Array,
) -> None:
    for y in range(band * _BAND, min((band + 1) * _BAND, len(strokes))):
        _shift_row(y, detail, top, left, strokes, spans, filters, mirrored, lines[band])


@threaded
def _shift(
    detail: Array, top: int, left: int, strokes: Array, spans: Array, filters: Array, mirrored: Array, lines: Array
) -> None:
    for_each(_shift_band, len(lines), (detail, top, left, strokes, spans, filters, mirrored, lines))


def write_phases(detail: Array, top: int, left: int, strokes: Array, inside: Array, phases: int) -> None:
    """Write float RGBA `strokes` into each phase of an atlas's detail, sampled that much further right and down.

    Around the disc that is `inside`, its square and a border are cleared. A single phase is the strokes as they are.
    """
    size, starts = len(strokes), inside.argmax(axis=1)
    spans = np.column_stack([starts, starts + np.count_nonzero(inside, axis=1)])
    for edge in (top - BORDER, top + size):
        detail[: phases**2, edge : edge + BORDER, : left + size + BORDER] = 0
    if phases == 1:
        detail[0, top : top + size, : left + size + BORDER] = 0
        for y, (start, stop) in enumerate(spans.tolist()):
            detail[0, top + y, left + start : left + stop] = np.rint(strokes[y, start:stop])
        return
    mirrored = np.pad(np.arange(size), (_BEFORE, TAPS - 1 - _BEFORE), "reflect")
    rows, lines = (
        detail.reshape(*detail.shape[:2], -1),
        np.zeros((-(-size // _BAND), 4 * len(mirrored) + RUN), np.float32),
    )
    _shift(rows, top, left, strokes.reshape(size, -1), spans, _filters(phases), mirrored, lines)

"""The detail layer at each sub-pixel position, for strokes that glide with a surface."""

import numpy as np

from ..layout import Array
from ..runtime.jit import helper, threaded
from ..runtime.threads import for_each

TAPS, _BEFORE = 10, 4


def _filters(phases: int) -> Array:
    taps = np.arange(TAPS) - _BEFORE - np.arange(phases)[:, None] / phases
    # A windowed sinc that drops the finest tenth of the spectrum, which cannot glide but only shimmer.
    filters = np.sinc(0.9 * taps) * np.sinc(taps / 4.5) * (np.abs(taps) < 4.5)
    return (filters / filters.sum(axis=1, keepdims=True)).astype(np.float32)


@helper
def _shift_row(
    y: int, detail: Array, top: int, left: int, padded: Array, inside: Array, filters: Array, lines: Array
) -> None:
    """Rows are flat runs of RGBA, so that each loop is one vectorised pass."""
    phases, line, mask = len(filters), lines[y], inside[y]
    for down in range(phases):
        for i in range(np.uint64(len(line))):
            total = np.float32(0)
            for tap in range(TAPS):
                total += filters[down, tap] * padded[np.uint64(y + tap), i]
            line[i] = total
        for right in range(phases):
            out = detail[down * phases + right, top + y, 4 * left :]
            for i in range(np.uint64(len(mask))):
                total = np.float32(0)
                for tap in range(TAPS):
                    total += filters[right, tap] * line[i + np.uint64(4 * tap)]
                out[i] = np.int16(np.rint(min(max(total, np.float32(-32000)), np.float32(32000)))) * mask[i]


@threaded
def _shift(detail: Array, top: int, left: int, padded: Array, inside: Array, filters: Array, lines: Array) -> None:
    for_each(_shift_row, len(inside), (detail, top, left, padded, inside, filters, lines))


def write_phases(detail: Array, top: int, left: int, strokes: Array, inside: Array, phases: int) -> None:
    """Write float RGBA `strokes` into each phase of an atlas's detail, sampled that much further right and down.

    `inside` is 1 for each channel that is paint, and otherwise 0.
    """
    padded = np.pad(strokes, ((_BEFORE, TAPS - 1 - _BEFORE),) * 2 + ((0, 0),), "reflect").reshape(
        len(strokes) + TAPS - 1, -1
    )
    rows, lines = detail.reshape(*detail.shape[:2], -1), np.empty((len(strokes), padded.shape[1]), np.float32)
    _shift(rows, top, left, padded, inside.reshape(len(inside), -1), _filters(phases), lines)

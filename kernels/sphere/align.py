"""Shifting chunks so that a regular pattern runs on across their seams.

Section 5 of StyleBlit (Sykora et al. 2019), by the method of Lucas and Kanade (1981). Chunks
are placed one by one, outward from the largest, each aligned to the neighbours already placed,
so that one phase of the pattern spreads over the whole surface.
"""

import heapq
from typing import Any, NamedTuple

import numpy as np

from ..layout import NONE, Array
from ..runtime.jit import helper, kernel, signed
from ..runtime.lanes import element, lane, load_color, minimum, store_color, with_lane

#: The tone outside the paint, which is unlike any within.
NO_PAINT = 1000
_STEPS = 4
#: How far across a seam the two chunks are compared, in pixels.
_OVERLAP = 3
#: Of one shift: the chunk that last tried it, the error, and the step from there.
_TRIED = np.dtype([("chunk", np.int64), ("error", float), ("dx", np.int64), ("dy", np.int64)])


class ChunkRuns(NamedTuple):
    """The chunks to align, numbered from the largest down."""

    #: Those of `find_runs`, chunk by chunk; and for each chunk, where its own start and stop.
    runs: Array
    spans: Array
    #: A plane of NONE, in which each pixel's number is noted.
    numbers: Array


@kernel
def _find_runs(runs: Array, nnf: Array, region: Array, wanted: Array, label: Array) -> int:
    count = 0
    for y in range(len(nnf)):
        for x in range(nnf.shape[1]):
            own, at = signed(region[y, x]), y * nnf.shape[1] + x
            if own != NONE and wanted[own]:
                nnf[y, x] = np.uint32(nnf[y, x]) % np.uint32(label.size)
                # The pixels of a chunk are those that lie at one offset from their sources.
                key = (own << 33) + nnf[y, x] - (y * label.shape[1] + x)
                if not count or runs[count - 1, 1] != at or runs[count - 1, 2] != key:
                    runs[count, 0], runs[count, 2] = at, key
                    count += 1
                runs[count - 1, 1] = at + 1
    return count


def find_runs(nnf: Array, region: Array, wanted: Array, label: Array) -> Array:
    """Return the flat start, the stop and a key for the chunk of each run of pixels in the `wanted` regions.

    Their sources lose their sub-pixel phase, as alignment works in whole pixels.
    """
    runs = np.empty((nnf.size, 3), np.int64)
    return runs[: _find_runs(runs, nnf, region, wanted, label)]


@helper
def _try(tried: Any, slopes: Array, ours: Array, theirs: Array, shift: int) -> None:
    """Note the mean squared difference between our shifted paint and the neighbours', and a step of Lucas-Kanade."""
    by_x = by_y = squares = load_color(slopes, 0) * 0
    for pair in range(len(ours)):
        here = load_color(slopes, element(ours, pair) + shift) - load_color(theirs, pair)
        by_x, by_y, squares = (
            by_x + here * lane(here, 0),
            by_y + here * lane(here, 1),
            squares + minimum(here * here, 1),
        )
    # Damping keeps the step finite along stripes, where the shift is undetermined.
    damping = 0.02 * (lane(by_x, 0) + lane(by_y, 1)) + 1e-12
    xx, xy, yy, xt, yt = lane(by_x, 0) + damping, lane(by_x, 1), lane(by_y, 1) + damping, -lane(by_x, 2), -lane(by_y, 2)
    determinant = xx * yy - xy * xy
    tried.dx, tried.dy = np.rint((yy * xt - xy * yt) / determinant), np.rint((xx * yt - xy * xt) / determinant)
    tried.error = lane(squares, 2) / len(ours)


@helper
def _best_shift(chunk: int, known: Array, slopes: Array, ours: Array, theirs: Array, width: int) -> int:
    """Descend from several starts, as one descent finds only the nearest period's minimum. They often meet."""
    best, least, reach = 0, np.inf, len(known) // 2
    for start in range(-1, 25):  # the first is no shift at all
        x, y = ((start % 5 - 2) * reach // 2, (start // 5 - 2) * reach // 2) if start >= 0 else (0, 0)
        for step in range(_STEPS + 1):
            tried = known[y + reach, x + reach]
            if tried.chunk != chunk:
                tried.chunk = chunk
                _try(tried, slopes, ours, theirs, y * width + x)
            if start < 0 or step == _STEPS:
                break
            x, y = min(max(x + tried.dx, -reach), reach), min(max(y + tried.dy, -reach), reach)
        error = tried.error * (1 + 0.1 * (x * x + y * y) / reach**2)
        if error < least:
            best, least = y * width + x, error
    return best


@kernel
def align_chunks(
    nnf: Array, region: Array, label: Array, slopes: Array, chunks: ChunkRuns, own: Array, reach: int
) -> None:
    """Shift the chunks with the numbers `own`, which are all of some regions, in place by up to `reach` pixels.

    For each pixel of the atlas, `slopes` has the tone's slope in x and y, the tone and 0. Beyond the paint these
    are 0, 0 and NO_PAINT, as in a margin at both ends.
    """
    stride, width, margin = nnf.shape[1], label.shape[1], (len(slopes) - label.size) // 2
    (runs, spans, numbers), nothing, largest = chunks, load_color(slopes, 0) * 0, 0
    nnf, region, label, numbers = nnf.ravel(), region.ravel(), label.ravel(), numbers.ravel()
    for current in own:
        size = 0
        for run in range(spans[current, 0], spans[current, 1]):
            for at in range(runs[run, 0], runs[run, 1]):
                numbers[at], size = current, size + 1
        largest = max(largest, size)
    ours, theirs = np.empty(4 * _OVERLAP * largest, np.int64), np.empty((4 * _OVERLAP * largest, 4), np.float32)
    queued, placed = np.zeros(len(spans), np.bool_), np.zeros(len(spans), np.bool_)
    known = np.empty((2 * reach + 1, 2 * reach + 1), _TRIED)
    for tried in known.ravel():
        tried.chunk = NONE
    # Each chunk waits in a heap by its number, so the largest that touches the placed ones goes next.
    for root in own:
        if queued[root]:
            continue
        waiting, queued[root] = [root], True
        while waiting:
            current, found = heapq.heappop(waiting), 0
            for run in range(spans[current, 0], spans[current, 1]):
                for at in range(runs[run, 0], runs[run, 1]):
                    for step, source_step in ((1, 1), (-1, -1), (stride, width), (-stride, -width)):
                        other = signed(element(numbers, at + step))
                        if other == current or element(region, at + step) != element(region, at):
                            continue
                        if not queued[other]:
                            queued[other] = True
                            heapq.heappush(waiting, other)
                        for depth in range(-1, _OVERLAP - 1 if placed[other] else -1):
                            tone = slopes[nnf[at + step] + (depth - 1) * source_step + margin, 2]
                            if tone != NO_PAINT:
                                ours[found] = nnf[at] + depth * source_step + margin
                                store_color(theirs, found, with_lane(nothing, 2, tone))
                                found += 1
            shift = _best_shift(current, known, slopes, ours[:found], theirs, width) if found else 0
            for run in range(spans[current, 0], spans[current, 1] if shift else 0):
                for at in range(runs[run, 0], runs[run, 1]):
                    if 0 <= nnf[at] + shift < len(label) and label[nnf[at] + shift] == label[nnf[at]]:
                        nnf[at] += shift
            placed[current] = True

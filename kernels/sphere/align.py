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
from ..runtime.scalars import element
from ..runtime.traced.control import Variable, loop
from ..runtime.traced.inlining import inlined
from ..runtime.traced.memory import Memory
from ..runtime.traced.values import Value, minimum

#: The tone outside the paint, which is unlike any within.
NO_PAINT = 1000
#: The channel of `slopes` that holds the tone.
_TONE = 2
#: Descents start from a grid of shifts with this side, and take this many steps.
_STARTS, _STEPS = 5, 4
#: The largest shift's error counts for this share more.
_SHIFT_COST = 0.1
#: As a share of the slopes' energy. It keeps a step finite along stripes, where the shift is undetermined.
_DAMPING = 0.02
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
            own = signed(region[y, x])
            at = y * nnf.shape[1] + x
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


@inlined
def _moments(slopes: Memory, ours: Memory, theirs: Memory, shift: Value) -> list[Value]:
    """Return the sums xx, xy, yy, xt, yt and tt of our shifted slopes (x, y) and differences in tone (t)."""
    by_x, by_y, squares = (Variable(shift.constant(0.0).broadcast(4)) for _ in range(3))
    for pair in loop(0, ours.size):
        here = slopes.color(ours[pair] + shift) - theirs.color(pair)
        by_x.value += here * here.lane(0)
        by_y.value += here * here.lane(1)
        squares.value += minimum(here * here, 1)
    x, y = by_x.value, by_y.value
    return [x.lane(0), x.lane(1), y.lane(1), x.lane(_TONE), y.lane(_TONE), squares.value.lane(_TONE)]


@helper
def _try(tried: Any, slopes: Array, ours: Array, theirs: Array, shift: int) -> None:
    """Note the mean squared difference between our shifted paint and the neighbours', and a step of Lucas-Kanade."""
    xx, xy, yy, xt, yt, tt = _moments(slopes, ours, theirs, shift)
    damping = _DAMPING * (xx + yy) + 1e-12
    damped_xx, damped_yy = xx + damping, yy + damping
    determinant = damped_xx * damped_yy - xy * xy
    tried.dx = np.rint((xy * yt - damped_yy * xt) / determinant)
    tried.dy = np.rint((xy * xt - damped_xx * yt) / determinant)
    tried.error = tt / len(ours)


@helper
def _best_shift(chunk: int, known: Array, slopes: Array, ours: Array, theirs: Array, width: int) -> int:
    """Descend from several starts, as one descent finds only the nearest period's minimum. They often meet."""
    reach = len(known) // 2
    best, least = 0, np.inf
    for start in range(-1, _STARTS**2):  # the first is no shift at all
        x = y = 0
        if start >= 0:
            x = (start % _STARTS - _STARTS // 2) * reach // (_STARTS // 2)
            y = (start // _STARTS - _STARTS // 2) * reach // (_STARTS // 2)
        for step in range(_STEPS + 1):
            tried = known[y + reach, x + reach]
            if tried.chunk != chunk:
                tried.chunk = chunk
                _try(tried, slopes, ours, theirs, y * width + x)
            if start < 0 or step == _STEPS:
                break
            x = min(max(x + tried.dx, -reach), reach)
            y = min(max(y + tried.dy, -reach), reach)
        error = tried.error * (1 + _SHIFT_COST * (x * x + y * y) / reach**2)
        if error < least:
            best, least = y * width + x, error
    return best


@helper
def _note_numbers(numbers: Array, chunks: ChunkRuns, own: Array) -> int:
    """Write each of some chunks' numbers at its pixels, and return the most pixels that one has."""
    largest = 0
    for chunk in own:
        size = 0
        for run in range(chunks.spans[chunk, 0], chunks.spans[chunk, 1]):
            for at in range(chunks.runs[run, 0], chunks.runs[run, 1]):
                numbers[at] = chunk
                size += 1
        largest = max(largest, size)
    return largest


@kernel
def align_chunks(
    nnf: Array, region: Array, label: Array, slopes: Array, chunks: ChunkRuns, own: Array, reach: int
) -> None:
    """Shift the chunks with the numbers `own`, which are all of some regions, in place by up to `reach` pixels.

    For each pixel of the atlas, `slopes` has the tone's slope in x and y, the tone and 0. Beyond the paint these
    are 0, 0 and NO_PAINT, as in a margin at both ends.
    """
    stride, width = nnf.shape[1], label.shape[1]
    margin = (len(slopes) - label.size) // 2
    runs, spans = chunks.runs, chunks.spans
    nnf, region, label, numbers = nnf.ravel(), region.ravel(), label.ravel(), chunks.numbers.ravel()
    most_pairs = 4 * _OVERLAP * _note_numbers(numbers, chunks, own)
    # Along a chunk's seams: its own index in `slopes`, and the tone that the neighbour has there.
    ours = np.empty(most_pairs, np.int64)
    theirs = np.zeros((most_pairs, 4), np.float32)
    queued = np.zeros(len(spans), np.bool_)
    placed = np.zeros(len(spans), np.bool_)
    known = np.empty((2 * reach + 1, 2 * reach + 1), _TRIED)
    for tried in known.ravel():
        tried.chunk = NONE
    # Each chunk waits in a heap by its number, so the largest that touches the placed ones goes next.
    for root in own:
        if queued[root]:
            continue
        waiting = [root]
        queued[root] = True
        while waiting:
            current = heapq.heappop(waiting)
            found = 0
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
                            tone = slopes[nnf[at + step] + (depth - 1) * source_step + margin, _TONE]
                            if tone != NO_PAINT:
                                ours[found] = nnf[at] + depth * source_step + margin
                                theirs[found, _TONE] = tone
                                found += 1
            shift = _best_shift(current, known, slopes, ours[:found], theirs, width) if found else 0
            for run in range(spans[current, 0], spans[current, 1] if shift else 0):
                for at in range(runs[run, 0], runs[run, 1]):
                    if 0 <= nnf[at] + shift < len(label) and label[nnf[at] + shift] == label[nnf[at]]:
                        nnf[at] += shift
            placed[current] = True

"""Shifting chunks so that a regular pattern runs on across their seams.

Section 5 of StyleBlit (Sykora et al. 2019), by the method of Lucas and Kanade (1981). Chunks
are placed one by one, outward from the largest, each aligned to the neighbours already placed,
so that one phase of the pattern spreads over the whole surface.
"""

import heapq

import numpy as np

from ..layout import NONE, Array
from ..runtime.jit import helper, kernel, signed

_STEPS = 4
#: How far across a seam the two chunks are compared, in pixels.
_OVERLAP = 3


@helper
def _seam_error(tone: Array, pairs: Array, shift: int) -> float:
    """Return the mean squared difference between our shifted paint and the neighbours'."""
    error = 0.0
    for i in range(len(pairs)):
        ours = pairs[i, 0] + shift
        difference = tone[ours] - tone[pairs[i, 1]] if 0 <= ours < len(tone) else np.nan
        error += 1.0 if np.isnan(difference) else difference * difference
    return error / len(pairs)


@helper
def _lucas_kanade_step(tone: Array, pairs: Array, shift: int, width: int) -> tuple[int, int]:
    xx = xy = yy = xt = yt = 0.0
    for i in range(len(pairs)):
        ours = pairs[i, 0] + shift
        if width <= ours < len(tone) - width:
            gx, gy = (tone[ours + 1] - tone[ours - 1]) / 2, (tone[ours + width] - tone[ours - width]) / 2
            gt = tone[pairs[i, 1]] - tone[ours]
            if not np.isnan(gx + gy + gt):
                xx, xy, yy, xt, yt = xx + gx * gx, xy + gx * gy, yy + gy * gy, xt + gx * gt, yt + gy * gt
    # Damping keeps the step finite along stripes, where the shift is undetermined.
    damping = 0.02 * (xx + yy) + 1e-12
    xx, yy = xx + damping, yy + damping
    determinant = xx * yy - xy * xy
    return int(np.rint((yy * xt - xy * yt) / determinant)), int(np.rint((xx * yt - xy * xt) / determinant))


@helper
def _best_shift(tone: Array, pairs: Array, width: int, reach: int) -> int:
    """Descend from several starts, as one descent finds only the nearest period's minimum."""
    best, least = 0, _seam_error(tone, pairs, 0)
    for start in range(25):
        x, y = (start % 5 - 2) * reach // 2, (start // 5 - 2) * reach // 2
        for _ in range(_STEPS):
            dx, dy = _lucas_kanade_step(tone, pairs, y * width + x, width)
            x, y = min(max(x + dx, -reach), reach), min(max(y + dy, -reach), reach)
            if dx == 0 and dy == 0:
                break
        error = _seam_error(tone, pairs, y * width + x) * (1 + 0.1 * (x * x + y * y) / reach**2)
        if error < least:
            best, least = y * width + x, error
    return best


@kernel
def align_chunks(
    nnf: Array,
    region: Array,
    label: Array,
    tone: Array,
    chunk: Array,
    order: Array,
    starts: Array,
    reach: int,
) -> None:
    """Shift the chunks of a nearest-neighbour field in place, by up to `reach` pixels.

    `chunk` numbers the pixels of the chunks to align, largest chunk first, and is NONE elsewhere.
    `order[starts[c]:starts[c + 1]]` are chunk c's pixels. `tone` is the atlas, NaN outside the paint.
    """
    stride, width, count = nnf.shape[1], label.shape[1], len(starts) - 1
    nnf, region, label, tone, chunk = (
        nnf.ravel(),
        region.ravel(),
        label.ravel(),
        tone.ravel(),
        chunk.ravel(),
    )
    queued, placed = np.zeros(count, np.bool_), np.zeros(count, np.bool_)
    # Each chunk waits in a heap by its number, so the largest that touches the placed ones goes next.
    for root in range(count):
        if queued[root]:
            continue
        waiting, queued[root] = [root], True
        while waiting:
            current = heapq.heappop(waiting)
            pixels = order[starts[current] : starts[current + 1]]
            pairs, found = np.empty((4 * _OVERLAP * len(pixels), 2), np.int64), 0
            for at in pixels:
                for step, source_step in ((1, 1), (-1, -1), (stride, width), (-stride, -width)):
                    other = chunk[at + step]
                    if other in (NONE, current) or region[at + step] != region[at]:
                        continue
                    if not queued[other]:
                        queued[other] = True
                        heapq.heappush(waiting, signed(other))
                    for depth in range(-1, _OVERLAP - 1):
                        theirs = nnf[at + step] + (depth - 1) * source_step
                        if placed[other] and not np.isnan(tone[theirs]):
                            pairs[found, 0], pairs[found, 1] = nnf[at] + depth * source_step, theirs
                            found += 1
            shift = _best_shift(tone, pairs[:found], width, reach) if found else 0
            for at in pixels:
                if 0 <= nnf[at] + shift < len(label) and label[nnf[at] + shift] == label[nnf[at]]:
                    nnf[at] += shift
            placed[current] = True

"""The Align Pattern setting: finds the chunks of a nearest-neighbour field, and has them aligned."""

import cv2
import numpy as np

from ...kernels import pool
from ...kernels.layout import DETAIL_ONE, NONE, SourceAtlas, TargetPlanes
from ...kernels.sphere.align import NO_PAINT, ChunkRuns, align_chunks, find_runs
from ..common.color import Array, luma
from ..common.filters import masked_blur
from .side_by_side import side_by_side

#: The largest shift as a share of the sphere's radius: half the period of a coarse pattern.
_REACH = 0.1
#: Regions have no say in each other, so they are aligned side by side, in this many groups.
_GROUPS = 16


def _slopes(source: SourceAtlas, margin: int) -> Array:
    """Return the table that `align_chunks` reads, with `margin` empty entries at each end."""
    inside = source.label != NONE
    tone = masked_blur(luma(source.detail[0].astype(np.float32)) / DETAIL_ONE, inside, 1.0)
    inner = cv2.erode(inside.view(np.uint8), cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3)))
    right, down = (cv2.Sobel(tone, -1, *axis, ksize=1, scale=0.5) * inner for axis in ((1, 0), (0, 1)))
    table = np.empty((tone.size + 2 * margin, 4), np.float32)
    table[:margin] = table[-margin:] = 0, 0, NO_PAINT, 0
    planes = right, down, np.where(inside, tone, np.float32(NO_PAINT)), np.zeros_like(tone)
    cv2.merge(planes, table[margin:-margin].reshape(*tone.shape, 4))
    return table


def align(nnf: Array, target: TargetPlanes, source: SourceAtlas, pages: list[bool]) -> None:
    """Align, in place, the chunks of the atlas pages that ask for it."""
    runs = find_runs(nnf, target.region, np.array([*pages, False])[target.page_of], source.label)
    if not len(runs):
        return
    runs = runs.take(np.argsort(runs[:, 2], kind="stable"), axis=0)
    firsts = np.flatnonzero(np.append(True, np.diff(runs[:, 2])))
    by_size = np.argsort(-np.add.reduceat(runs[:, 1] - runs[:, 0], firsts), kind="stable")
    spans = np.column_stack([firsts, np.append(firsts[1:], len(runs))])[by_size]
    groups = target.region.take(runs[spans[:, 0], 0]) % _GROUPS

    reach = max(round(_REACH * float(source.pages["radius"][pages].max())), 2)
    slopes = _slopes(source, (reach + 1) * (source.label.shape[1] + 1))
    chunks = ChunkRuns(runs, spans, pool.full(nnf.shape, NONE, np.int32))
    side_by_side(
        lambda group: align_chunks(
            nnf, target.region, source.label, slopes, chunks, np.flatnonzero(groups == group), reach
        ),
        list(dict.fromkeys(groups.tolist())),
    )

"""The Align Pattern setting: finds the chunks of a nearest-neighbour field, and has them aligned."""

import numpy as np

from ...kernels.layout import DETAIL_ONE, NONE, Source, Target
from ...kernels.sphere.align import align_chunks
from ..common.color import Array, luma
from ..common.filters import masked_blur

#: The largest shift as a share of the sphere's radius: half the period of a coarse pattern.
_REACH = 0.1


def align(nnf: Array, target: Target, source: Source, pages: list[bool]) -> None:
    """Align, in place, the chunks of the atlas pages that ask for it."""
    wanted = np.array([*pages, False])[target.page_of][target.region] & (target.region != NONE)
    pixels = np.flatnonzero(wanted)
    # Alignment works in whole pixels.
    nnf[wanted] %= source.label.size
    rows, columns = np.divmod(pixels, nnf.shape[1])
    # The pixels of a chunk are those that lie at one offset from their sources.
    offsets = nnf.ravel()[pixels] - (rows * source.label.shape[1] + columns)
    keys = (target.region.ravel()[pixels].astype(np.int64) << 33) + offsets
    _, numbers, sizes = np.unique(keys, return_inverse=True, return_counts=True)
    by_size = np.argsort(-sizes, kind="stable")
    numbers = np.argsort(by_size)[numbers]
    chunk = np.full(nnf.shape, NONE, np.int32)
    chunk.ravel()[pixels] = numbers

    inside = source.label != NONE
    tone = masked_blur(luma(source.detail[0].astype(np.float32)) / DETAIL_ONE, inside, 1.0)
    order, starts = pixels[np.argsort(numbers, kind="stable")], np.append(0, np.cumsum(sizes[by_size]))
    reach = max(round(_REACH * float(source.pages["radius"][pages].max())), 2)
    align_chunks(nnf, target.region, source.label, np.where(inside, tone, np.nan), chunk, order, starts, reach)

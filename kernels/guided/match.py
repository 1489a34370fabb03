"""One level of Algorithm 1 of StyleBlit (Sykora et al. 2019), for chunks that are rotated.

A pixel joins its nearest seed's chunk if the source there is near the pixel's position, has its label
and tone, and agrees in the extra guides. A chunk is no longer one offset, so the field holds its number.
"""

from ..layout import NONE, TILE, Array, Record
from ..runtime.jit import helper, threaded
from ..runtime.scalars import first_set
from ..runtime.threads import for_each
from ..runtime.traced.control import Variable, only_if, set_bits
from ..runtime.traced.inlining import inlined, prefetch
from ..runtime.traced.memory import Memory
from ..runtime.traced.values import LONG, Value, where
from ..seeds.nearest import Cells, nearest_seeds
from ..tiles import TILE_LANES, lane, lanes_equal, load_tile, plane_index, store_tile, tile_xy
from .layout import LABEL_SHIFT, TONE_MASK, GuidedAtlas, TargetGuides, guide_error, index_at, source_of


def _source_tags(atlas: GuidedAtlas, indices: Value) -> Value:
    """Gather a tile of tags. Most chunks are upright at their painted size, and then it lies in the atlas as it is."""
    columns, rows = tile_xy(indices)
    upright = indices.equals(rows * atlas.tags.shape[1] + columns + indices.lane(0)).all()
    tags = Variable(indices)
    with only_if(upright):
        tags.value = load_tile(atlas.tags, indices.lane(0))
    with only_if(~upright):
        tags.value = atlas.tags[indices]
    return tags.value


@inlined
def _agreeing(target: TargetGuides, atlas: GuidedAtlas, chunk: Record, left: Value, top: Value, mask: Value) -> Value:
    """Return the mask of those of a tile's masked pixels that may join a chunk."""
    here = plane_index(target.u, left, top)
    columns, rows = tile_xy(left)
    u, v = source_of(chunk, columns + left, rows + top)
    distance = abs(u - load_tile(target.u, here)) + abs(v - load_tile(target.v, here))
    agreeing = Variable(mask & (distance * chunk.position_weight < chunk.threshold).mask())
    with only_if(agreeing.value.differs(0)):
        tags = _source_tags(atlas, index_at(atlas, u, v))
        tone_error = abs((tags & TONE_MASK) - load_tile(target.tone, here) - chunk.tone_offset)
        labelled = (tags & (chunk.flags | -1 << LABEL_SHIFT)).equals(chunk.label << LABEL_SHIFT | chunk.flags)
        agreeing.value &= labelled.mask() & (tone_error < chunk.tone_tolerance).mask()
    for bit in set_bits(where(target.channels.shape[2] > 0, agreeing.value, 0)):
        x, y = left + bit % TILE, top + bit // TILE
        source = index_at(atlas, *source_of(chunk, x, y))
        error = guide_error(target.channels, y * target.channels.shape[1] + x, atlas, source)
        agreeing.value &= ~((error >= chunk.threshold).to(LONG) << bit)
    return agreeing.value


@inlined
def _write_chunk(nnf: Memory, here: Value, mask: Value, number: Value) -> None:
    store_tile(nnf, here, where(mask.unmasked(TILE_LANES), number, load_tile(nnf, here)))


@helper
def _claim_tile_row(
    row: int, nnf: Array, pending: Array, target: TargetGuides, atlas: GuidedAtlas, cells: Cells,
    chunks: Array, first: int,
) -> None:  # fmt: skip
    for column in range(pending.shape[1]):
        if not pending[row, column]:
            continue
        left, top = column * TILE, row * TILE
        here = plane_index(nnf, left, top)
        for line in range(TILE):
            ahead = here + line * nnf.shape[1] + 2 * TILE
            prefetch(target.u, ahead)
            prefetch(target.v, ahead)
            for plane in (target.segment, target.tone, nnf):
                prefetch(plane, ahead)
        nearest = nearest_seeds(cells, left, top, target.segment, pending[row, column])
        untried = ~lanes_equal(nearest, NONE)
        while untried:
            seed = lane(nearest, first_set(untried))
            served = lanes_equal(nearest, seed)
            untried &= ~served
            number = cells.seeds[seed].number
            joining = _agreeing(target, atlas, chunks[number], left, top, served)
            if joining:
                _write_chunk(nnf, here, joining, first + number)
                pending[row, column] &= ~joining


@threaded
def claim(
    nnf: Array, pending: Array, target: TargetGuides, atlas: GuidedAtlas, cells: Cells, chunks: Array, first: int
) -> None:
    """Give the pending pixels that join a chunk its number, and clear their bits.

    A seed's `number` is its place in `chunks`, which are numbered from `first`.
    """
    for_each(_claim_tile_row, len(pending), (nnf, pending, target, atlas, cells, chunks, first))

"""A tiled rasteriser for ribbons.

They go front to back, each under those before it, so that most of what would be painted over is never painted.
Paint that runs over a silhouette is on top of all that belongs beyond it, and so has a pass of its own, the first.
"""

import numpy as np

from ... import pool
from ...layout import Array
from ...runtime.traced.control import loop, only_if
from ...runtime.traced.memory import Memory, Record
from ...runtime.traced.tasks import each_task
from ...runtime.traced.values import Value, where
from ..records import BrushModel, Canvas, GBuffer, Ground, MarkAtlas
from .coverage import SPILL_FADE, list_covered
from .free import lay_free_strokes
from .ground import USUAL_SPILL, load_tile, store_tile, trim_spill
from .setup import set_up_ribbons
from .shading import shade_blocks
from .tiles import BARE, BEYOND, FLOATS, HEIGHT, INTEGERS, JUST_BEYOND, OPEN, SHOWING, WIDTH, Outputs, Tile, every_tile

#: In bytes.
_CACHE_LINE = 64


def _masks(tile: Tile, ribbon: Record, outputs: Outputs, max_spill: Value, *, spilling: bool) -> Value:
    """Return each row's mask of the blocks where a ribbon could show."""
    masks = tile.masks(OPEN)
    if spilling:
        beyond = where(ribbon.spill + SPILL_FADE < USUAL_SPILL * max_spill, JUST_BEYOND, BEYOND)
        return where(ribbon.fills, 0, masks & tile.masks(beyond, ribbon.region))
    masks &= where(outputs.hidden_paint, -1, tile.masks(SHOWING, ribbon.region))
    return masks & where(ribbon.fills, tile.masks(BARE), -1)


@each_task
def _rasterise_band(
    band: Value, floats: Memory, integers: Memory, ribbons: Memory, bin_starts: Memory, bins: Memory, canvas: Canvas,
    gbuffer: GBuffer, ground: Ground, atlas: MarkAtlas, brush: BrushModel, max_spill: Value, wanted: Memory,
) -> None:  # fmt: skip
    columns = (gbuffer.region.shape[1] + WIDTH - 1) // WIDTH
    outputs = Outputs(
        colors=canvas.colors[0].size > 0,
        hidden_paint=ground.opacity.shape[0] > 1,
        thickness=canvas.marks[3].size > 0,
        stroke_ids=canvas.stroke_ids.size > 0,
    )
    for column in loop(0, columns):
        with only_if(wanted[band * columns + column] > 0):
            tile = Tile(band, floats, integers, column * WIDTH, band * HEIGHT, gbuffer.region)
            load_tile(tile, gbuffer, ground, max_spill)
            for spilling in (True, False):
                for entry in loop(bin_starts[band * columns + column], bin_starts[band * columns + column + 1]):
                    ribbon = Record(ribbons, bins[entry])
                    masks = _masks(tile, ribbon, outputs, max_spill, spilling=spilling)
                    with only_if(masks.differs(0)):
                        count = list_covered(tile, masks, ribbon, gbuffer, atlas, brush, outputs, spilling=spilling)
                        shade_blocks(tile, count, ribbon, gbuffer, brush, outputs, spilling=spilling)
                if spilling:
                    trim_spill(tile)
            store_tile(tile, canvas, gbuffer, ground)


def _tiles_spanned(low: Array, high: Array, count: int) -> tuple[Array, Array]:
    """Return the first tile along one axis between two bounds, and how many there are."""
    first = low.clip(0, count).astype(np.int32)
    return first, (high + 1).clip(0, count).astype(np.int32) - first


def _bin(ribbons: Array, rows: int, columns: int) -> tuple[Array, Array]:
    """Return where each tile's bin starts, and the bins: the numbers of the ribbons whose bounds reach into it."""
    left, across = _tiles_spanned(ribbons["left"] / WIDTH, ribbons["right"] / WIDTH, columns)
    top, down = _tiles_spanned(ribbons["top"] / HEIGHT, ribbons["bottom"] / HEIGHT, rows)
    counts = across * down
    numbers = np.repeat(np.arange(len(ribbons), dtype=np.int32), counts)
    row, column = np.divmod(np.arange(len(numbers)) - (np.cumsum(counts) - counts)[numbers], across[numbers])
    tiles = (top[numbers] + row) * columns + left[numbers] + column
    starts = np.append(0, np.cumsum(np.bincount(tiles, minlength=rows * columns)))
    # NumPy sorts short integers in linear time.
    return starts, numbers[np.argsort(tiles.astype(np.min_scalar_type(rows * columns)), kind="stable")]


def tiles_under(ribbons: Array, rows: int, columns: int) -> Array:
    """Return 1 for each tile that the bounds of any of some `RIBBON`s reach into."""
    starts, _ = _bin(ribbons, rows, columns)
    return (np.diff(starts) > 0).astype(np.int32).reshape(rows, columns)


def _aligned_floats(count: int) -> Array:
    """Return floats that start a cache line, so that no run of them lies across two."""
    floats = pool.empty((count + _CACHE_LINE // 4,), np.float32)
    return floats[-floats.ctypes.data % _CACHE_LINE // 4 :]


def rasterise_ribbons(
    strokes: Array, canvas: Canvas, gbuffer: GBuffer, ground: Ground, atlas: MarkAtlas, brush: BrushModel,
    wanted: Array | None = None,
) -> None:  # fmt: skip
    """Fill a canvas with strokes, the last on top: all of it, or the tiles that are `wanted`.

    None covers a surface before its own, or paint that has run over from one. The free ones lie on all others.
    """
    ribbons = set_up_ribbons(strokes.compress(~strokes["free"]), atlas.marks, brush, gbuffer.max_distance)
    wanted = every_tile(gbuffer.region.shape) if wanted is None else wanted
    bands, columns = wanted.shape
    floats = _aligned_floats(bands * FLOATS)
    integers = np.empty((bands, INTEGERS), np.int32)
    bins = _bin(ribbons, bands, columns)
    max_spill = float(ribbons["spill"].max(initial=0)) + SPILL_FADE
    _rasterise_band(bands, floats, integers, ribbons, *bins, canvas, gbuffer, ground, atlas, brush, max_spill, wanted)
    lay_free_strokes(strokes.compress(strokes["free"]), canvas, gbuffer, ground, atlas, brush, wanted)

"""Laying all strokes on a canvas, tile by tile.

They go from the top down, each under those before it, so that most of what would be painted over is never painted.
Paint that runs over a silhouette is on top of all that belongs beyond it, and so goes first.
"""

import numpy as np

from ... import pool
from ...layout import Array
from ...runtime.traced.control import loop, only_if
from ...runtime.traced.memory import Memory, Record
from ...runtime.traced.tasks import each_task
from ...runtime.traced.values import Value, where
from ..records import STROKE, Canvas, Chunks, Ground, Handling, Subject
from .ground import USUAL_SPILL, put_down, take_up, trim_spill
from .paint import paint_blocks
from .reach import list_touched
from .ribbons import ribbons_of
from .tiles import BARE, BEYOND, FLOATS, HEIGHT, INTEGERS, JUST_BEYOND, OPEN, SHOWING, WIDTH, Tile, Wanted


def _masks(tile: Tile, ribbon: Record, wanted: Wanted, spill: Value, *, spilling: bool) -> Value:
    """Return each row's mask of the blocks where a ribbon could show."""
    masks = where(wanted.glazed_by(ribbon), tile.whole(), tile.masks(OPEN))
    if spilling:
        beyond = where(ribbon.spill + 0.3 < USUAL_SPILL * spill, JUST_BEYOND, BEYOND)
        return where(ribbon.fills, 0, masks & tile.masks(beyond, ribbon.region))
    masks &= where(wanted.passing, -1, tile.masks(SHOWING, ribbon.region))
    return masks & where(ribbon.fills, tile.masks(BARE), -1)


@each_task
def _lay_band(
    band: Value, floats: Memory, integers: Memory, ribbons: Memory, starts: Memory, listed: Memory,
    canvas: Canvas, subject: Subject, ground: Ground, chunks: Chunks, brush: Handling, spill: Value,
) -> None:  # fmt: skip
    columns = (subject.region.shape[1] + WIDTH - 1) // WIDTH
    wanted = Wanted(
        loads=canvas.loads[0].size > 0,
        texels=(canvas.marks[0].size > 0) | (chunks.units[3] > 0),
        passing=ground.opacity.shape[0] > 1,
        depth=band.constant(brush.keeps) < 1,
        glazes=(band.constant(brush.keeps) >= 1) & (canvas.marks[3].size > 0),
        strokes=canvas.strokes.size > 0,
    )
    for column in loop(0, columns):
        tile = Tile(band, floats, integers, column * WIDTH, band * HEIGHT, subject.region)
        take_up(tile, subject, ground, spill)
        for spilling in (True, False):
            for entry in loop(starts[band * columns + column], starts[band * columns + column + 1]):
                ribbon = Record(ribbons, listed[entry])
                with only_if((masks := _masks(tile, ribbon, wanted, spill, spilling=spilling)).differs(0)):
                    count = list_touched(tile, masks, ribbon, subject, wanted, spilling=spilling)
                    paint_blocks(tile, count, ribbon, subject, chunks, brush, wanted, spilling=spilling)
            if spilling:
                trim_spill(tile)
        put_down(tile, canvas, subject, ground)


def _tiles(low: Array, high: Array, count: int) -> tuple[Array, Array]:
    """Return the first tile along one axis, and how many there are."""
    first = low.clip(0, count).astype(np.int32)
    return first, (high + 1).clip(0, count).astype(np.int32) - first


def _by_tile(ribbons: Array, rows: int, columns: int) -> tuple[Array, Array]:
    """Return where each tile's list starts, and the lists of the ribbons whose boxes reach into them."""
    left, across = _tiles(ribbons["left"] / WIDTH, ribbons["right"] / WIDTH, columns)
    top, down = _tiles(ribbons["top"] / HEIGHT, ribbons["bottom"] / HEIGHT, rows)
    counts = across * down
    numbers = np.repeat(np.arange(len(ribbons), dtype=np.int32), counts)
    row, column = np.divmod(np.arange(len(numbers)) - (np.cumsum(counts) - counts)[numbers], across[numbers])
    tiles = (top[numbers] + row) * columns + left[numbers] + column
    starts = np.append(0, np.cumsum(np.bincount(tiles, minlength=rows * columns)))
    # NumPy sorts short integers in linear time.
    return starts, numbers[np.argsort(tiles.astype(np.min_scalar_type(rows * columns)), kind="stable")]


def _aligned(count: int) -> Array:
    """Return floats that start a cache line, so that no run of them lies across two."""
    floats = pool.empty((count + 16,), np.float32)
    return floats[-floats.ctypes.data % 64 // 4 :]


def lay_strokes(
    rounds: list[Array], canvas: Canvas, subject: Subject, ground: Ground, chunks: Chunks, brush: Handling
) -> None:
    """Fill a canvas with rounds of strokes, the last on top, but for those that fill gaps: they lie under all others.

    None covers a surface before its own, or paint that has run over from one.
    """
    # As bytes, which numpy joins far faster than records.
    strokes = np.concatenate([each.view(np.uint8) for each in rounds]).view(STROKE)
    order = np.append(np.flatnonzero(~strokes["fills"])[::-1], np.flatnonzero(strokes["fills"]))
    ribbons, (height, width) = ribbons_of(strokes.take(order), chunks, brush, subject.farthest), subject.region.shape
    bands, spill = -(-height // HEIGHT), float(ribbons["spill"].max(initial=0)) + 0.3
    memory = _aligned(bands * FLOATS), np.empty((bands, INTEGERS), np.int32)
    lists = _by_tile(ribbons, bands, -(-width // WIDTH))
    _lay_band(bands, *memory, ribbons, *lists, canvas, subject, ground, chunks, brush, spill)

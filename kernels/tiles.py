"""Tiles in traced code: 8x8 pixels as the lanes of one vector, or as the bits of an int64 mask, row by row."""

from .layout import BORDER, TILE, TILE_X, TILE_Y
from .runtime.traced.inlining import inlined
from .runtime.traced.memory import Memory
from .runtime.traced.values import Number, Value, concatenated

TILE_LANES = TILE * TILE
#: The mask of a whole tile.
ALL_PIXELS = -1
#: The level of seeds whose cells are tiles. From there up, a tile lies in one cell.
TILE_LEVEL = 3


@inlined
def load_tile(plane: Memory, index: Number, stride: Number | None = None) -> Value:
    """Read the tile whose top left element is at a flat index. Rows are the plane's own, unless `stride` is given."""
    stride = plane.shape[1] if stride is None else stride
    rows = [plane.vector(index, TILE).code]
    for _ in range(1, TILE):
        index = index + stride
        rows.append(plane.vector(index, TILE).code)
    return Value(plane.builder, concatenated(plane.builder, rows))


def store_tile(plane: Memory, index: Number, tile: Value, stride: Number | None = None) -> None:
    """Write a tile where `load_tile` reads it."""
    stride = plane.shape[1] if stride is None else stride
    for first in range(0, TILE_LANES, TILE):
        plane.put_vector(index, tile.shuffled(range(first, first + TILE)))
        index = index + stride


def tile_xy(value: Value) -> tuple[Value, Value]:
    """Return the column and the row of each of a tile's pixels, in the kernel that a value belongs to."""
    return value.constants(TILE_X.tolist()), value.constants(TILE_Y.tolist())


@inlined
def pixels_equal(plane: Memory, index: Value, number: Number) -> Value:
    """Return the mask of those pixels of the tile at a flat index that hold a number."""
    return load_tile(plane, index).equals(number).mask()


@inlined
def lanes_equal(tile: Value, number: Value) -> Value:
    """Return the mask of the lanes that hold a number."""
    return tile.equals(number).mask()


@inlined
def lane(vector: Value, number: Value) -> Value:
    """Return the number in one lane."""
    return vector.lane(number)


@inlined
def plane_index(plane: Memory, x: Value, y: Value) -> Value:
    """Return the flat index of a frame's pixel in a plane, which has a border."""
    return (y + BORDER) * plane.shape[1] + x + BORDER


@inlined
def pixel_index(corner: Value, stride: Value, bit: Value) -> Value:
    """Return the flat index of the pixel that a bit of a mask stands for, given that of the tile's corner."""
    return corner + bit // TILE * stride + bit % TILE

"""A tile of the canvas, which stays in the cache while it is painted, as blocks of 4x2 pixels.

Each group of lanes holds one block, so they are worked on in pairs.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...layout import Array
from ...runtime.traced.control import Variable, loop, lowest_bit, while_loop
from ...runtime.traced.memory import Memory, Runs
from ...runtime.traced.pixels import Pixels
from ...runtime.traced.values import GROUP, INT, LANES, Number, Value, joined, maximum, minimum

BLOCK_WIDTH, BLOCK_HEIGHT = 4, 2
#: Blocks to a tile's row, which has a bit for each, and its rows of blocks, which have a lane each.
COLUMNS, ROWS = 16, LANES
WIDTH, HEIGHT = BLOCK_WIDTH * COLUMNS, BLOCK_HEIGHT * ROWS

#: The planes that sum up the paint so far.
SUMS = "color0", "color1", "color2", "mark0", "mark1", "mark2", "thickness"
#: The planes with the share that those sums still take from what is below.
OPEN_SHARES = "open_color", "open_marks", "open_thickness"
_PLANES = (
    *("inverse_depth", "region", "silhouette_distance", "support", "target0", "target1", "target2", "target3"),
    *SUMS,
    *OPEN_SHARES,
    *("bare", "hidden_paint", "stroke_id", "top_weight"),
    # The pixel just within the nearest silhouette, which stands in for one beyond it.
    *("silhouette_x", "silhouette_y", "silhouette_region", "silhouette_inverse_depth"),
    *(f"silhouette_target{channel}" for channel in range(4)),
)
#: What is known of each pixel that one ribbon may cover.
_FRAGMENT = (
    *("s", "v", "live", "inside", "bristle", "load", "profile", "cover", "opacity"),
    *("texel0", "texel1", "texel2", "color0", "color1", "color2"),
)
#: From this entry on, the list has the places of those blocks where the ribbon crosses another colour.
CROSSING_LIST = COLUMNS * ROWS
#: Regions share this many masks of each kind, by their number's remainder.
_BUCKETS = 16
#: The kinds of mask. Those of the blocks that still take paint, and of those that have bare canvas:
OPEN, BARE = 0, 1
#: For each bucket, those of the blocks that show it, that lie just beyond its silhouette, and somewhat further:
SHOWING = 2
JUST_BEYOND = SHOWING + _BUCKETS
BEYOND = JUST_BEYOND + _BUCKETS
_MASKS = BEYOND + _BUCKETS
#: The size of one tile's memory in floats, and in integers.
FLOATS = COLUMNS * ROWS * GROUP * (len(_PLANES) + len(_FRAGMENT))
INTEGERS = (2 * COLUMNS + _MASKS) * ROWS
#: A number for each group of lanes. They may be equal.
Pair = Sequence[Value]


class Outputs(NamedTuple):
    """Whether a canvas needs each of these at all."""

    colors: Value
    #: Paint that passes behind other things.
    hidden_paint: Value
    #: The thickness of the paint below, as far as it shows through.
    thickness: Value
    stroke_ids: Value

    def is_open(self, block: Runs) -> Value:
        """Return whether each pixel still takes colour or thickness from below."""
        return maximum(block["open_color"], block["open_thickness"] * self.thickness) > 0


def every_tile(shape: tuple[int, ...]) -> Array:
    """Return 1 for each tile of a frame."""
    return np.ones((-(-shape[0] // HEIGHT), -(-shape[1] // WIDTH)), np.int32)


def pairs(count: Value) -> Iterator[Pair]:
    """Loop over the places in a list, two at a time. An odd one out is paired with itself."""
    for place in loop(0, count, 2):
        yield place, minimum(place + 1, count - 1)


class Tile:
    """One task's tile, at some place in a frame. Its blocks are numbered row by row."""

    def __init__(self, task: Value, floats: Memory, integers: Memory, left: Value, top: Value, frame: Memory) -> None:
        self.left, self.top = left, top
        self._frame = frame
        self._floats, self._integers = floats, integers
        self._first_float = task * FLOATS
        self._first_mask = task * INTEGERS
        self._first_entry = task * INTEGERS + _MASKS * ROWS
        self._rows = minimum((frame.shape[0] - top + BLOCK_HEIGHT - 1) // BLOCK_HEIGHT, ROWS)
        self._columns = minimum((frame.shape[1] - left + BLOCK_WIDTH - 1) // BLOCK_WIDTH, COLUMNS)

    def in_frame(self) -> Iterator[tuple[Pair, Pixels]]:
        """Loop over the blocks that are in the frame, and yield their numbers and their pixels."""
        for row in loop(0, self._rows):
            for columns in pairs(self._columns):
                numbers = [row * COLUMNS + column for column in columns]
                yield numbers, self._pixels(numbers)

    def _pixels(self, numbers: Pair) -> Pixels:
        corners = [
            (self.left + number % COLUMNS * BLOCK_WIDTH, self.top + number // COLUMNS * BLOCK_HEIGHT)
            for number in numbers
        ]
        return Pixels(self._frame, *((x, y + row) for x, y in corners for row in range(BLOCK_HEIGHT)))

    def positions(self, numbers: Pair) -> tuple[Value, Value]:
        """Return the x and y in the frame of the pixels of some blocks."""
        number = joined(list(numbers))
        lane = self.left.lane_numbers()
        x = number % COLUMNS * BLOCK_WIDTH + (self.left + lane % BLOCK_WIDTH)
        y = number // COLUMNS * BLOCK_HEIGHT + (self.top + lane // BLOCK_WIDTH % BLOCK_HEIGHT)
        return x, y

    def blocks(self, numbers: Pair) -> Runs:
        """Return the planes of some blocks."""
        return Runs(self._floats, [self._first_float + number * (GROUP * len(_PLANES)) for number in numbers], _PLANES)

    def fragments(self, places: Pair) -> Runs:
        """Return the ribbon's fragments at some places in the list of the blocks that it covers."""
        first = self._first_float + COLUMNS * ROWS * GROUP * len(_PLANES)
        return Runs(self._floats, [first + place * (GROUP * len(_FRAGMENT)) for place in places], _FRAGMENT)

    def listed(self, places: Pair) -> Pair:
        """Return the entries at some places in the list."""
        return [self._integers[self._first_entry + place] for place in places]

    def enlist(self, place: Value, number: Value) -> None:
        """Write the entry at one place in the list."""
        self._integers[self._first_entry + place] = number

    def whole(self) -> Value:
        """Return each row's mask of the blocks that are in the frame."""
        return -(self.top.lane_numbers() < self._rows).to(INT) & (2 << self._columns - 1) - 1

    def masks(self, kind: Number, region: Value | None = None) -> Value:
        """Return each row's mask of a kind, and for the kinds that go by region, of that region."""
        return self._integers.run(self._first_mask + (kind if region is None else region % _BUCKETS + kind) * ROWS)

    def clear(self) -> None:
        """Make all blocks open and bare, and of no region."""
        for kind in loop(0, self.top.constant(_MASKS)):
            self._integers.put_run(self.whole() * (kind < SHOWING), self._first_mask + kind * ROWS)

    def keep_if(self, kind: int, numbers: Pair, condition: Value) -> None:
        """In the masks of a kind, clear the bit of each block in which a condition holds for no pixel."""
        for number, mask in zip(numbers, condition.by_group(), strict=True):
            row = self._first_mask + kind * ROWS + number // COLUMNS
            self._integers[row] &= ~(mask.equals(0) << number % COLUMNS)

    def mark_regions(self, kind: int, numbers: Pair, regions: Value, condition: Value) -> None:
        """In the masks of a kind, set the blocks' bits for the regions of the pixels in which a condition holds."""
        left = Variable(condition.mask())
        for mask in while_loop(left, lambda mask: mask.differs(0)):
            region = regions.lane(lowest_bit(mask))
            for number, found in zip(numbers, (regions.equals(region) & condition).by_group(), strict=True):
                row = self._first_mask + (region % _BUCKETS + kind) * ROWS + number // COLUMNS
                self._integers[row] |= found.differs(0) << number % COLUMNS
            left.value = mask & ~regions.equals(region).mask()

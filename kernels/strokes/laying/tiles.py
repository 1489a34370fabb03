"""A part of the canvas that stays in the cache while it is painted, as blocks of 4x2 pixels.

Each group of lanes holds one block, so they are worked on in pairs.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...runtime.traced.control import Variable, loop, lowest_bit, while_loop
from ...runtime.traced.memory import Memory, Record, Runs
from ...runtime.traced.pixels import Pixels
from ...runtime.traced.values import GROUP, INT, LANES, Number, Value, joined, maximum, minimum

#: Blocks to a tile's row, which has a bit for each, and its rows of blocks, which have a lane each.
COLUMNS, ROWS = 16, LANES
WIDTH, HEIGHT = 4 * COLUMNS, 2 * ROWS

_PLANES = (
    *("inverse_depth", "region", "silhouette_distance", "support", "color0", "color1", "color2", "color3"),
    # The sums of the paint so far, and the share that each still takes from what is below.
    *("load0", "load1", "load2", "mark0", "mark1", "mark2", "depth", "open_load", "open_marks", "open_depth"),
    *("bare", "passed", "stroke", "most"),
    # The pixel just within the nearest silhouette, which stands in for one beyond it.
    *(
        "silhouette_x",
        "silhouette_y",
        "silhouette_region",
        "silhouette_inverse_depth",
        "silhouette_color0",
        "silhouette_color1",
        "silhouette_color2",
        "silhouette_color3",
    ),
)
#: What is noted of each block that one stroke may touch.
_NOTES = (
    *("u", "v", "side", "tip", "half", "live", "inside", "cover", "kept"),
    *("texel0", "texel1", "texel2", "texel3", "load0", "load1", "load2"),
)
#: From this place on, the list has the places of those blocks where the stroke strays over another colour.
STRAYS = COLUMNS * ROWS
#: Regions share this many masks.
_SORTS = 16
#: The kinds of mask: of the blocks that still take paint, and that have bare canvas. Then for each sort of region, of
#: those that show it, and of those that lie just beyond its silhouette or somewhat further.
OPEN, BARE, SHOWING, JUST_BEYOND, BEYOND, _MASKS = 0, 1, *range(2, 3 + 3 * _SORTS, _SORTS)
#: Of one tile's memory in floats, and in integers.
FLOATS, INTEGERS = COLUMNS * ROWS * GROUP * (len(_PLANES) + len(_NOTES)), (2 * COLUMNS + _MASKS) * ROWS
#: A number for each group of lanes. They may be equal.
Pair = Sequence[Value]


class Wanted(NamedTuple):
    """Whether a canvas needs these at all."""

    loads: Value
    texels: Value
    #: Paint that passes behind other things.
    passing: Value
    #: The depth of the paint below, as far as it shows through; or that of glazes, which count under any paint.
    depth: Value
    glazes: Value
    strokes: Value

    def is_open(self, block: Runs) -> Value:
        """Whether each pixel still takes any of that from below, but for glazes."""
        return maximum(block["open_load"], block["open_depth"] * self.depth) > 0

    def glazed_by(self, ribbon: Record) -> Value:
        """Whether a ribbon counts even where none is."""
        return self.glazes & (ribbon.body > 0) & ~ribbon.fills


def pairs(count: Value) -> Iterator[Pair]:
    """Loop over the places in a list. An odd one out is paired with itself."""
    for place in loop(0, count, 2):
        yield place, minimum(place + 1, count - 1)


class Tile:
    """One task's tile, at some place in a frame. Its blocks are numbered row by row."""

    def __init__(self, task: Value, floats: Memory, integers: Memory, left: Value, top: Value, frame: Memory) -> None:
        self.left, self.top, self._frame, self._floats, self._integers = left, top, frame, floats, integers
        self._first, self._masks, self._list = task * FLOATS, task * INTEGERS, task * INTEGERS + _MASKS * ROWS
        self._rows = minimum((frame.shape[0] - top + 1) >> 1, ROWS)
        self._columns = minimum((frame.shape[1] - left + 3) >> 2, COLUMNS)

    def in_frame(self) -> Iterator[tuple[Pair, Pixels]]:
        """Loop over the blocks that are in the frame."""
        for row in loop(0, self._rows):
            for pair in pairs(self._columns):
                yield (numbers := [row * COLUMNS + column for column in pair]), self.pixels(numbers)

    def pixels(self, numbers: Pair) -> Pixels:
        """Return those of some blocks."""
        corners = [(self.left + number % COLUMNS * 4, self.top + number // COLUMNS * 2) for number in numbers]
        return Pixels(self._frame, *((x, y + row) for x, y in corners for row in (0, 1)))

    def places(self, numbers: Pair) -> tuple[Value, Value]:
        """Return only their x and y, which is quicker."""
        number, lane = joined(list(numbers)), self.left.lane_numbers()
        return number % COLUMNS * 4 + (self.left + lane % 4), number // COLUMNS * 2 + (self.top + lane // 4 % 2)

    def blocks(self, numbers: Pair) -> Runs:
        """Return their planes."""
        return Runs(self._floats, [self._first + number * (GROUP * len(_PLANES)) for number in numbers], _PLANES)

    def notes(self, places: Pair) -> Runs:
        """Return those at some places in the list of touched blocks."""
        first = self._first + COLUMNS * ROWS * GROUP * len(_PLANES)
        return Runs(self._floats, [first + place * (GROUP * len(_NOTES)) for place in places], _NOTES)

    def listed(self, places: Pair) -> Pair:
        """Return the numbers of the blocks there."""
        return [self._integers[self._list + place] for place in places]

    def enlist(self, place: Value, number: Value) -> None:
        """Set one."""
        self._integers[self._list + place] = number

    def whole(self) -> Value:
        """Return each row's mask of the blocks that are in the frame."""
        return -(self.top.lane_numbers() < self._rows).to(INT) & (2 << self._columns - 1) - 1

    def masks(self, kind: Number, region: Value | None = None) -> Value:
        """Return each row's mask of a kind."""
        return self._integers.run(self._masks + (kind if region is None else region % _SORTS + kind) * ROWS)

    def clear(self) -> None:
        """Make all blocks open and bare, and of no region."""
        for kind in loop(0, self.top.constant(_MASKS)):
            self._integers.put_run(self.whole() * (kind < SHOWING), self._masks + kind * ROWS)

    def keep_if(self, kind: int, numbers: Pair, condition: Value) -> None:
        """Clear the bit of each block in which a condition holds for no pixel."""
        for number, mask in zip(numbers, condition.by_group(), strict=True):
            self._integers[self._masks + kind * ROWS + number // COLUMNS] &= ~(mask.equals(0) << number % COLUMNS)

    def sort(self, kind: int, numbers: Pair, regions: Value, condition: Value) -> None:
        """Set the blocks' bits for the regions of the pixels in which a condition holds."""
        left = Variable(condition.mask())
        for mask in while_loop(left, lambda mask: mask.differs(0)):
            region = regions.lane(lowest_bit(mask))
            for number, found in zip(numbers, (regions.equals(region) & condition).by_group(), strict=True):
                row = self._masks + (region % _SORTS + kind) * ROWS + number // COLUMNS
                self._integers[row] |= found.differs(0) << number % COLUMNS
            left.value = mask & ~regions.equals(region).mask()

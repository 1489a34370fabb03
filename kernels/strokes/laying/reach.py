"""Which blocks of a tile a stroke touches."""

from ...runtime.traced.control import Variable, only_if, set_bits
from ...runtime.traced.maths import clip, saturate
from ...runtime.traced.memory import Record
from ...runtime.traced.values import FLOAT, INT, Value, maximum, minimum, where
from ..records import Subject
from ..sampling import Plane
from .tiles import COLUMNS, Pair, Tile, Wanted, pairs


def _span(middle: Value, slope: Value, step: Value, low: Value, high: Value) -> tuple[Value, Value]:
    """Return the x between which `middle + step * x` is from `low` to `high`, in either of two rows."""
    per_step, slack = 1 / where(abs(step) > 1e-6, step, 1e-6), 0.5 * abs(slope)
    first, last = (low - slack - middle) * per_step, (high + slack - middle) * per_step
    return minimum(first, last), maximum(first, last)


def _spanned(tile: Tile, ribbon: Record) -> Value:
    """Return the mask of the blocks in a ribbon's box, for each row."""
    dy, cos, sin = tile.top + 2 * tile.top.lane_numbers() + 0.5 - ribbon.y, ribbon.cos, ribbon.sin
    left, right = _span(sin * dy, sin, cos, -ribbon.ends, ribbon.ends)
    start, end = _span(cos * dy, cos, -sin, ribbon.low, ribbon.high)
    first, last = ((x + (ribbon.x - tile.left)) / 4 for x in (maximum(left, start), minimum(right, end)))
    from_first, to_last = (clip(column, 0, COLUMNS - 1).to(INT) for column in (first + 0.25, last))
    return where((first <= last) & (last >= 0) & (first < COLUMNS), -1 << from_first & (2 << to_last) - 1, 0)


def _note(
    tile: Tile, numbers: Pair, ribbon: Record, subject: Subject, wanted: Wanted, *, spilling: bool
) -> tuple[Value, dict[str, Value]]:
    """Return whether each pixel of some blocks may get paint, and where it lies on a ribbon."""
    (x, y), block = tile.places(numbers), tile.blocks(numbers)
    dx, dy = x - ribbon.x, y - ribbon.y
    u = ribbon.cos * dx + ribbon.sin * dy
    s = u * ribbon.per_length
    v = ribbon.cos * dy - ribbon.sin * dx - s * (s * ribbon.bow + ribbon.wave * (s * s - 0.6))
    # The brush lands at its fullest and lifts toward the tail.
    half = maximum(ribbon.broad - ribbon.taper * (s + 0.25) ** 2, 0.3)
    side, corner = half - abs(v), ribbon.blunt * half * minimum(abs(v) / half, 1.2) ** 3
    tip, plane = ribbon.far - abs(u + ribbon.skew * v) - corner, Plane.of(ribbon, subject)
    on, before = plane.sides(block["region"].bits_as(INT), block["inverse_depth"], dx, dy)
    if spilling:
        region, x, y = (
            block["silhouette_region"].bits_as(INT),
            block["silhouette_x"] - ribbon.x,
            block["silhouette_y"] - ribbon.y,
        )
        live = ~on & ~before & plane.sides(region, block["silhouette_inverse_depth"], x, y)[0]
        live &= (block["silhouette_distance"] < ribbon.spill * (1 - s * s) + 0.3) & (minimum(side, tip) > -0.625)
    else:
        with only_if(wanted.passing):
            block["passed"] = maximum(block["passed"], where(before, saturate(minimum(side, tip)) * ribbon.faint, 0))
        live = on & (side > -0.8 * ribbon.soft - 1.5 * ribbon.fray) & (tip > -ribbon.soft - 4 * ribbon.fray)
        live &= ~ribbon.fills | (block["bare"] > 0)
    live &= wanted.is_open(block) | wanted.glazed_by(ribbon)
    return live, {"u": u, "v": v, "side": side, "tip": tip, "half": half, "live": live.to(FLOAT)}


def list_touched(
    tile: Tile, masks: Value, ribbon: Record, subject: Subject, wanted: Wanted, *, spilling: bool
) -> Value:
    """List those of the blocks in some masks that a ribbon may paint, and return their count.

    It is `spilling` for the paint that runs over a silhouette, and else for that on its own surface.
    """
    masks, boxed, touched = masks & _spanned(tile, ribbon), Variable(tile.top * 0), Variable(tile.top * 0)
    for row in set_bits(masks.differs(0).mask()):
        for column in set_bits(masks.lane(row)):
            tile.enlist(boxed.value, row * COLUMNS + column)
            boxed.value += 1
    for first, second in pairs(boxed.value):
        live, notes = _note(tile, numbers := tile.listed((first, second)), ribbon, subject, wanted, spilling=spilling)
        # With no branch, which could not be foreseen: a block that gets no paint is written over.
        one, other = (mask.differs(0) for mask in live.by_group())
        places = touched.value, touched.value + one
        for place, number in zip(places, numbers, strict=True):
            tile.enlist(place, number)
        for name, value in notes.items():
            tile.notes(places)[name] = value
        touched.value = places[1] + (other & (second > first))
    return touched.value

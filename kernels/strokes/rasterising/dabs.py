"""Rasterising dabs: small marks that are set down whole."""

from ...layout import Array
from ...runtime.traced.control import loop, only_if
from ...runtime.traced.maths import clip, cos_sin
from ...runtime.traced.memory import Memory, Record
from ...runtime.traced.pixels import Pixels, bilinear
from ...runtime.traced.tasks import each_task
from ...runtime.traced.values import INT, LANES, Value, minimum

#: Rows to a task.
_BAND = 64


def _stamp(dab: Record, image: Memory, stamps: Memory, regions: Memory, rows: tuple[Value, Value]) -> None:
    side = stamps.shape[1]
    middle = (side - 1) / 2
    first_row = dab.mark % (stamps.shape[0] // side) * side
    cos, sin = cos_sin(dab.angle)
    along, across = side / dab.length, side / dab.width
    reach_x = (abs(cos) * dab.length + abs(sin) * dab.width) / 2 + 1
    reach_y = (abs(sin) * dab.length + abs(cos) * dab.width) / 2 + 1
    top, bottom = (clip(y, *rows).to(INT) for y in (dab.y - reach_y, dab.y + reach_y))
    left, right = (clip(x, 0, regions.shape[1]).to(INT) for x in (dab.x - reach_x, dab.x + reach_x))
    for y in loop(top, bottom):
        for x in loop(left, right, LANES):
            at = Pixels(regions, (x, y))
            dx, dy = at.x - dab.x, at.y - dab.y
            u = (cos * dx + sin * dy) * along + middle
            v = (cos * dy - sin * dx) * across + middle
            is_on = (minimum(u, v) >= 0) & (u <= side - 1) & (v <= side - 1) & at[regions].equals(dab.region)
            weight = dab.opacity * dab.growth * is_on
            mark = bilinear(stamps, u, v + first_row)
            at[image] = [own + more * weight for own, more in zip(at.channels(image, 4), mark, strict=True)]


@each_task
def _stamp_band(band: Value, image: Memory, dabs: Memory, stamps: Memory, regions: Memory) -> None:
    top = band * _BAND
    bottom = minimum(top + _BAND, regions.shape[0])
    for number in loop(0, dabs.shape[0]):
        dab = Record(dabs, number)
        radius = dab.length + dab.width
        with only_if((dab.y > top - radius) & (dab.y < bottom + radius)):
            _stamp(dab, image, stamps, regions, (top, bottom))


def stamp_dabs(image: Array, dabs: Array, stamps: Array, regions: Array) -> None:
    """Add each dab's mark to four channels, within its own region. `stamps` are squares, one below the other."""
    _stamp_band(-(-len(image) // _BAND), image, dabs, stamps, regions)

"""Setting down small marks whole."""

from ..layout import Array
from ..runtime.traced.control import loop
from ..runtime.traced.maths import clip
from ..runtime.traced.memory import Memory, Record
from ..runtime.traced.pixels import Pixels, bilinear
from ..runtime.traced.tasks import each_task
from ..runtime.traced.values import INT, LANES, Value, minimum

#: Rows to a task.
_BAND = 64


@each_task
def _stamp(band: Value, image: Memory, anchors: Memory, stamps: Memory, regions: Memory) -> None:
    (height, width), side = regions.shape, stamps.shape[1]
    for number in loop(0, anchors.shape[0]):
        anchor = Record(anchors, number)
        top, left = anchor.y - (side - 1) / 2, anchor.x - (side - 1) / 2
        first, last = (clip(y, band * _BAND, minimum((band + 1) * _BAND, height)).to(INT) for y in (top, top + side))
        for y in loop(first, last):
            for x in loop(clip(left, 0, width).to(INT), clip(left + side, 0, width).to(INT), LANES):
                at = Pixels(regions, (x, y))
                u, v = at.x - left, at.y - top
                within = (minimum(u, v) >= 0) & (u <= side - 1) & (v <= side - 1) & at[regions].equals(anchor.region)
                mark = bilinear(stamps, u, v + anchor.key % (stamps.shape[0] // side) * side)
                at[image] = [
                    own + more * anchor.weight * within for own, more in zip(at.channels(image, 4), mark, strict=True)
                ]


def stamp(image: Array, anchors: Array, stamps: Array, regions: Array) -> None:
    """Add to four channels one of some stamps around each anchor, by its weight and only in its region.

    The stamps are squares, one below the other, and an anchor's key chooses.
    """
    _stamp(-(-len(image) // _BAND), image, anchors, stamps, regions)

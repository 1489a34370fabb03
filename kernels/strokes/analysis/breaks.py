"""Where surfaces end or fold, and how far each pixel is from that."""

import math

from ...runtime.traced.control import Variable, loop, while_loop
from ...runtime.traced.maths import clip, length, sqrt, total
from ...runtime.traced.memory import Memory
from ...runtime.traced.pixels import Pixels
from ...runtime.traced.tasks import each_pixel, each_task
from ...runtime.traced.values import LANES, Value, maximum, minimum, where

#: The least step in depth, as a share of it, that parts two surfaces.
GAP = 0.003
FAR = 1e30
_CREASE_COSINE = math.cos(math.radians(38))
#: Columns to a task, as it goes down them and up again.
STRIP = 256
#: A step in depth is a silhouette if it is this many times those beside it.
_STEEPER = 3
#: The bits below a squared distance, which hold the horizontal offset that gives it, and the value of no offset.
_OFFSET_BITS = 11
_NO_OFFSET = 1 << _OFFSET_BITS - 1
#: The greatest distance that leaves room for them.
FARTHEST = 700


@each_pixel
def find_silhouettes(
    at: Pixels, near: Memory, far: Memory, alpha: Memory, depth: Memory, ids: Memory, is_real: Value
) -> None:
    """Mark the pixels on each side of a break. Unless the depth is `is_real`, a step in it is none."""
    nears, fars = [], []
    for dx, dy in ((0, 1), (1, 0)):
        line = [at.moved(dx * step, dy * step) for step in range(-2, 3)]
        covered = [each[alpha] >= 0.5 for each in line]
        given = [each[depth] for each in line]
        finite = (where(each.equals(each), clip(each, -FAR, FAR), 0) for each in given)
        depths = [where(*pair, FAR) for pair in zip(covered, finite, strict=True)]
        for first in (1, 2):
            before, step, after = (depths[place + 1] - depths[place] for place in range(first - 1, first + 2))
            # A slope, however steep, goes on beside the step. A silhouette does not.
            broken = is_real & (abs(step) > _STEEPER * maximum(abs(before), abs(after)) + GAP * abs(depths[first]))
            broken |= covered[first] ^ covered[first + 1]
            # Where two things touch, depth would pick another side at every stair of the edge.
            one, other = line[first][ids], line[first + 1][ids]
            touching = one.differs(other) & covered[first] & ~broken
            in_front = where(touching, one > other, step >= 0) ^ (first == 1)
            nears.append((broken | touching) & in_front)
            fars.append((broken | touching) & ~in_front)
    at[near], at[far] = total(nears) > 0, total(fars) > 0


@each_pixel
def find_creases(at: Pixels, folded: Memory, normals: Memory, alpha: Memory) -> None:
    """Mark the pixels on both sides of each sharp fold."""
    here = at.channels(normals, 3)
    sharp = []
    for beside in (at.moved(*step) for step in ((0, 1), (1, 0), (0, -1), (-1, 0))):
        there = beside.channels(normals, 3)
        cosine = total(one * other for one, other in zip(here, there, strict=True))
        sharp.append((cosine < _CREASE_COSINE * length(*here) * length(*there)) & (beside[alpha] >= 0.5))
    at[folded] = (total(sharp) > 0) & (at[alpha] >= 0.5)


@each_task
def find_column_offsets(strip: Value, offsets: Memory, marked: Memory, farthest: Value) -> None:
    """The distance transform's first pass. Fill `offsets` with how far down its column the nearest marked pixel is.

    That is negative for up, and at most `farthest`.
    """
    height, width = marked.shape
    for upward in (False, True):
        for number in loop(0, height):
            y = height - 1 - number if upward else number
            for x in loop(strip * STRIP, minimum((strip + 1) * STRIP, width), LANES):
                at = Pixels(marked, (x, y))
                if upward:
                    own = at[offsets]
                    below = at.moved(0, 1)[offsets] + 1
                    at[offsets] = where((below > 0) & (below < -own) & (number > 0), below, own)
                else:
                    above = where(number > 0, at.moved(0, -1)[offsets] - 1, -farthest)
                    at[offsets] = where(at[marked], 0, maximum(above, -farthest))


@each_pixel
def find_nearest_silhouettes(
    at: Pixels, silhouette_distance: Memory, nearest_silhouette: Memory, offsets: Memory, farthest: Value
) -> None:
    """The distance transform's second pass, along the rows of the `offsets` that `find_column_offsets` gives.

    It fills the planes with the distance beyond 1 to the nearest marked pixel, and with that pixel as `y << 16 | x`.
    """
    height, width = offsets.shape
    best = Variable(at[offsets] ** 2 << _OFFSET_BITS | _NO_OFFSET)
    aside = Variable(farthest.constant(1))
    for dx in while_loop(aside, lambda dx: dx * dx < best.value >> _OFFSET_BITS):
        for step in (-dx, dx):
            vertical = at.moved(step, 0)[offsets] ** 2 << _OFFSET_BITS
            best.value = minimum(best.value, vertical + ((dx * dx << _OFFSET_BITS) + _NO_OFFSET + step))
        aside.value = dx + 1
    x = clip(at.x + (best.value & 2 * _NO_OFFSET - 1) - _NO_OFFSET, 0, width - 1)
    y = clip(at.y + offsets[at.y * width + x], 0, height - 1)
    at[nearest_silhouette] = y << 16 | x
    at[silhouette_distance] = maximum(sqrt(best.value >> _OFFSET_BITS) - 1, 0)

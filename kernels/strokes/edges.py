"""What a stroke does where the scene under it has another colour than its load."""

from typing import Any

import numpy as np

from ..layout import NONE, Record
from ..runtime.jit import helper
from ..runtime.lanes import element, lane, load_color
from .records import SAME, F, Subject, between, difference, pixel_near, side_of, unit


@helper
def _foreign(stroke: Record, color: Any, load: Any) -> float:
    """Return 0 for a colour that the load can stand for, and 1 for one that it cannot."""
    return max(unit((difference(color, load) / stroke.tolerance - F(1)) * F(1.2)), stroke.mixed)


@helper
def _own_pixel(subject: Subject, stroke: Record, x: float, y: float) -> int:
    """Return the nearest pixel if it is on the stroke's surface, else NONE."""
    pixel = pixel_near(subject, x, y)
    return pixel if side_of(subject, pixel, stroke, x - stroke.x, y - stroke.y) == SAME else NONE


@helper
def ashore(subject: Subject, stroke: Record, x: int, y: int) -> int:
    """For a pixel beyond a silhouette, return one just within it, or NONE if that is not the stroke's surface."""
    width = subject.region.shape[1]
    shore = element(subject.shore, y * width + x)
    if element(subject.region, shore) != stroke.region:
        return NONE
    dx, dy = F(shore % width - x), F(shore // width - y)
    # At the silhouette itself, a render mixes the colours of both sides.
    further = F(1) + F(1.5) / max(np.sqrt(dx * dx + dy * dy), F(1))
    return _own_pixel(subject, stroke, F(x) + dx * further, F(y) + dy * further)


@helper
def carried(
    subject: Subject, stroke: Record, load: Any, pixel: int, x: int, y: int, along: float, across: float
) -> tuple[Any, float]:
    """Return the colour that a stroke lays at (x, y), where the scene is as at `pixel`, and how much of it.

    It goes by the colour nearer its own middle, and so pushes each edge outward.
    """
    here = load_color(subject.color, pixel)
    foreign = _foreign(stroke, here, load)
    if foreign <= 0:
        return load, lane(here, 3)
    back, aside = stroke.slack * along, min(max(across, -stroke.slack), stroke.slack)
    from_x, from_y = F(x) - stroke.cos * back + stroke.sin * aside, F(y) - stroke.sin * back - stroke.cos * aside
    source = _own_pixel(subject, stroke, from_x, from_y)
    sure = unit(element(subject.inland, source)) if source != NONE else F(0)
    there = here + (between(subject.color, from_x, from_y) - here) * sure
    foreign = min(foreign, _foreign(stroke, there, load))
    if stroke.blends:
        return load + (there - load) * foreign, lane(here, 3)
    return load, lane(here, 3) * (F(1) - foreign)

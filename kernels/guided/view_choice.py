"""One pixel in the painted views: which view gives it its strokes, and how the views' colours blend."""

from typing import Any

import numpy as np

from ..layout import NONE, Array, Record
from ..lengths import squared_length
from ..runtime.jit import helper, signed
from ..runtime.lanes import element, load_color, with_lane
from .layout import LABEL_SHIFT, Aim, Picture, base_at, cell_at, index_at
from .match import guide_error
from .similar import Similar, local_color, shade
from .slopes import slopes_at
from .spots import Seen
from .turning import Slopes, nearest_turn
from .view_index import STUCK, Views, bucket, walk

#: Surface coordinates further apart than this share of their range are of another part that shares the UVs: a twin.
_SAME_POINT = 0.04
#: A view's paint fades out between these factors of being spread wider than it was painted.
_STRETCH = (2.2, 4.0)
#: As a share of its height: over how much of its frame's border a view fades out, at most.
_BORDER_FADE = 0.08
#: Changes of the normal: up to the first it is the painted view itself, from the second another one.
_CHANGE = (0.012, 0.25)
#: A pixel's `route` is its label times 4, plus these.
MIRRORED, EXACT = 1, 2
_F: Any = np.float32


@helper
def _ease(value: float, low: float, high: float) -> float:
    share = min(max((value - low) / (high - low), 0.0), 1.0)
    return share * share * (3 - 2 * share)


@helper
def _compare(mark: Record, seen: Seen, x: int, y: int, slopes: Slopes, span: float) -> tuple[float, float, bool]:
    """Return how far a mark is from being this very point, how its normal has changed, and if it is mirrored."""
    (ux, uy, vx, vy), inverse, normal = slopes, mark.inverse, seen.normals[y, x]
    a, b, c, d = nearest_turn(
        (
            inverse[0] * ux + inverse[1] * vx, inverse[0] * uy + inverse[1] * vy,
            inverse[2] * ux + inverse[3] * vx, inverse[2] * uy + inverse[3] * vy,
        ),
        False,
    )  # fmt: skip
    nx, ny, mirrored = mark.normal[0] / 127, mark.normal[1] / 127, a * d < b * c
    # A roll of the camera is no change, so the normal is turned as the chunk will be.
    turned = squared_length(a * normal[0] - b * normal[1] - nx, d * normal[1] - c * normal[0] - ny)
    change = np.sqrt(min(turned, squared_length(normal[0] - nx, normal[1] - ny)))
    apart = 0.0 if seen.surface.shape[2] else np.nan
    for axis in range(seen.surface.shape[2]):
        apart += abs(mark.surface[axis] - seen.surface[y, x, axis])
    # A mirror image is a twin, however close: at the seam, the two halves meet.
    apart = (apart / span if apart < np.inf else 0.0) + _SAME_POINT * mirrored
    return apart, max(change - _CHANGE[0], 0.0), mirrored


@helper
def _find(
    views: Views, view: int, seen: Seen, x: int, y: int, owner: int, slopes: Slopes, hint: Array
) -> tuple[float, float, float, float, bool, bool]:
    """Return the best place in one view, or zeros, with its `_compare`, and whether it is the pixel's own."""
    (height, width), u, v = seen.regions.shape, seen.uv[y, x, 0], seen.uv[y, x, 1]
    own_x = views.corners[view, 0] + int((x + 0.5) * views.shapes[view, 0] / width)
    own_y = views.corners[view, 1] + int((y + 0.5) * views.shapes[view, 1] / height)
    top = views.corners[view, 2]
    bottom = views.corners[view + 1, 2] if view + 1 < len(views.corners) else len(views.marks)
    decisive = seen.surface.shape[2] > 0 or not views.layered[view, owner]
    best, least = (_F(0), _F(0), 0.0, 0.0, False, False), np.inf
    # The candidates: the same place in the frame, the last pixel's answer, then the table's entries.
    size, entry, end = views.sizes[view, owner, 0] - 1, -2, 0
    while True:
        while entry >= end:
            size += 1
            if size > views.sizes[view, owner, 1]:
                return best
            number = bucket(view, owner, size, u, v) & (len(views.starts) - 2)
            entry, end = views.starts[number], views.starts[number + 1]
        if entry < 0:
            column, row = (own_x, own_y) if entry == -2 else (signed(hint[0]), signed(hint[1]))
        else:
            column, row = views.entries[entry, 0], views.entries[entry, 1]
        own, entry = entry == -2, entry + 1
        if least < _SAME_POINT and abs(column - best[0]) + abs(row - best[1]) < 12:
            continue
        found_x, found_y = walk(views.marks, owner, column, row, u, v, 1 if own else 4)
        if not (found_x and top <= found_y < bottom):
            continue
        mark = views.marks[int(found_y + 0.5), int(found_x + 0.5)]
        apart, change, mirrored = _compare(mark, seen, x, y, slopes, views.span)
        if mark.inverse[0] == _F(STUCK) and (apart > _SAME_POINT / 8 or change or not own):
            continue
        if apart + 0.01 * change < least:
            exact = own and not change and apart < _SAME_POINT
            best, least = (found_x, found_y, apart, change, mirrored and not exact, exact), apart + 0.01 * change
            hint[0], hint[1] = found_x + 0.5, found_y + 0.5
            if exact or (decisive and apart < _SAME_POINT):
                return best


@helper
def _clear_of_border(views: Views, view: int, seen: Seen, x: int, y: int, found_x: float, found_y: float) -> float:
    """Return 0 at the border of a view's frame, rising to 1 as far inside as the surface has moved since."""
    width, height = views.shapes[view, 0], views.shapes[view, 1]
    u, v = found_x - views.corners[view, 0] + 0.5, found_y - views.corners[view, 1] + 0.5
    scale = height / len(seen.regions)
    moved = abs(u - (x + 0.5) * scale) + abs(v - (y + 0.5) * scale)
    return _ease(min(u, v, width - u, height - v), 0.0, min(0.5 * moved, _BORDER_FADE * height) + 1e-3)


@helper
def solve(
    views: Views, seen: Seen, aim: Aim, picture: Picture, similar: Similar, x: int, y: int, hints: Array, limit: float
) -> tuple[float, float, int, Any]:
    """Return a pixel's spot, its label and route or NONE, and the part of its colour that can be interpolated.

    The rest is the fill's shade, or the base at the spot times the colour's fourth lane.
    """
    owner, normal = seen.owners[seen.regions[y, x]], seen.normals[y, x]
    total, weights, most, trusted = load_color(picture.base, 0), 0.0, 0.0, 0.0
    u, v, route = _F(0), _F(0), NONE
    if owner < views.sizes.shape[1] and abs(seen.uv[y, x, 0]) + abs(seen.uv[y, x, 1]) < 1e6:
        slopes = slopes_at(seen.uv, seen.regions, x, y)
        for view in range(len(views.corners)):
            found_x, found_y, apart, change, mirrored, exact = _find(
                views, view, seen, x, y, owner, slopes, hints[view]
            )
            if not found_x:
                continue
            mark, there = views.marks[int(found_y + 0.5), int(found_x + 0.5)], index_at(picture, found_x, found_y)
            facing = np.sqrt(max(1 - squared_length(mark.normal[0] / 127, mark.normal[1] / 127), 0.0))
            # Near an edge the paint holds outlines and whatever lay behind, which suit only the painted view.
            trust = _ease(mark.margin + 1e-3, 0.0, 255 * min(change / _CHANGE[1], 1.0) + 1e-3)
            trust *= 1 - _ease((abs(normal[2]) + 0.06) / (facing + 0.06), _STRETCH[0], _STRETCH[1]) * (change > 0)
            trust *= 1 if exact else _clear_of_border(views, view, seen, x, y, found_x, found_y)
            error = guide_error(aim.channels, y * seen.regions.shape[1] + x, picture.channels, there)
            trust *= 1 - _ease(error, 0.3 * limit, limit)
            weight = (
                trust
                / ((change * change) * (change * change) + (1e-16 if exact else 1e-8))
                * (1 if apart < _SAME_POINT else 1e-9)
            )
            if weight > 0:
                cell = element(picture.cell, there)
                total, weights = total + base_at(picture, found_x, found_y, cell) * weight, weights + weight
                trusted = max(trusted, trust)
                if weight > most:
                    u, v, most = found_x, found_y, weight
                    route = (cell >> LABEL_SHIFT) * 4 + MIRRORED * mirrored + EXACT * (exact and trust == 1)
    color, shaded = (
        total / max(weights, 1e-30) * trusted,
        shade(similar, owner, seen.normals, y * seen.regions.shape[1] + x),
    )
    if trusted < 1:
        color = color + (local_color(similar, owner, seen, aim.channels, x, y) + shaded) * (1 - trusted)
    if trusted < 0.4:
        return _F(0), _F(0), NONE, color - shaded
    share = trusted * most / weights
    return u, v, route, with_lane(color - base_at(picture, u, v, cell_at(picture, u, v)) * share, 3, share)

"""One pixel in the painted views: which view gives it its strokes, and how the views' colours blend."""

from typing import Any, NamedTuple

import numpy as np

from ..layout import NONE, Array, Record
from ..lengths import squared_length
from ..runtime.jit import helper, real, signed
from ..runtime.traced.inlining import inlined
from ..runtime.traced.values import Value, vector_of
from .fill import FillModel, fill_color, fill_shading
from .jacobians import Jacobian, jacobian_along, jacobian_at
from .layout import LABEL_SHIFT, GuidedAtlas, TargetGuides, base_at, guide_error, index_at, tag_at
from .nearby_paint import NearbyPaint, nearby_color
from .orientation import UPRIGHT, nearest_orientation
from .positions import UV_LIMIT, UvGuides
from .rims import LEAST_MARGIN, MARGIN, Place, rim_fade
from .view_index import CHARTS, SINGULAR, UV_CHART, Point, ViewIndex, axes_of, bucket, in_chart, walk

#: A pixel's *origin* is its label, shifted by the first, over the two flags. In the fill it is NONE.
ORIGIN_SHIFT, MIRRORED, EXACT = 2, 1, 2
#: A pixel's *sample* is a vector of all that can be interpolated. It starts with a colour, to which come either
#: the fill's shading, or the base at the position (U, V) times BASE_SHARE.
BASE_SHARE, U, V, SAMPLE_LANES = 3, 4, 5, 8
#: Surface coordinates further apart than this share of their range are of another part that shares the UVs: a twin.
_SAME_POINT = 0.04
#: Candidates within so many pixels of a match would only find it again.
_SAME_MATCH = 12
#: A view's paint fades out between these factors of being spread wider than it was painted.
_STRETCH = (2.2, 4.0)
#: Added to the normals' z before they are compared, so that a silhouette is not stretched without end.
_GRAZING = 0.06
#: As a share of its height: over how much of its frame's border a view fades out, at most.
_BORDER_FADE = 0.08
#: Changes of the normal: up to the first it is the painted view itself, from the second another one.
_CHANGE = (0.012, 0.25)
#: A pixel whose best view is trusted less than this takes its strokes from the fill.
_LEAST_TRUST = 0.4
#: The candidates that come before the table's entries: the same place in the frame, and the last pixel's answer.
_SAME_PLACE, _HINT = -2, -1
_F: Any = np.float32


class ViewSearch(NamedTuple):
    """All that the search reads for one frame."""

    views: ViewIndex
    atlas: GuidedAtlas
    fill: FillModel
    nearby: NearbyPaint
    guides: UvGuides
    edges: Array  # float32 HxW, the distance in pixels from the nearest edge of a surface
    target: TargetGuides
    error_limit: float  # a view does not count where its extra guides differ by this
    margin: int  # the columns that have been added to each side of a frame that wraps round


class _Match(NamedTuple):
    """A place in the atlas that has a pixel's UVs."""

    u: float  # 0 if there is none
    v: float
    distance: float  # between their surface coordinates
    change: float  # between their normals
    mapping: Jacobian  # from a step in the frame to one in the view
    mirrored: bool
    exact: bool  # whether it is the pixel's own place in the frame, unchanged


@helper
def _smoothstep(low: float, high: float, value: float) -> float:
    share = min(max((value - low) / (high - low), 0.0), 1.0)
    return share * share * (3 - 2 * share)


@helper
def _unpadded(search: ViewSearch, x: int) -> tuple[int, int]:
    """Return a column and the frame's width, without its margins."""
    width = search.guides.regions.shape[1] - 2 * search.margin
    return (x - search.margin) % width if search.margin else x, width


@helper
def _compare(
    search: ViewSearch, painted: Record, x: int, y: int, jacobian: Jacobian
) -> tuple[float, float, Jacobian, bool]:
    """Return the `distance`, `change`, `mapping` and `mirrored` of a match between a view's pixel and the frame's."""
    if painted.chart != UV_CHART:
        jacobian = jacobian_along(search.guides.surface, axes_of(painted.chart), search.guides.regions, x, y)
    ux, uy, vx, vy = jacobian
    xu, xv, yu, yv = painted.inverse[0], painted.inverse[1], painted.inverse[2], painted.inverse[3]
    mapping = xu * ux + xv * vx, xu * uy + xv * vy, yu * ux + yv * vx, yu * uy + yv * vy
    a, b, c, d = nearest_orientation(mapping, False)
    mirrored = a * d < b * c
    normal = search.guides.normals[y, x]
    nx, ny = painted.normal[0] / 127, painted.normal[1] / 127
    # A roll of the camera is no change, so the normal is rotated as the chunk will be.
    rotated = squared_length(a * normal[0] - b * normal[1] - nx, d * normal[1] - c * normal[0] - ny)
    change = np.sqrt(min(rotated, squared_length(normal[0] - nx, normal[1] - ny)))
    distance = 0.0
    for axis in range(search.guides.surface.shape[2]):
        distance += abs(painted.surface[axis] - search.guides.surface[y, x, axis])
    # A mirror image is a twin, however close: at the seam, the two halves meet.
    distance = (distance / search.views.span if distance < np.inf else 0.0) + _SAME_POINT * mirrored
    return distance, max(change - _CHANGE[0], 0.0), mapping, mirrored


@helper
def _point_at(guides: UvGuides, x: int, y: int) -> Point:
    u, v = guides.uv[y, x, 0], guides.uv[y, x, 1]
    if guides.surface.shape[2]:
        return u, v, guides.surface[y, x, 0], guides.surface[y, x, 1], guides.surface[y, x, 2]
    return u, v, u, v, _F(0)


@helper
def _is_like_its_neighbours(pixels: Array, x: int, y: int) -> bool:
    """Whether a view's pixel covers no more of the UVs than those beside it on each axis, within a factor of four."""
    least = pixels[y, x].size - 2
    across = _covers(pixels[y, x - 1], least) and _covers(pixels[y, x + 1], least)
    return across and _covers(pixels[y - 1, x], least) and _covers(pixels[y + 1, x], least)


@helper
def _covers(pixel: Record, size: int) -> bool:
    return bool(pixel.owner != NONE and pixel.size >= size)


@helper
def _rows_of(views: ViewIndex, view: int) -> tuple[int, int]:
    """Return a view's first row in the atlas, and the one after its last."""
    bottom = views.corners[view + 1, 2] if view + 1 < len(views.corners) else len(views.pixels)
    return signed(views.corners[view, 2]), signed(bottom)


@helper
def _find(search: ViewSearch, view: int, x: int, y: int, owner: int, jacobian: Jacobian, hint: Array) -> _Match:
    """Return a pixel's best match in one view, and leave its place in `hint`."""
    views, guides = search.views, search.guides
    point = _point_at(guides, x, y)
    frame_x, frame_width = _unpadded(search, x)
    own_x = views.corners[view, 0] + int((frame_x + 0.5) * views.shapes[view, 0] / frame_width)
    own_y = views.corners[view, 1] + int((y + 0.5) * views.shapes[view, 1] / guides.regions.shape[0])
    top, bottom = _rows_of(views, view)
    unambiguous = guides.surface.shape[2] > 0 or not views.overlapping[view, owner]
    best = _Match(_F(0), _F(0), 0.0, 0.0, UPRIGHT, False, False)
    least = np.inf
    chart = UV_CHART
    size = views.sizes[view, owner, chart, 0] - 1
    entry, end = _SAME_PLACE, 0
    while True:
        while entry >= end:
            size += 1
            s, t = in_chart(chart, point)
            if size > views.sizes[view, owner, chart, 1] or not abs(s) + abs(t) < UV_LIMIT:
                chart += 1
                if chart == CHARTS:
                    return best
                size = views.sizes[view, owner, chart, 0] - 1
                continue
            number = bucket(view, owner, chart, size, s, t) & (len(views.starts) - 2)
            entry, end = views.starts[number], views.starts[number + 1]
        own = entry == _SAME_PLACE
        if entry < 0:
            column, row = (signed(hint[0]), signed(hint[1])) if entry == _HINT else (own_x, own_y)
        else:
            column, row = views.entries[entry, 0], views.entries[entry, 1]
        entry += 1
        if least < _SAME_POINT and abs(column - best.u) + abs(row - best.v) < _SAME_MATCH:
            continue
        u, v = walk(views.pixels, owner, column, row, point, 1 if own else 4)
        if not (u and top <= v < bottom):
            continue
        painted = views.pixels[int(v + 0.5), int(u + 0.5)]
        distance, change, mapping, mirrored = _compare(search, painted, x, y, jacobian)
        if painted.inverse[0] == SINGULAR and (distance > _SAME_POINT / 8 or change or not own):
            continue
        # A sliver between two seams seems to span all the UVs between them, and would pass for a twin of any.
        if distance >= _SAME_POINT and not _is_like_its_neighbours(views.pixels, int(u + 0.5), int(v + 0.5)):
            continue
        error = distance + 0.01 * change  # the normal only settles ties
        if error < least:
            exact = own and not change and distance < _SAME_POINT
            best = _Match(u, v, distance, change, mapping, mirrored and not exact, exact)
            least = error
            hint[0], hint[1] = u + 0.5, v + 0.5
            if exact or (unambiguous and distance < _SAME_POINT):
                return best


@helper
def _border_fade(search: ViewSearch, view: int, x: int, y: int, match: _Match) -> float:
    """Return 0 at the border of a view's frame, rising to 1 as far inside as the surface has moved since."""
    width, height = search.views.shapes[view, 0], search.views.shapes[view, 1]
    u, v = match.u - search.views.corners[view, 0] + 0.5, match.v - search.views.corners[view, 1] + 0.5
    scale = height / len(search.guides.regions)
    moved = abs(u - (_unpadded(search, x)[0] + 0.5) * scale) + abs(v - (y + 0.5) * scale)
    return _smoothstep(0.0, min(0.5 * moved, _BORDER_FADE * height) + 1e-3, min(u, v, width - u, height - v))


@helper
def _rim_fade(search: ViewSearch, view: int, x: int, y: int, match: _Match) -> float:
    """Return 0 in the paint that something has left on a surface as it moved away, and 1 beyond that."""
    views = search.views
    scale = views.shapes[view, 0] / _unpadded(search, x)[1]
    mapping = (scale, 0.0, 0.0, scale) if match.exact else match.mapping
    place = Place(search.guides.regions, search.edges, x, y, mapping)
    margin = max(MARGIN * views.shapes[view, 1], LEAST_MARGIN)
    return rim_fade(place, views.pixels, int(match.u + 0.5), int(match.v + 0.5), _rows_of(views, view), margin)


@helper
def _trust(search: ViewSearch, view: int, x: int, y: int, match: _Match) -> float:
    """Return how well the paint at a match suits a pixel, from 0 to 1."""
    painted = search.views.pixels[int(match.v + 0.5), int(match.u + 0.5)]
    # Near an edge the paint holds outlines and whatever lay behind, which suit only the painted view.
    trust = _smoothstep(0.0, 255 * min(match.change / _CHANGE[1], 1.0) + 1e-3, painted.margin + 1e-3)
    trust *= _rim_fade(search, view, x, y, match)
    facing = np.sqrt(max(1 - squared_length(painted.normal[0] / 127, painted.normal[1] / 127), 0.0))
    stretch = (abs(search.guides.normals[y, x, 2]) + _GRAZING) / (facing + _GRAZING)
    trust *= 1 - _smoothstep(_STRETCH[0], _STRETCH[1], stretch) * (match.change > 0)
    trust *= 1 if match.exact else _border_fade(search, view, x, y, match)
    source = index_at(search.atlas, match.u, match.v)
    error = guide_error(search.target.channels, y * search.guides.regions.shape[1] + x, search.atlas, source)
    return trust * (1 - _smoothstep(0.3 * search.error_limit, search.error_limit, error))


@inlined
def _add_base(total: Value, atlas: GuidedAtlas, u: Value, v: Value, weight: Value) -> Value:
    return total + base_at(atlas, u, v) * weight


@inlined
def _add_fill(color: Value, search: ViewSearch, owner: Value, pixel: Value, share: Value) -> Value:
    unshaded = fill_color(search.fill, search.guides, search.target.channels, owner, pixel)
    return color + (unshaded + fill_shading(search.fill, search.guides, owner, pixel)) * share


@inlined
def _add_color(color: Value, red: Value, green: Value, blue: Value, share: Value) -> Value:
    return color + vector_of([red, green, blue, 0]) * share


@inlined
def _gray(level: Value) -> Value:
    return level.broadcast(4)


@inlined
def _mean(total: Value, weights: Value, share: Value) -> Value:
    return total / weights * share


@inlined
def _fill_sample(color: Value, fill: FillModel, guides: UvGuides, owner: Value, pixel: Value) -> Value:
    rest = color - fill_shading(fill, guides, owner, pixel)
    return vector_of([*map(rest.lane, range(4)), 0, 0, 0, 0])


@inlined
def _view_sample(color: Value, atlas: GuidedAtlas, u: Value, v: Value, base_share: Value) -> Value:
    rest = color - base_at(atlas, u, v) * base_share
    return vector_of([*map(rest.lane, range(3)), base_share, u, v, 0, 0])


@helper
def search_pixel(search: ViewSearch, x: int, y: int, hints: Array) -> tuple[int, Any]:
    """Return a pixel's origin and sample. `hints` holds a place in each view, at which a pixel nearby was found."""
    guides, atlas = search.guides, search.atlas
    owner = guides.owners[guides.regions[y, x]]
    total = _gray(0.0)
    weights = heaviest = trusted = 0.0
    u = v = _F(0)
    flags = 0
    if owner < search.views.sizes.shape[1] and abs(guides.uv[y, x, 0]) + abs(guides.uv[y, x, 1]) < UV_LIMIT:
        jacobian = jacobian_at(guides.uv, guides.regions, x, y)
        for view in range(len(hints)):
            match = _find(search, view, x, y, owner, jacobian, hints[view])
            trust = _trust(search, view, x, y, match) if match.u else 0.0
            # The view that is least changed prevails. An exact one outweighs all others, and any other a twin.
            weight = trust / (match.change**4 + (1e-16 if match.exact else 1e-8))
            weight *= 1 if match.distance < _SAME_POINT else 1e-9
            if weight > 0:
                total = _add_base(total, atlas, match.u, match.v, weight)
                weights += weight
                trusted = max(trusted, trust)
                if weight > heaviest:
                    heaviest = weight
                    u, v = match.u, match.v
                    flags = MIRRORED * match.mirrored + EXACT * (match.exact and trust == 1)
    pixel = y * guides.regions.shape[1] + x
    color = _mean(total, max(weights, 1e-30), trusted)
    if trusted < 1:
        point = _point_at(guides, x, y)
        place = real(point[2]), real(point[3]), real(point[4])
        channels = search.target.channels[y, x]
        red, green, blue, opacity = nearby_color(search.nearby, owner, place, channels, search.error_limit)
        color = _add_color(color, red, green, blue, 1 - trusted)
        color = _add_fill(color, search, owner, pixel, (1 - trusted) * (1 - opacity))
    if trusted < _LEAST_TRUST:
        return NONE, _fill_sample(color, search.fill, guides, owner, pixel)
    origin = tag_at(atlas, u, v) >> LABEL_SHIFT << ORIGIN_SHIFT | flags
    return origin, _view_sample(color, atlas, u, v, trusted * heaviest / weights)

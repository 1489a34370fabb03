"""Where lines that are fixed to surfaces lie in a frame, and what they reach."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..common.color import Array
from ..common.filters import smoothstep
from ..guides.retouches import DrawnStroke
from .cells import FrameCells, SurfacePatch
from .notes import Line
from .sight import unit

#: So many of a line's points are compared with the cells near them at once.
_CHUNK = 24
#: The most points that a line is resampled to.
_MOST_POINTS = 2000
#: In its radii: how far apart a comb's points are, over how far its direction is taken, and the distances between
#: which it comes to hold all strokes.
_COMB_STEP, _TANGENT_REACH, _COMB_RAMP = 1 / 5, 1 / 3, (1.0, 0.6)
#: In its radii, the distance at which a point of a comb counts for a quarter as much as the nearest can.
_CORE = 0.25
#: In its radii: how far apart a retouch's points are, and the distances between which it comes to cover a cell.
_BRUSH_STEP, _BRUSH_RAMP = 1 / 3, (1.2, 0.8)
#: In cells, the least radius of a retouch.
_LEAST_RADIUS = 1.0
#: A drawn stroke fades out between these distances from the plane of what shows of its surface, in its widths; and
#: between these from what shows of it, as shares of the frame's height.
_OFF_SURFACE, _OUT_OF_SIGHT = (2.0, 0.8), (0.12, 0.05)
#: A depth that is behind all surfaces.
_SKY_DEPTH = 1e9


class Combing(NamedTuple):
    """What one comb does to the cells that it reaches."""

    cells: Array
    #: From 0 to 1: how surely their strokes follow it, and how near they are to the line itself.
    strength: Array
    nearness: Array
    #: Complex: twice the angle of its direction, and as long as that should count against another comb's.
    doubled: Array


def _lengths(points: Array) -> Array:
    """Return how far along a line each of its points is."""
    return np.append(0, np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum())


def _at(points: Array, lengths: Array, places: Array) -> Array:
    return np.column_stack([np.interp(places, lengths, axis) for axis in points.T]).astype(np.float32)


def _resampled(line: Line, step: float) -> tuple[Array, Array, Array]:
    """Return points that lie about so many radii apart, their radii, and the line's unit direction at each."""
    lengths = _lengths(line.points)
    count = int(np.clip(lengths[-1] / (step * np.median(line.radii) + 1e-30), 0, _MOST_POINTS)) + 2
    places = np.linspace(0, lengths[-1], count)
    radii = np.interp(places, lengths, line.radii).astype(np.float32)
    ahead, behind = (_at(line.points, lengths, places + sign * _TANGENT_REACH * radii) for sign in (1, -1))
    return _at(line.points, lengths, places), radii, unit(ahead - behind)


def _squared_distances(first: Array, second: Array) -> Array:
    """Return NxM, between some points and others that lie close together."""
    middle = second.mean(axis=0)
    first, second = first - middle, second - middle
    squares: Array = np.einsum("nc,nc->n", first, first)[:, None] - 2 * first @ second.T + (second**2).sum(axis=1)
    return np.maximum(squares, 0, out=squares)


def _near(patch: SurfacePatch, points: Array, reach: Array) -> Iterator[tuple[slice, Array, Array]]:
    """Yield some points at a time, the rows of a patch that may be within their reach, and the squared distances."""
    for first in range(0, len(points), _CHUNK):
        chunk = slice(first, first + _CHUNK)
        lows, highs = points[chunk].min(axis=0) - reach[chunk].max(), points[chunk].max(axis=0) + reach[chunk].max()
        is_near = np.ones(len(patch.cells), bool)
        for axis, low, high in zip(patch.points.T, lows, highs, strict=True):
            is_near &= (axis > low) & (axis < high)
        rows = np.flatnonzero(is_near)
        yield chunk, rows, _squared_distances(patch.points[rows], points[chunk])


def combing_of(line: Line, patch: SurfacePatch, _: FrameCells) -> Combing:
    """Return what a comb does to the patch of its surface."""
    points, radii, tangents = _resampled(line, _COMB_STEP)
    least = np.ones(len(patch.cells), np.float32)
    # The sums of the tangents' outer products, which do not cancel where a line turns back.
    tensors = np.zeros((len(patch.cells), 9), np.float32)
    leading = np.zeros((len(patch.cells), 3), np.float32)
    products = (tangents[:, :, None] * tangents[:, None]).reshape(-1, 9)
    for chunk, rows, squares in _near(patch, points, radii):
        squares /= radii[chunk] ** 2 + np.float32(1e-30)
        nearest = squares.argmin(axis=1)
        distances = np.take_along_axis(squares, nearest[:, None], axis=1)[:, 0]
        is_nearer = distances < least[rows]
        leading[rows[is_nearer]] = tangents[chunk][nearest[is_nearer]]
        least[rows[is_nearer]] = distances[is_nearer]
        tensors[rows] += np.square((1 - squares).clip(0) / (1 + squares / _CORE**2)) @ products[chunk]
    rows = np.flatnonzero(least < 1)
    # Two steps of the power iteration, from the nearest tangent, give each tensor's main axis.
    tensors, axes = tensors[rows].reshape(-1, 3, 3), leading[rows]
    for _step in range(2):
        axes = unit(np.einsum("nab,nb->na", tensors, axes))
    on_screen = patch.taken(rows).to_screen(axes)
    distances = np.sqrt(least[rows])
    weights = np.einsum("naa->n", tensors) * (on_screen != 0)
    strength = smoothstep(*_COMB_RAMP, distances) * (weights > 0)
    nearness = smoothstep(_COMB_RAMP[1], 0, distances)
    return Combing(patch.cells[rows], strength, nearness, weights * np.exp(2j * np.angle(on_screen)))


def cover_of(line: Line, patch: SurfacePatch, cells: FrameCells) -> tuple[Array, Array]:
    """Return the cells of its surface's patch that a retouch reaches, and how far it covers each."""
    points, radii, _ = _resampled(line, _BRUSH_STEP)
    cover = np.zeros(len(patch.cells), np.float32)
    # In a small frame it must not slip between the cells.
    least = (_LEAST_RADIUS * cells.step * patch.pixel_size()).astype(np.float32)
    usual = np.median(least) if len(least) else 0
    for chunk, rows, squares in _near(patch, points, _BRUSH_RAMP[0] * np.maximum(radii, 2 * usual)):
        squares /= np.maximum(radii[chunk], least[rows, None]) ** 2 + np.float32(1e-30)
        cover[rows] = np.maximum(cover[rows], smoothstep(*_BRUSH_RAMP, np.sqrt(squares.min(axis=1))))
    rows = np.flatnonzero(cover)
    return patch.cells[rows], cover[rows]


def stroke_of(line: Line, patch: SurfacePatch, cells: FrameCells) -> DrawnStroke | None:
    """Return a stroke of the artist's own as a frame shows it, if it does.

    Each point goes by the nearest cell of its surface, whose plane carries it on behind what hides it.
    """
    sizes = patch.pixel_size()
    patch = patch.taken(sizes > 0)
    if not len(patch.cells):
        return None
    height = cells.guides.shape[0]
    reach = np.full(len(line.points), _OUT_OF_SIGHT[0] * height * np.median(sizes[sizes > 0]))
    nearest = np.zeros(len(line.points), int)
    for chunk, rows, squares in _near(patch, line.points, reach):
        nearest[chunk] = rows[squares.argmin(axis=0)] if len(rows) else 0
    seen = patch.taken(nearest)
    offsets = line.points - seen.points
    shifts = seen.to_screen(offsets)
    in_plane = seen.steps[:, 0] * shifts.real[:, None] + seen.steps[:, 1] * shifts.imag[:, None]
    off_surface = np.linalg.norm(offsets - in_plane, axis=1) / (2 * line.radii.max() + cells.step * seen.pixel_size())
    opacity = smoothstep(*_OFF_SURFACE, off_surface) * smoothstep(*_OUT_OF_SIGHT, np.abs(shifts) / height)
    if not opacity.any():
        return None
    # What cannot be placed joins on to the rest.
    shown = np.flatnonzero(opacity)
    places = np.column_stack([cells.x[seen.cells] + shifts.real, cells.y[seen.cells] + shifts.imag])
    home = seen.cells[np.abs(shifts).argmin()]
    depths = np.full(len(opacity), _SKY_DEPTH)
    if line.owner is not None and cells.guides.depth is not None:
        depths = cells.at(cells.guides.depth, seen.cells)
    every = np.arange(len(opacity))
    return DrawnStroke(
        _at(places[shown], shown, every),
        2 * line.radii / np.average(seen.pixel_size(), weights=opacity),
        line.color,
        seed=line.seed,
        depth=np.interp(every, shown, depths[shown]),
        opacity=opacity,
        home=(int(cells.x[home]), int(cells.y[home])),
        at_rest=(line.points, 2 * line.radii),
    )

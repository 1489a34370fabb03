"""Narrow triangles under a panoramic lens, moved to where a plain lens shows them in the same pixels.

Such a lens bends straight lines, so long triangles are first cut into pieces that it leaves nearly straight.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..common.color import Array
from ..raster.draw_list import DrawList, Lens
from ..raster.shape import Shape

#: In pixels: the widest triangle that is kept, and the longest piece.
_WIDEST = 8
_LONGEST = 12
#: The most times that a triangle is halved, and the most triangles that are looked at.
_MOST_CUTS = 24
_MOST_TRIANGLES = 3_000_000
#: A piece that the lens tears over more than this share of the frame, as at a pole, is left out.
_TORN = 0.25


@dataclass(frozen=True)
class BentLens:
    """A panoramic lens."""

    #: From Nx3 unit vectors in the camera's space to Nx2 places, right and up, of which the frame has 0 to 1.
    project: Callable[[Array], Array]
    #: About the angle between the frame's top and its bottom.
    field: float
    #: How far to the right a place is after one turn, or 0 if the picture does not repeat.
    turn: float = 0.0

    def on_screen(self, places: Array, lens: Lens) -> Array:
        """Return the x and y in pixels of Nx3 places in the world, for a camera that stands as a plain one does."""
        across, up = self.project(_directions(places @ lens.view[:3, :3].T + lens.view[:3, 3])).T
        return np.column_stack([across * lens.size[0], (1 - up) * lens.size[1]]) - 0.5


def _sides(corners: Array) -> Array:
    """Return the length of the side that starts at each corner of Tx3xC triangles."""
    lengths: Array = np.linalg.norm(np.roll(corners, -1, axis=1) - corners, axis=2)
    return lengths


def _narrow_triangles(draw_list: DrawList, pixel_angle: float, is_kept: Array) -> tuple[Array, Array, Array]:
    """Return the draws and the numbers of the narrow triangles, and their corners in the camera's space.

    All triangles count of the draws that are `is_kept`.
    """
    pieces = draw_list.pieces(np.arange(len(draw_list.shares)))
    pieces = pieces[np.cumsum(pieces[:, 2] - pieces[:, 1]) <= _MOST_TRIANGLES]
    counts = pieces[:, 2] - pieces[:, 1]
    draws = pieces[:, 0].repeat(counts)
    triangles = np.arange(counts.sum()) + (pieces[:, 1] - (counts.cumsum() - counts)).repeat(counts)
    geometry = draw_list.geometry
    to_camera = (draw_list.lens.view @ draw_list.matrices)[:, :3].astype(np.float32)[draws]
    corners = geometry.positions[geometry.vertices[triangles]] @ to_camera[..., :3].transpose(0, 2, 1)
    corners += to_camera[:, None, :, 3]
    twice_areas = np.linalg.norm(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), axis=1)
    widest = _WIDEST * pixel_angle * np.linalg.norm(corners, axis=2).max(axis=1)
    is_narrow = (twice_areas < widest * _sides(corners).max(axis=1)) | is_kept[draws]
    return draws[is_narrow], triangles[is_narrow], corners[is_narrow]


def _directions(places: Array) -> Array:
    directions: Array = places / np.linalg.norm(places, axis=-1, keepdims=True).clip(1e-20)
    return directions


def _cut(corners: Array, longest: float) -> tuple[Array, Array]:
    """Halve triangles until no side spans more than an angle. Return each piece's triangle and Px3x3 weights in it."""
    owners = np.arange(len(corners))
    weights = np.tile(np.eye(3, dtype=np.float32), (len(corners), 1, 1))
    finished = []
    for _ in range(_MOST_CUTS):
        sides = _sides(_directions(weights @ corners[owners]))
        is_long = sides.max(axis=1) > longest
        finished.append((owners[~is_long], weights[~is_long]))
        order = (sides[is_long].argmax(axis=1)[:, None] + np.arange(3)) % 3
        first, second, third = np.take_along_axis(weights[is_long], order[..., None], axis=1).transpose(1, 0, 2)
        middle = (first + second) / 2
        weights = np.concatenate([np.stack([first, middle, third], axis=1), np.stack([middle, second, third], axis=1)])
        owners = np.tile(owners[is_long], 2)
    return np.concatenate([each[0] for each in finished]), np.concatenate([each[1] for each in finished])


def _placed(corners: Array, lens: BentLens) -> tuple[Array, Array]:
    """Return which pieces are shown, and their places. One that lies across the join is shown on both sides."""
    places = lens.project(_directions(corners).reshape(-1, 3)).reshape(-1, 3, 2)
    shown = np.arange(len(places))
    if lens.turn:
        turns = np.round((places[:, :1, 0] - places[..., 0]) / lens.turn)
        places[..., 0] += turns * lens.turn
        across = np.flatnonzero(turns.any(axis=1))
        copies = places[across]
        copies[..., 0] -= np.sign(turns[across].sum(axis=1, keepdims=True)) * lens.turn
        shown = np.append(shown, across)
        places = np.concatenate([places, copies])
    is_whole = _sides(places).max(axis=1) < _TORN
    return shown[is_whole], places[is_whole]


def unbent(draw_list: DrawList, lens: BentLens, is_kept: Array) -> DrawList:
    """Return the same draws with only their narrow triangles, or with all if a draw `is_kept`.

    Depth is then the distance from the camera. The rest coordinates hold each point's true place in the world.
    """
    width, height = draw_list.lens.size
    pixel_angle = lens.field / height
    draws, triangles, corners = _narrow_triangles(draw_list, pixel_angle, is_kept)
    owners, weights = _cut(corners, _LONGEST * pixel_angle)
    shown, places = _placed(weights @ corners[owners], lens)
    order = np.argsort(owners[shown], kind="stable")  # which is that of the draws
    places = places[order]
    weights = weights[shown[order]]
    owners = owners[shown[order]]

    true_places = (weights @ corners[owners]).reshape(-1, 3)
    distances = np.linalg.norm(true_places, axis=1, keepdims=True)
    reach = np.array([width, height]) * pixel_angle / 2
    positions = np.hstack([(2 * places.reshape(-1, 2) - 1) * reach * distances, -distances]).astype(np.float32)
    to_world = np.linalg.inv(draw_list.lens.view)
    in_world = (true_places @ to_world[:3, :3].T + to_world[:3, 3]).astype(np.float32)
    rows = draw_list.attributes.corners[triangles[owners]]
    keys = {key for shape in draw_list.shapes for key in shape.extras}
    extras = {key: weights @ draw_list.extra(key)[rows] for key in keys}
    extras = {key: values.reshape(-1, values.shape[2]) for key, values in extras.items()}
    count = len(draw_list.shares)
    starts = np.searchsorted(draws[owners], np.arange(count + 1)).tolist()
    slots = {draw: (starts[draw], starts[draw + 1]) for draw in range(count)}
    vertices = np.arange(len(positions), dtype=np.int32).reshape(-1, 3)
    shape = Shape(positions, in_world, np.zeros_like(positions), vertices, vertices, slots, extras)

    projection = np.diag([*1 / reach, 0, 0])
    projection[3, 2] = -1
    plain = Lens(np.eye(4), projection, draw_list.lens.near, draw_list.lens.far, (width, height))
    return DrawList(plain, [shape], [(0, draw) for draw in range(count)], np.tile(np.eye(4), (count, 1, 1)))

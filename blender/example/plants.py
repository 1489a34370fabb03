"""Pines, bushes, tall grass and flowers."""

import numpy as np
from bpy.types import Scene

from . import materials
from .fields import Array, curve, distance, noise, ramp, rgb, turn, unit
from .land import PATH, grass_color, ground, inland
from .shapes import Piece, add, ball, tube

Random = np.random.RandomState

_NEEDLES: dict[float, str] = {-0.8: "20484a", -0.1: "3c6c40", 0.8: "8ca03c"}
_LEAVES: dict[float, str] = {-0.5: "26564a", 0.3: "548440", 1: "a0b040"}
_GORSE: dict[float, str] = {-0.4: "28503a", 0.4: "6c8630", 0.9: "f0c030"}

#: A pine's trunk, and for each pad of needles its place, its radius and how far up the trunk its bough starts.
_TRUNK = ((0, 0, -0.5), (-0.3, 0, 1.8), (1.3, 0, 3.6), (0.7, 0, 5.8), (1.8, 0, 7.8), (3.2, 0, 9.2))
_PADS = (
    (3.1, 0, 9.5, 1.8, 0.85), (5.2, 0.4, 9.1, 1.4, 0.72), (1.2, 0.5, 8.7, 1.5, 0.66), (3.4, -0.8, 7.7, 1.4, 0.6),
    (0.1, -0.3, 7.1, 1.1, 0.54), (5.3, -0.3, 7.4, 1, 0.56), (3.3, 0.6, 5.8, 1.2, 0.45), (1.2, 1.2, 7.6, 1.2, 0.56),
)  # fmt: skip

#: X, Y and radius.
_BUSHES = (
    (-8.6, 19, 1.2), (-6.6, 18, 0.8), (-11.5, 24, 1.3), (9.3, 18, 1.3), (11.8, 22, 1.5), (7.4, 16.5, 0.7),
    (-0.5, 33, 0.9), (18, 35, 1.5), (21.5, 41, 1.8), (26, 56, 1.6), (29, 59, 2), (35, 72, 1.7), (38, 75, 2.2),
    (21, 83, 1.2), (33, 95, 1.5), (37, 96, 2), (21, 97, 1.1), (15, 60, 1.1), (43, 90, 2),
)  # fmt: skip

#: X, Y, spread, number and colour.
_FLOWERS = (
    (-2.4, 18.5, 0.7, 110, "f0452a"), (5.4, 18.5, 0.7, 110, "f0452a"), (-4.2, 19, 0.55, 45, "fff0d0"),
    (8, 22.5, 0.7, 100, "ffc830"), (-1.6, 22.5, 0.9, 90, "ffc830"), (11.3, 28, 1, 100, "e888b0"),
)  # fmt: skip


def _clump(random: Random, center: Array, size: Array, colors: dict[float, str], leaves: int) -> list[Piece]:
    """Return a lumpy core in a coat of leaves, which are lighter at the top."""

    def surface(ways: Array) -> Array:
        return center + ways * size * (1 + 0.45 * noise(ways * 1.8 + center, 1))[:, None]

    ways, faces = ball(2)
    core = Piece(surface(ways * 0.85), faces, ramp(ways[:, 2] - 0.3, colors), smooth=True)
    ways = unit(random.normal((0, -0.2, 0.3), 1, (leaves, 3)))
    facing = unit(ways + random.normal(0, 0.45, ways.shape))
    along = unit(np.cross(facing, random.normal(0, 1, ways.shape)))
    across = np.cross(facing, along)
    blades = np.stack([along, 0.6 * across - 0.5 * along, -0.6 * across - 0.5 * along], 1)
    points = surface(ways * random.uniform(0.85, 1.1, (leaves, 1)))[:, None] + blades * size[0] * 3 / leaves**0.5
    return [core, _triangles(points, ramp(ways[:, 2] + random.normal(0, 0.2, leaves), colors)[:, None])]


def _triangles(corners: Array, color: Array) -> Piece:
    colors = np.broadcast_to(color, corners.shape).reshape(-1, 3)
    return Piece(corners.reshape(-1, 3), np.arange(len(colors)).reshape(-1, 3), colors)


def _pine(random: Random, leaves: int) -> list[Piece]:
    """Return a pine that the sea wind has bent towards X."""
    trunk, bark = curve(_TRUNK, 2), rgb("7c5038")
    pieces = [tube(trunk, (0.36, 0.08), bark, 8)]
    for *place, radius, share in _PADS:
        start, end = trunk[int(share * len(trunk))], np.array(place)
        elbow = (start + end) / 2 + random.normal((0, 0, 0.1), 0.15)
        under = end - (0.25 * (end[0] - start[0]), 0, 0.6)
        pieces.append(tube(curve([start.tolist(), elbow.tolist(), under.tolist(), place], 1), (0.13, 0.05), bark))
        for offset in ((0, 0, 0.15), (-0.55, 0.2, -0.05), (0.65, -0.2, -0.02)):
            size = radius * random.uniform(0.5, 0.7) * np.array((1, 0.9, 0.48))
            pieces += _clump(random, end + radius * np.array(offset), size, _NEEDLES, leaves)
    return pieces


def _bushes(random: Random) -> list[Piece]:
    pieces = []
    for number, (foot, (_, depth, radius)) in enumerate(zip(ground(np.array(_BUSHES)), _BUSHES, strict=True)):
        for offset, share in (((0, 0, 0.3), 0.8), ((-0.7, -0.2, 0.1), 0.55), ((0.75, -0.2, 0.1), 0.6)):
            center, size = foot + radius * np.array(offset), radius * share * np.array((1, 1, 0.8))
            pieces += _clump(random, center, size, _LEAVES if number % 3 else _GORSE, 320 if depth < 30 else 70)
    return pieces


def _meadow(places: Array) -> Array:
    """Return the ground at those places where neither the path nor the cliff is."""
    points = ground(places)
    return points[(distance(points, PATH) > 1.05) & (inland(points) > 5)]


def _grass(random: Random) -> Piece:
    tufts = _meadow(random.uniform((-14, 13), (20, 42), (2600, 2)))
    tufts = tufts[noise(tufts / 2) > (tufts[:, 1] - 26) / 30]
    roots = np.repeat(tufts, 7, 0)
    roots += random.normal(0, (0.1, 0.1, 0), roots.shape)
    tips = roots + random.normal((0.13, 0, 0.3), (0.11, 0.08, 0.08), roots.shape)
    half, color = np.array((0.04, -0.035, 0)), grass_color(roots)
    colors = np.stack([color * 0.7, color * 0.7, color * (1.5, 1.25, 1)], 1)
    return _triangles(np.stack([roots - half, roots + half, tips], 1), colors)


def _flowers(random: Random) -> list[Piece]:
    corners = np.vstack([np.eye(3), -np.eye(3)]) * (1, 1, 0.7)
    faces = np.array([(0, 1, 2), (1, 3, 2), (3, 4, 2), (4, 0, 2), (1, 0, 5), (3, 1, 5), (4, 3, 5), (0, 4, 5)])
    pieces = []
    for x, y, spread, count, code in _FLOWERS:
        color = rgb(code)
        for head in _meadow(random.normal((x, y), spread, (count, 2))):
            head[2] += random.uniform(0.2, 0.45)
            shape = turn(random.uniform(0, 90)) @ turn(35, 0) * random.uniform(0.055, 0.11)
            pieces.append(Piece(corners, faces, color, smooth=True).moved(head, shape))
    return pieces


def add_plants(scene: Scene) -> None:
    """Add all that grows."""
    random, foliage = Random(7), materials.matte("Foliage", "3c6a3c", (0.8, 0.8, 0.8), 0.4)
    for name, place, size, leaves in (("Pine", (-11.2, 26), 1, 300), ("Far Pine", (41, 103), 0.85, 30)):
        add(scene, name, _pine(random, leaves), foliage, ground(np.array([place]))[0]).scale = (size,) * 3
    add(scene, "Bushes", _bushes(random), foliage)
    add(scene, "Tall Grass", [_grass(random)], foliage)
    add(scene, "Flowers", _flowers(random), materials.matte("Petals", "f0652a"))

"""The headland: its shape, its grass, the path and the rocks."""

import numpy as np
from bpy.types import Scene

from . import materials
from .fields import Array, curve, distance, mix, noise, ramp, rgb, spaced, step, turn, unit
from .shapes import Piece, add, hull, quad_grid
from .view import fan

#: On the map, from behind the camera's left, around the cove and the point, and back over the land.
COAST = curve(
    [(-40, -10), (-36, 30), (-20, 39), (-6, 38), (3, 48), (10, 64), (12, 80), (3, 87), (-6, 94), (-5, 110), (14, 128),
     (60, 140), (130, 150), (130, -10), (-40, -10)],
    1,
)  # fmt: skip
PATH = curve([(0, 8), (1, 18), (7, 25), (9.5, 35), (19, 48), (19, 60), (29, 73), (29, 83), (23, 89), (25.3, 98)])

#: Rocks that stand in the sea: X, Y, radius and height.
STACKS = ((-12.5, 104, 3.0, 6.5), (-18, 103, 2.0, 3.0), (-25, 108, 1.6, 1.8), (-12, 86, 1.7, 1.7), (-1, 77, 1.6, 1.6))


def inland(points: Array) -> Array:
    """Return how far points are from the shore. At sea it is negative."""
    return distance(points, COAST, signed=True) + 1.6 * noise(points * (0.16, 0.16, 0))


def ground(places: Array) -> Array:
    """Return the points of the ground at places on the map."""
    x, y = places[..., 0], places[..., 1]
    flat = np.stack([x, y, np.zeros_like(x)], -1)
    shore = inland(flat)
    top = 9.8 + 2.2 * step(42, 4, y) + 6.9 * step(56, 101, y) + 2.2 * step(18, 45, x) * step(95, 60, y)
    top += 1.7 * np.exp(-(((x + 11) / 7) ** 2) - ((y - 25) / 8) ** 2)  # the pine's knoll
    top -= 1.7 * np.exp(-(((x + 2) / 6) ** 2) - ((y - 33) / 8) ** 2)  # a dip that shows the surf
    top += (1.3 * noise(flat / 9) * step(15, 60, y) + 0.14 * noise(flat / 2.6)) * step(5, 20, np.hypot(x - 24, y - 102))
    flat[..., 2] = (top + 1) * (0.78 * step(-0.5, 5.5, shore) + 0.22 * step(1, 16, shore)) - 1
    return flat


def grass_color(points: Array) -> Array:
    """Return the colour of the turf: dry and golden on the point, and lush near the camera."""
    dryness = noise(points / (7, 9, 5), 3) + 0.55 * step(30, 85, points[..., 1]) - 0.15
    return ramp(dryness, {-0.7: "3c7448", -0.25: "68943a", 0.15: "94a83c", 0.6: "b0a840", 1: "c49c4c"})


def _turf() -> Piece:
    points = ground(fan(np.geomspace(16, 160, 140) - 10, -0.62, 0.66, 118))
    steep = 1 - unit(np.cross(np.gradient(points, axis=1), np.gradient(points, axis=0)))[..., 2]
    color = mix(grass_color(points), rgb("80566e"), 0.8 * step(0.35, 0.7, noise(points / 4.5 + 5)))
    color = mix(color, rgb("8a6650"), step(0.25, 0.45, steep))
    piece = quad_grid(points, color)
    return piece._replace(faces=piece.faces[piece.points[piece.faces, 2].max(1) > -0.9])


def _path() -> Piece:
    line = spaced(PATH, 0.5)
    side = unit(np.gradient(line, axis=0))[:, ::-1] * (1, -1)
    across = np.linspace(-1, 1, 7)
    points = ground(line[:, None] + side[:, None] * across[:, None])
    width = 0.85 + 0.4 * step(30, 80, points[..., 1]) + 0.25 * noise(points / 1.3)
    points = ground(line[:, None] + side[:, None] * (across * width)[..., None])
    points[..., 2] += 0.14 - 0.16 * across**4
    return quad_grid(points, ramp(noise(points / 1.6), {-0.6: "d8a468", 0.5: "f8d898"}))


def _rock(random: np.random.RandomState, center: Array, radius: float, height: float) -> Piece:
    """Return a chipped block. All lean one way, as strata do, and are dark where the sea wets them."""
    corners = random.uniform(-1, 1, (26, 3))
    corners /= np.linalg.norm(corners, 4, axis=1, keepdims=True)
    color = ramp(random.rand(), {0: "6c6470", 0.35: "94745c", 0.7: "bc905c", 1: "ccb088"})
    piece = hull(corners * (radius, radius, height), color).moved(center, turn(random.uniform(0, 90)) @ turn(11, 1))
    return piece._replace(color=mix(rgb("3a3642"), color, step(-0.5, 4.5, piece.points[:, 2])))


def _cliffs(random: np.random.RandomState) -> list[Piece]:
    places = ground(random.uniform((-30, 34), (26, 120), (2100, 2)))
    shore = inland(places)
    pieces = []
    for place, within in zip(places, shore, strict=True):
        size = random.uniform(0.5, 1.15) * float(0.45 + 0.55 * step(45, 85, place[1]))
        if 0.8 < within < 4.6:
            pieces.append(_rock(random, place - (0, 0, 1.6 * size), 2.3 * size, 3.9 * size))
        elif -2.2 < within < 0.8 and random.rand() < 0.45:
            pieces.append(_rock(random, place + np.array((0, 0, 0.7)), 1.8 * size, 1.6 * size))
    return pieces


def _stacks(random: np.random.RandomState) -> list[Piece]:
    pieces = []
    for x, y, radius, height in STACKS:
        pieces.append(_rock(random, np.array((x, y, 0)), radius * 0.8, height * 1.1))
        for offset in random.normal(0, radius * 0.5, (5, 3)) * (1, 1, 0):
            pieces.append(_rock(random, offset + np.array((x, y, 0)), radius * 0.6, height * random.uniform(0.3, 0.8)))
    return pieces


def _boulders(random: np.random.RandomState) -> list[Piece]:
    groups = (
        (-5.6, 22, 0.7),
        (-4.6, 26, 0.6),
        (-8.5, 21, 0.7),
        (8.2, 21, 0.6),
        (19, 76, 1.2),
        (12, 94, 1.4),
        (36, 80, 1),
    )
    return [
        _rock(random, place, size * share, size * share * 0.8)
        for x, y, size in groups
        for place, share in zip(ground(random.normal((x, y), size, (4, 2))), (1, 0.7, 0.5, 0.4), strict=True)
    ]


def add_land(scene: Scene) -> None:
    """Add the ground and all that is stone."""
    random, stone = np.random.RandomState(4), materials.matte("Rock", "ad8468", (2.2, 2.2, 1.3), 0.5)
    add(scene, "Headland", [_turf()], materials.matte("Turf", "7c9a3a", (1.4, 1.8, 1), 0.6))
    add(scene, "Path", [_path()], materials.matte("Sand", "e0bc8c", (0.5, 0.5, 0.5), 0.3))
    add(scene, "Cliffs", _cliffs(random), stone)
    add(scene, "Sea Stacks", _stacks(random), stone)
    add(scene, "Boulders", _boulders(random), stone)

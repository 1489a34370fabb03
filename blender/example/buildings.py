"""The lighthouse, the keeper's cottage and the fence."""

from itertools import pairwise

import numpy as np
from bpy.types import Object, Scene

from . import materials
from .fields import Array, rgb, spaced, turn, unit
from .land import PATH, ground
from .shapes import Piece, add, box, hull, lathe, tube

_WHITE, _RED, _IRON, _GLASS, _STONE, _DOOR = "f0eadc", "c8382a", "2e3040", "26385a", "a8927c", "24666a"


def _window(center: tuple[float, float, float], width: float, height: float, pane: str = _GLASS) -> list[Piece]:
    """Return a window or a door in a wall that faces -Y."""
    return [
        box(center, (width + 0.3, 0.3, height + 0.3), rgb(_WHITE)),
        box(center, (width, 0.36, height), rgb(pane)),
        box(center, (width + 0.45, 0.55, 0.14), rgb(_STONE)).moved((0, 0, -height / 2 - 0.1)),
    ]


def _lighthouse() -> list[Piece]:
    def wall(height: float) -> tuple[float, float]:
        return 1.8 + 1.2 * (1 - height / 17) ** 1.25, height

    pieces = lathe([(3.5, -2), (3.35, 1), (2.9, 1.25)], rgb(_STONE))
    for band, heights in enumerate(pairwise((1, 4.4, 7.5, 10.6, 13.7, 16.4))):
        pieces += lathe([wall(height) for height in heights], rgb(_RED if band % 2 else _WHITE))
    pieces += lathe([wall(15.9), (2.1, 16.1), (2.15, 16.4), (2.7, 16.9)], rgb(_WHITE))
    pieces += lathe([(2.6, 16.9), (2.85, 16.9), (2.85, 17.2), (0, 17.2)], rgb(_IRON))
    pieces += lathe([(2.68, 18.2), (2.8, 18.2), (2.8, 18.36), (2.68, 18.36), (2.68, 18.2)], rgb(_IRON))
    pieces += lathe([(1.6, 17.2), (1.6, 18.3), (1.4, 18.3)], rgb(_RED))
    pieces += lathe([(1.4, 18.3), (1.4, 20.4)], rgb("ffd870"))
    pieces += lathe([(1.4, 20.3), (1.95, 20.3), (1.9, 20.55), (1.35, 21.3), (0.7, 21.8), (0.22, 22)], rgb(_RED))
    pieces += lathe([(0.2, 22), (0.36, 22.35), (0.1, 22.7), (0, 23.8)], rgb(_IRON), 10)
    for count, radius, low, high in ((14, 2.74, 17.2, 18.3), (8, 1.45, 18.3, 20.4)):
        bar = tube([(radius, 0, low), (radius, 0, high)], (0.075, 0.075), rgb(_IRON))
        pieces += [bar.moved((0, 0, 0), turn(360 * number / count)) for number in range(count)]
    for height in (2.8, 9, 14.9):
        pieces += [p.moved((0, 0, 0), turn(-24)) for p in _window((0, 0.05 - wall(height)[0], height), 0.62, 1.15)]
    return pieces


def _house(length: float, depth: float, eaves: float, ridge: float) -> list[Piece]:
    """Return white walls under a red roof, whose ridge runs along X."""
    x, y = length / 2, depth / 2
    gable = ((-y, -2), (y, -2), (-y, eaves), (y, eaves), (0, ridge))
    pieces = [hull([(end, *corner) for end in (-x, x) for corner in gable], rgb(_WHITE))]
    for edge in (-y - 0.4, y + 0.4):
        slope = ((0, ridge), (edge, ridge - (ridge - eaves) * abs(edge) / y))
        slab = [(end, across, z + up) for end in (-x - 0.3, x + 0.3) for across, z in slope for up in (0, 0.28)]
        pieces.append(hull(slab, rgb("c4502e")))
    return pieces


def _cottage() -> list[Piece]:
    pieces = _house(9.5, 5.6, 3.3, 6.1)
    pieces += [piece.moved((6.3, 0.3, 0)) for piece in _house(4, 4.2, 2.3, 4.1)]
    pieces += [piece.moved((-0.4, -2.7, 0), turn(90)) for piece in _house(2.8, 2.6, 2.7, 4)]
    pieces += _window((-0.4, -4.05, 1.15), 1.05, 2.1, _DOOR) + _window((6.5, -1.75, 1.3), 0.9, 0.9)
    for x in (-3.2, 2.9):
        pieces += _window((x, -2.75, 1.8), 1.05, 1.3)
        pieces += [box((x * 1.15, 0, 6.3), (0.85, 0.95, 2), rgb(_WHITE))]
        pieces += [box((x * 1.15, 0, 7.35), (1.05, 1.15, 0.25), rgb(_IRON))]
    pieces += [piece.moved((0, 0, 0), turn(90)) for piece in _window((0.3, -8.25, 1.5), 0.9, 1.1)]
    return pieces


def _fence() -> list[Piece]:
    """Return crooked posts and two rails along the path's seaward side."""
    random, line = np.random.RandomState(2), spaced(PATH, 2.5)[3:-2]
    feet: Array = ground(line + unit(np.gradient(line, axis=0))[:, ::-1] * (-1.6, 1.6))
    posts = random.normal((0, 0, 1.2), 0.07, feet.shape)
    pieces = []
    for foot, post in zip(feet, posts, strict=True):
        block = box((0, 0, 0.4), (0.16, 0.16, 1.2), rgb("a88c6c"))
        pieces.append(block.moved(foot, np.vstack([np.eye(3)[:2], post])))
    for share in (0.42, 0.8):
        pieces += [tube(ends, (0.055, 0.045), rgb("a88c6c")) for ends in pairwise(feet + posts * share)]
    return pieces


def add_buildings(scene: Scene) -> Object:
    """Add all that is built, and return the lighthouse."""
    paint = materials.matte("Whitewash", _WHITE, (1.2, 1.2, 2), 0.14)
    tower, home = ground(np.array([(17, 101), (27, 102)]))
    add(scene, "Cottage", _cottage(), paint, home).rotation_euler = (0, 0, -0.62)
    add(scene, "Fence", _fence(), materials.matte("Wood", "a88c6c", (0.3, 0.3, 0.3), 0.5))
    lighthouse = add(scene, "Lighthouse", _lighthouse(), paint, tower)
    lighthouse.scale = (1.12,) * 3
    return lighthouse

"""The sea with its surf, and the boats on it."""

import numpy as np
from bpy.types import Scene

from . import materials
from .fields import Array, mix, noise, ramp, rgb, step, turn
from .land import STACKS, inland
from .shapes import Piece, add, hull, quad_grid, tube
from .view import drift, fan


def _water() -> Piece:
    points = fan(1 / np.linspace(1 / 36, 1 / 3000, 110), -0.66, 0.3, 86)
    x, y = points[..., 0], points[..., 1]
    offshore = np.min([-inland(points), *(np.hypot(x - u, y - v) - radius for u, v, radius, _ in STACKS)], 0)
    streaks = noise(np.stack([7 * x / y, 24 * np.log(y), 0 * x], -1))
    color = ramp(np.log10(y) + 0.16 * streaks, {1.8: "14647e", 2.15: "1f7499", 2.5: "4a8fb2", 3.1: "93b2c6"})
    color = mix(color, rgb("3fb8ac"), 0.85 * step(24, 0, offshore + 7 * streaks))
    glow = step(0.1, -0.5, x / y) * step(110, 600, y) * step(-0.5, 0.6, streaks)
    color = mix(color, rgb("f0d8b0"), 0.7 * glow)
    swell = np.sin(offshore * 0.85 + 3.5 * noise(points / 11))
    foam = 0.25 + 0.36 * step(5, 0, offshore) + 0.27 * step(0.2, 1, swell) * step(26, 3, offshore)
    points[..., 2] = 0.16 * swell * step(40, 10, offshore)
    return quad_grid(points, np.dstack([color, foam]))


def _sail(tack: tuple[float, float], clew: tuple[float, float], head: tuple[float, float], color: Array) -> Piece:
    """Return a full sail between three corners, each a place along the boat and a height."""
    up, aft = np.mgrid[0:0.98:8j, 0:1:6j]
    flat = mix(mix(np.array(tack), np.array(clew), aft * (1 + 0.5 * up)), np.array(head), up)
    belly = (0.6 * np.sin(np.pi * aft) + 0.7 * aft) * (1 - up**2)
    return quad_grid(np.stack([flat[..., 0], belly, flat[..., 1]], -1), color)


def _boat(planks: str, jib: str) -> list[Piece]:
    """Return a sloop with its bow along X."""
    ribs = ((-3.8, 0.8, 0.9), (-1.5, 1.25, 0.8), (1.5, 1.1, 0.9), (4.3, 0.05, 1.3))
    body = [p for x, beam, z in ribs for side in (-beam, beam) for p in ((x, side, z), (x * 0.8, side * 0.6, -0.4))]
    cabin = [(x, y, z) for y in (-0.6, 0.6) for x, z in ((-1.6, 0.8), (-1.5, 1.5), (0.6, 1.4), (1.3, 0.8))]
    return [
        hull(body, rgb(planks)),
        hull(cabin, rgb("e8d8b8")),
        tube([(0.7, 0, 0.8), (0.7, 0, 11.3)], (0.11, 0.07), rgb("6b4630")),
        _sail((0.6, 1.9), (-4.1, 2.1), (0.6, 11), rgb("fff6e4")),
        _sail((4.3, 1.5), (1, 1.7), (0.85, 9.6), rgb(jib)),
    ]


def add_sea(scene: Scene) -> None:
    """Add the water and two boats under way."""
    add(scene, "Sea", [_water()], materials.water())
    paint = materials.matte("Boat", "f0e6d2", mottle=0.05)
    for name, place, size, planks, jib in (
        ("Sailing Boat", (-36, 190, 0), 1.15, "7c2a24", "e8794a"),
        ("Far Boat", (-32, 450, 0), 1.1, "2c3c5c", "fff6e4"),
    ):
        boat = add(scene, name, [p.moved((0, 0, 0), size * turn(-12)) for p in _boat(planks, jib)], paint, place)
        boat.rotation_euler = (-0.1, -0.03, 0)
        drift(boat, "location", (2.6, -0.5, 0))
        drift(boat, "rotation_euler", (-0.06, 0.05, 0))

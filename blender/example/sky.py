"""The sun, the sky, and what is far enough to take on its colour: clouds and hills."""

import math
from typing import cast

import bpy
import numpy as np
from bpy.types import Scene, SunLight, World

from . import materials
from .fields import Array, mix, noise, ramp, rgb, step, unit
from .shapes import Piece, add, ball, quad_grid
from .view import EYE, FOCAL_LENGTH, seen_at

#: Towards the sun, which is low on the left and a little behind the camera.
SUN = unit((-0.9, -0.32, 0.35))

#: The sky's colours by the sine of the elevation, which counts as less on the sun's side.
_SKY: dict[float, str] = {0: "ffd9a0", 0.06: "f9dcb4", 0.13: "c2d6cc", 0.22: "7db4d2", 0.36: "3f7cbe", 0.7: "5578c0"}
_LEAN = (0.11, 0.03, 1)

#: Each cloud's depth, the row of its base, and the column, row and radius of its main billows, in pixels.
_CLOUDS = (
    (1900, 545, ((1500, 400, 150), (1590, 260, 115), (1660, 175, 70), (1740, 350, 140), (1900, 440, 120),
                 (1330, 465, 100), (1210, 505, 62), (1120, 530, 42), (1600, 490, 110), (1780, 510, 100),
                 (1960, 520, 90))),
    (2100, 385, ((860, 345, 64), (815, 312, 46), (965, 350, 48), (760, 366, 38), (1035, 374, 26))),
    (2600, 518, ((530, 514, 22), (575, 504, 30), (625, 512, 24), (665, 518, 15))),
)  # fmt: skip

_STRETCH = np.array((1.2, 1, 0.92))

#: Where the shadow of each unseen cloud falls, and the cloud's radii.
_SHADES = (((26, 64, 10), (16, 11, 6)), ((0, 9, 12), (12, 6, 4)))

#: Each range's depth, its colours in shade and in light, and the columns and rows of its crest.
_HILLS = (
    (2300, "a5a6c4", "d9bcbc", ((-300, 560), (60, 535), (260, 566), (430, 548), (640, 585), (800, 596), (960, 624))),
    (1400, "7385ad", "b8a8a8", ((-300, 540), (-20, 562), (140, 580), (290, 575), (440, 606), (540, 618), (600, 634))),
)


def _world() -> World:
    world = bpy.data.worlds.new("Evening Sky")
    nodes = materials.Nodes(world)
    ray = nodes.add("TexCoord")["Generated"]
    height = nodes.add("VectorMath", {0: ray, 1: _LEAN}, operation="DOT_PRODUCT")["Value"]
    wisps = nodes.span(nodes.noise(ray, (0.3, 0.3, 0.035), 4), 0.52, 0.75, 0, 0.5)
    color = nodes.mix(nodes.ramp(height, _SKY), (*rgb("ffe2c8"), 1), wisps)
    # Behind the camera is the deep blue that colours the shadows.
    behind = nodes.span(nodes.add("SeparateXYZ", {0: ray})["Y"], 0.6, 0.1)
    color = nodes.mix(color, (*rgb("94a4e0"), 1), behind)
    nodes.add("OutputWorld", {"Surface": nodes.add("Background", {"Color": color})[0]})
    world.cycles.sampling_method = "NONE"
    return world


def _hazed(points: Array, color: Array, share: Array) -> Array:
    """Blend colours towards the sky that the camera sees behind their points."""
    return mix(color, ramp(unit(points - (0, 0, EYE)) @ _LEAN, _SKY), share)


def _cloud(random: np.random.RandomState, depth: float, base: float, billows: Array) -> list[Piece]:
    """Return billows with smaller ones on them, shaded as one mass."""
    pixel, floor = depth / FOCAL_LENGTH, seen_at(0, base, depth)[2]
    centers, radii = np.array([seen_at(column, row, depth) for column, row, _ in billows]), billows[:, 2] * pixel
    puffs = [(center, radius * 0.9, 3) for center, radius in zip(centers, radii, strict=True)]
    for center, radius in zip(centers, radii, strict=True):
        for way in unit(random.normal((-0.1, -0.25, 0.45), (1, 0.35, 0.7), (int(6 + radius / pixel / 14), 3))):
            middle, size = center + way * radius * _STRETCH * 0.8, radius * random.uniform(0.2, 0.4)
            puffs.append((middle, size, 2))
            if size > 20 * pixel:
                for side in unit(way + random.normal(0, 0.6, (2, 3))):
                    puffs.append((middle + side * size * _STRETCH * 0.85, size * random.uniform(0.3, 0.5), 2))
    points = np.vstack([center + radius * _STRETCH * ball(detail)[0] for center, radius, detail in puffs])
    own = np.vstack([ball(detail)[0] for *_, detail in puffs])
    away = (points[:, None] - centers) / radii[:, None]
    mass = unit((away * np.exp(-1.6 * (away**2).sum(-1, keepdims=True))).sum(1))
    rise = (points[:, 2] - floor) / (points[:, 2].max() - floor)
    relief = 0.18 * step(-0.9, -0.2, mass[:, 1]) + 0.08  # small billows fade where they face the camera
    light = mix(mass, own, relief) @ unit((-0.7, -0.1, 0.7)) + 0.7 * rise - 0.42
    light += 0.3 * noise(points / (60 * pixel))
    color = ramp(light, {-0.6: "8490b8", -0.1: "a2a4c4", 0.14: "d4b4b8", 0.34: "fcd4ac", 0.7: "fff2d6"})
    points += own * 6 * pixel * noise(points / (15 * pixel), 1)[:, None]
    points[:, 0] += (points[:, 0] - centers[:, 0].mean()) * 0.17 * step(0.25, 0, rise)  # the base trails off
    points[:, 2] = np.maximum(points[:, 2], floor + 0.1 * (points[:, 2] - floor))
    color = _hazed(points, color, 0.1 + 0.55 * step(0.25, -0.03, rise))
    starts = np.cumsum([0, *(len(ball(detail)[0]) for *_, detail in puffs)])
    faces = np.vstack([ball(detail)[1] + start for (*_, detail), start in zip(puffs, starts[:-1], strict=True)])
    return [Piece(points, faces, color, smooth=True)]


def _hills(depth: float, shade: str, lit: str, crest: Array) -> Piece:
    line = np.array([seen_at(column, row, depth) for column, row in crest])
    back, x = np.meshgrid(np.linspace(-1, 1, 11), np.linspace(line[0, 0], line[-1, 0], 90), indexing="ij")
    points = np.stack([x, depth + 120 * back, 0 * x], -1)
    points[..., 2] = np.interp(x, line[:, 0], line[:, 2]) * (1 - back**2) * (1 + 0.22 * noise(points / 70, 3)) - 1
    color = mix(rgb(shade), rgb(lit), step(-0.15, 0.5, np.gradient(points[..., 2], x[0], axis=1)))
    return quad_grid(points, mix(color, rgb("d8c8c0"), 0.4 * step(30, 0, points[..., 2])))


def add_sky(scene: Scene) -> None:
    """Add the world, the sun, the clouds and the far hills."""
    scene.world = _world()
    lamp = cast(SunLight, bpy.data.lights.new("Evening Sun", "SUN"))
    lamp.energy, lamp.color, lamp.angle = 5.2, rgb("ffdca8").tolist(), math.radians(1.5)
    sun = bpy.data.objects.new(lamp.name, lamp)
    sun.location, sun.rotation_euler = (-20, 40, 40), (math.acos(SUN[2]), 0, math.atan2(SUN[0], -SUN[1]))
    scene.collection.objects.link(sun)

    random, vapor, haze = (
        np.random.RandomState(3),
        materials.distant("Cloud", "fce6d0"),
        materials.distant("Haze", "949cbc"),
    )
    for number, (depth, base, billows) in enumerate(_CLOUDS, 1):
        add(scene, f"Cloud {number}", _cloud(random, depth, base, np.array(billows)), vapor).visible_shadow = False
    # Out of sight towards the sun, these lay bands of shade that set off the lit headland.
    points, faces = ball(2)
    shades = [Piece(points * size, faces, rgb("fff2d6"), True).moved(SUN * 170 + place) for place, size in _SHADES]
    add(scene, "Shading Clouds", shades, vapor)
    add(scene, "Far Hills", [_hills(depth, shade, lit, np.array(crest)) for depth, shade, lit, crest in _HILLS], haze)

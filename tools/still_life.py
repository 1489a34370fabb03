"""Build the demo's still life in Blender, and store its guides for `styleblit demo`.

python -m tools.still_life [--blend FILE]
"""

import argparse
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from scipy.interpolate import PchipInterpolator

import styleblit
from styleblit.blender.guides.cycles import render_guides
from styleblit.blender.guides.needs import Needs
from styleblit.blender.host import compat, jobs
from styleblit.cli import demo_scene

Point = tuple[float, float, float]


def _material(name: str) -> Any:
    """Return the material of one of the demo's paints, set to that paint's style."""
    if name not in bpy.data.materials:
        paint, material = demo_scene.PAINTS[name], bpy.data.materials.new(name)
        shader = compat.node_tree_of(material).nodes["Principled BSDF"]
        material.diffuse_color = shader.inputs["Base Color"].default_value = (
            *(c**2.2 for c in paint.color),
            1,
        )
        shader.inputs["Roughness"].default_value = 0.25 if name in ("jug", "bottle") else 0.7
        own = material.styleblit
        own.preset, own.stroke_scale, own.use_tint, own.tint = paint.preset, paint.scale, True, paint.tint
    return bpy.data.materials[name]


def _place(obj: Any, paint: str, location: Point, rotation: Point = (0, 0, 0)) -> Any:
    obj.name, obj.location, obj.rotation_euler = (
        paint.title(),
        location,
        [math.radians(a) for a in rotation],
    )
    obj.data.materials.append(_material(paint))
    return obj


def _sheet(point: Callable[[float, float], Point], rows: int, columns: int, *, closed: bool = False) -> Any:
    """Make a smooth grid of quads from a function of two shares."""
    steps = columns if closed else columns - 1
    points = [point(row / (rows - 1), column / steps) for row in range(rows) for column in range(columns)]
    faces = [
        [(row + down) * columns + (column + right) % columns for down, right in ((0, 0), (0, 1), (1, 1), (1, 0))]
        for row in range(rows - 1)
        for column in range(steps)
    ]
    mesh = bpy.data.meshes.new("Sheet")
    mesh.from_pydata(points, [], faces)
    mesh.shade_smooth()
    obj = bpy.data.objects.new("Sheet", mesh)
    bpy.context.collection.objects.link(obj)
    return obj


def _lathe(profile: Sequence[tuple[float, float]], size: float = 1) -> Any:
    curve = PchipInterpolator(np.linspace(0, 1, len(profile)), np.array(profile) * size)

    def point(along: float, around: float) -> Point:
        radius, height = curve(along)
        return radius * math.cos(around * math.tau), radius * math.sin(around * math.tau), height

    obj = _sheet(point, 40, 32, closed=True)
    obj.modifiers.new("Smooth", "SUBSURF")
    return obj


def _tube(path: Sequence[Point], radius: float) -> Any:
    curve = bpy.data.curves.new("Tube", "CURVE")
    curve.dimensions, curve.bevel_depth, curve.bevel_resolution, curve.use_fill_caps = "3D", radius, 5, True
    spline = curve.splines.new("NURBS")
    spline.points.add(len(path) - 1)
    for control, point in zip(spline.points, path, strict=True):
        control.co = (*point, 1)
    spline.use_endpoint_u = True
    obj = bpy.data.objects.new("Tube", curve)
    bpy.context.collection.objects.link(obj)
    return obj


def _box(paint: str, location: Point, size: Point, turn: float = 0) -> Any:
    bpy.ops.mesh.primitive_cube_add(size=1)
    box = bpy.context.object
    for vertex in box.data.vertices:
        vertex.co = [value * side for value, side in zip(vertex.co, size, strict=True)]
    return _place(box, paint, location, (0, 0, turn))


def _cloth(along: float, across: float) -> Point:
    """A napkin that lies on the table and hangs over its front edge, at y = -1.3."""
    run = along * 2.9
    hang, bend = max(run - 1.45, 0), min(max((run - 1.25) / 0.2, 0), 1) * math.pi / 2
    wave = 0.5 + 0.32 * math.sin(across * 19 + run * 1.5) + 0.18 * math.sin(across * 33 - run * 2.2)
    lift = 0.16 + wave * (0.02 + 0.065 * run**1.5)
    x = (across - 0.5) * (2.0 - 0.3 * hang) - 0.28 * run
    return x, -0.02 - min(run, 1.25) - lift * math.sin(bend), lift * math.cos(bend) - 0.14 - hang


def _things() -> None:
    _box("wall", (0, 1.5, 0), (16, 0.1, 10))
    _box("floor", (0, 0, -1.75), (16, 9, 0.1))
    _box("table", (0, 0, -0.11), (6.3, 2.6, 0.22))
    _box("table", (0, 0, -0.38), (5.7, 2.1, 0.32))
    for x in (-2.75, 2.75):
        for y in (-0.95, 0.95):
            _box("table", (x, y, -0.96), (0.3, 0.3, 1.48))
    _place(_sheet(_cloth, 90, 110), "cloth", (0.35, 0, 0))

    jug = [(0, 0), (0.42, 0), (0.62, 0.3), (0.74, 0.8), (0.58, 1.35), (0.36, 1.75), (0.4, 2.08), (0.5, 2.28)]
    _place(_lathe([*jug, (0.43, 2.25), (0.3, 1.8), (0, 1.6)]), "jug", (-1.15, 0.45, 0))
    handle = [(-0.36, 0, 1.95), (-1, 0, 2.25), (-1.3, 0, 1.5), (-0.9, 0, 0.95), (-0.65, 0, 0.8)]
    _place(_tube(handle, 0.085), "jug", (-1.15, 0.45, 0), (0, 0, 12))
    bottle = [
        (0, 0),
        (0.36, 0),
        (0.39, 0.15),
        (0.39, 1.3),
        (0.3, 1.62),
        (0.14, 1.9),
        (0.12, 2.45),
        (0.155, 2.5),
    ]
    _place(_lathe([*bottle, (0.155, 2.62), (0, 2.63)]), "bottle", (0.2, 0.85, 0))
    bowl = [(0, 0), (0.4, 0), (0.36, 0.12), (0.72, 0.3), (0.98, 0.66), (0.92, 0.66), (0.6, 0.3), (0, 0.22)]
    _place(_lathe(bowl), "bowl", (1.35, 0.1, 0))

    orange = [(math.sin(a), -0.94 * math.cos(a)) for a in np.linspace(0, math.pi * 0.95, 9)] + [(0, 0.86)]
    for place in (
        (0.92, 0.05, 0.7),
        (1.52, -0.27, 0.7),
        (1.7, 0.36, 0.72),
        (1.3, 0.15, 1.17),
        (-0.55, -0.72, 0.39),
    ):
        _place(_lathe(orange, 0.35), "orange", place, (25, place[0] * 20, 0))
    pear = [
        (0, 0.03),
        (0.2, 0),
        (0.35, 0.17),
        (0.35, 0.4),
        (0.22, 0.64),
        (0.15, 0.85),
        (0.07, 0.95),
        (0, 0.95),
    ]
    for place, turn in (((0.3, -0.7, 0.04), (0, 7, 0)), ((2.15, -0.85, 0.36), (0, 100, 15))):
        _place(_lathe(pear, 0.95), "pear", place, turn)
        _place(_tube([(0, 0, 0.85), (0, 0, 1), (0.03, 0, 1.08), (0.08, 0, 1.12)], 0.02), "table", place, turn)
    for height, turn_z in ((0.0, 24), (0.28, 44)):
        _box("cloth", (-2.2, -0.55, height + 0.14), (1.08, 0.76, 0.18), turn_z)
        for cover in (0.025, 0.255):
            _box("book", (-2.2, -0.55, height + cover), (1.14, 0.82, 0.05), turn_z)


def _light_and_camera(scene: Any) -> None:
    bpy.ops.object.light_add(type="SUN", rotation=(math.radians(56), 0, math.radians(52)))
    bpy.context.object.data.energy, bpy.context.object.data.angle = 3.2, math.radians(2)
    scene.world = bpy.data.worlds.new("World")
    compat.node_tree_of(scene.world).nodes["Background"].inputs["Color"].default_value = (0.1, 0.1, 0.1, 1)
    bpy.ops.object.camera_add(location=(0.9, -11.5, 3.7), rotation=(math.radians(74.5), 0, math.radians(4.6)))
    scene.camera = bpy.context.object
    scene.camera.data.lens = 52


def build() -> Any:
    """Replace the open file with the still life, and return its scene."""
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    scene = bpy.context.scene
    scene.render.resolution_x, scene.render.resolution_y = 1600, 1100
    _things()
    _light_and_camera(scene)
    for name, value in demo_scene.SETTINGS.given().items():
        setattr(scene.styleblit, name, value)
    return scene


def main() -> None:
    """Render the guides into the package."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--blend", type=Path, help="also save the scene here")
    blend = parser.parse_args().blend
    styleblit.register()
    try:
        scene = build()
        guides, surfaces = jobs.run(render_guides(scene, Needs(depth=True, light_samples=64)))
        demo_scene.store(guides, {number: material for number, (_, material) in surfaces.items()})
        if blend:
            bpy.ops.wm.save_as_mainfile(filepath=str(blend.resolve()))
    finally:
        styleblit.unregister()


if __name__ == "__main__":
    main()

"""A small scene to direct, and drawing on it as a script does."""

import bpy
import numpy as np

from scenes import add_glow, look_down, no_renders
from styleblit.blender.styles.images import read_pixels

#: The frame shows 8 by 6 units, at 30 pixels to each.
SIZE = 240, 180
MAGENTA = {"use_color": True, "color": (1, 0, 1)}


def sheet(name, location, size, color):
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=12, y_subdivisions=12, size=size, location=location)
    obj = bpy.context.object
    obj.name = name
    add_glow(obj, color)
    return obj


def stage(scene, *, ortho=None):
    """From above: a green Floor that fills the frame's left three quarters, and over it a red Flag, 3 units wide."""
    look_down(scene, ortho=ortho, lens=45)
    scene.render.resolution_x, scene.render.resolution_y = SIZE
    scene.render.engine, scene.render.film_transparent = "CYCLES", False
    scene.view_settings.view_transform = "Standard"
    scene.world.node_tree.nodes["Background"].inputs[0].default_value = 0.2, 0.35, 0.7, 1
    scene.styleblit.color, scene.styleblit.preset, scene.styleblit.light_samples = "SCENE", "oil", 1
    return sheet("Floor", (-3, 0, -0.3), 10, (0.1, 0.3, 0.08)), sheet("Flag", (-1.5, 0, 0), 3, (0.55, 0.12, 0.05))


def area(left, right, bottom, top):
    """Return the pixels of a rectangle at z = 0."""
    y, x = np.indices(SIZE[::-1]) + 0.5
    x, y = x / 30 - 4, 3 - y / 30
    return (x > left) & (x < right) & (y > bottom) & (y < top)


FLAG, SKY = area(-3, 0, -1.5, 1.5), area(2.1, 4, -3, 3)


def points(*places):
    """Return a gesture through some x and y at z = 0, with any pressures."""
    return [
        {"name": "", "location": (x / 8 + 0.5, y / 6 + 0.5), "pressure": pressure[0] if pressure else 1}
        for x, y, *pressure in places
    ]


def own_curve(scene, places, kind="POLY"):
    """Add a curve as a user's script would, to a collection that is made the scene's flow."""
    data = bpy.data.curves.new("Mine", "CURVE")
    data.dimensions = "3D"
    spline = data.splines.new(kind)
    own = spline.bezier_points if kind == "BEZIER" else spline.points
    own.add(len(places) - 1)
    for point, place in zip(own, places, strict=True):
        point.co = place if kind == "BEZIER" else (*place, 1)
        if kind == "BEZIER":
            point.handle_left_type = point.handle_right_type = "AUTO"
    curve = bpy.data.objects.new("Mine", data)
    if scene.styleblit.flow is None:
        scene.styleblit.flow = bpy.data.collections.new("My Flow")
        scene.collection.children.link(scene.styleblit.flow)
    scene.styleblit.flow.objects.link(curve)
    return curve


def restyled():
    with no_renders():
        assert bpy.ops.styleblit.restyle() == {"FINISHED"}
    return read_pixels(bpy.data.images["StyleBlit"])

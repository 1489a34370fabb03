"""The strips of those settings that change how the guides are rendered, and so take Blender."""

import tempfile

import bpy

import styleblit
from styleblit import read_image
from tools.cards import Box, Cases, crop


def _head() -> None:
    bpy.ops.wm.read_factory_settings()
    bpy.data.objects.remove(bpy.data.objects["Cube"])
    bpy.ops.mesh.primitive_monkey_add(size=3.4, rotation=(-0.35, 0, 0.85))
    bpy.ops.object.shade_smooth()
    bpy.context.object.modifiers.new("Smooth", "SUBSURF")
    bpy.context.scene.render.resolution_x, bpy.context.scene.render.resolution_y = 480, 360


def _painted(label: str, name: str, values: tuple[int, ...], box: Box) -> Cases:
    styleblit.register()
    try:
        for value in values:
            setattr(bpy.context.scene.styleblit, name, value)
            bpy.ops.styleblit.stylize_frame()
            with tempfile.TemporaryDirectory() as folder:
                bpy.data.images["StyleBlit"].save(filepath=(path := f"{folder}/frame.png"))
                yield f"{label} {value}", crop(read_image(path), box)
    finally:
        styleblit.unregister()


def light_samples() -> Cases:
    """A head's soft shadow on a floor."""
    _head()
    bpy.ops.mesh.primitive_plane_add(size=60, location=(0, 0, -1.7))
    bpy.data.objects.remove(bpy.data.objects["Light"])
    bpy.ops.object.light_add(type="AREA", radius=5, location=(3, 3, 4), rotation=(-0.6, 0.6, 0))
    bpy.data.lights["Area"].energy = 600
    yield from _painted("Light Samples", "light_samples", (1, 64), (40, 60, 400))

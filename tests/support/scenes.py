"""Building small Blender scenes, and reading what comes of them."""

import contextlib

import bpy
import numpy as np

from styleblit import read_image
from styleblit.blender.host import compat
from styleblit.blender.styles.images import read_pixels
from styleblit.core.io.images import as_rgba


def use_painting(properties, picture, name="Painting"):
    image = bpy.data.images.new(name, picture.shape[1], picture.shape[0], alpha=True)
    image.pixels.foreach_set(np.ascontiguousarray(as_rgba(picture)[::-1], np.float32).ravel())
    image.pack()
    properties.image = image
    return image


def painted():
    assert bpy.ops.styleblit.stylize_frame() == {"FINISHED"}
    return read_pixels(bpy.data.images["StyleBlit"])


@contextlib.contextmanager
def no_renders():
    """Fail if Blender starts a render within the block."""
    started = []
    bpy.app.handlers.render_init.append(note := lambda scene, *_: started.append(scene.name))
    try:
        yield
    finally:
        bpy.app.handlers.render_init.remove(note)
    assert started == []


def rendered(scene, path):
    """What F12 saves."""
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 1, False
    scene.render.filepath = str(path)
    bpy.ops.render.render(write_still=True)
    return read_image(path)


def look_down(scene, *, ortho=None, lens=50):
    """Empty the scene but for a camera that looks down from z = 10."""
    bpy.data.batch_remove([obj for obj in scene.objects if obj != scene.camera])
    scene.camera.location, scene.camera.rotation_euler = (0, 0, 10), (0, 0, 0)
    scene.camera.data.lens, scene.render.film_transparent = lens, True
    if ortho:
        scene.camera.data.type, scene.camera.data.ortho_scale = "ORTHO", ortho


def add_ball(location=(0, 0, 0), radius=1):
    bpy.ops.mesh.primitive_uv_sphere_add(segments=64, ring_count=32, location=location, radius=radius)
    bpy.ops.object.shade_smooth()
    return bpy.context.object


def add_plane(size=2, location=(0, 0, 0)):
    bpy.ops.mesh.primitive_plane_add(size=size, location=location)
    return bpy.context.object


def add_material(obj, name="Paint", color=(0.8, 0.8, 0.8)):
    material = bpy.data.materials.new(name)
    shader = compat.node_tree_of(material).nodes["Principled BSDF"]
    shader.inputs["Base Color"].default_value = (*color, 1)
    obj.data.materials.append(material)
    return material, shader


def snapshot():
    """The names of all data-blocks, and every plain setting that a render could have touched."""

    def values(struct, depth):
        for prop in struct.bl_rna.properties:
            value = getattr(struct, prop.identifier)
            if prop.type == "POINTER":
                if isinstance(value, bpy.types.ID):
                    yield prop.identifier, value.name
                elif (
                    value is not None
                    and depth
                    and prop.identifier not in ("rna_type", "depsgraph", "preview", "styleblit", "tool_settings")
                ):
                    yield prop.identifier, list(values(value, depth - 1))
            elif prop.type != "COLLECTION" and prop.identifier != "is_library_indirect":
                yield prop.identifier, repr(value[:]) if getattr(prop, "is_array", False) else value

    data = bpy.data
    blocks = [*data.scenes, *data.materials, *data.cameras, *data.worlds, *data.objects]
    layers = [layer for scene in data.scenes for layer in scene.view_layers]
    names = sorted(repr(block) for block in data.user_map() if block.name != "StyleBlit")
    handlers = len(bpy.app.handlers.frame_change_post)
    return names, handlers, {repr(block): dict(values(block, 2)) for block in blocks + layers}

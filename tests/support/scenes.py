"""Building small Blender scenes, and reading what comes of them."""

import contextlib

import bpy
import numpy as np

import styleblit
from styleblit import read_image
from styleblit.blender.guides.guide_source import frame_guides
from styleblit.blender.guides.needs import Needs
from styleblit.blender.host import compat, jobs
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


def guides_of(scene, source="CYCLES", **needs):
    return jobs.run(frame_guides(scene, Needs(**needs), source))[0]


def move_to_collection(scene, obj, name="Own"):
    collection = bpy.data.collections.new(name)
    scene.collection.children.link(collection)
    bpy.data.collections["Collection"].objects.unlink(obj)
    collection.objects.link(obj)
    return scene.view_layers[0].layer_collection.children[name]


def add_sun(slant=60):
    """It shines from the right, at some degrees from straight down."""
    bpy.ops.object.light_add(type="SUN", rotation=(0, np.radians(slant), 0))
    bpy.context.object.data.energy = 3
    return bpy.context.object


def add_glow(obj, color):
    """Give an object one flat colour in any light."""
    material, shader = add_material(obj, "Glow", (0, 0, 0))
    shader.inputs["Emission Color"].default_value, shader.inputs["Emission Strength"].default_value = (*color, 1), 1
    shader.inputs["Specular IOR Level"].default_value = 0
    return material


def snapshot():
    """The names of all data-blocks, and every plain setting that a render could have touched."""
    # In 4.2, copying a scene leaves each object of its top collection a user too many.
    unsteady = ("is_library_indirect", *["users"] * (bpy.app.version < (4, 3)))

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
            elif prop.type != "COLLECTION" and prop.identifier not in unsteady:
                yield prop.identifier, repr(value[:]) if getattr(prop, "is_array", False) else value

    data = bpy.data
    blocks = [*data.scenes, *data.materials, *data.cameras, *data.worlds, *data.objects]
    layers = [layer for scene in data.scenes for layer in scene.view_layers]
    names = sorted(repr(block) for block in data.user_map() if block.name.partition(":")[0] != "StyleBlit")
    handlers = len(bpy.app.handlers.frame_change_post)
    trees = [block.node_tree for block in (*data.materials, *data.worlds) if block.node_tree] + list(data.node_groups)
    links = [sorted(repr((link.from_socket, link.to_socket)) for link in tree.links) for tree in trees]
    nodes = [
        [(node.name, getattr(node, "target", ""), getattr(node, "is_active_output", 0)) for node in tree.nodes]
        for tree in trees
    ]
    return names, (handlers, links, nodes), {repr(block): dict(values(block, 2)) for block in blocks + layers}


@contextlib.contextmanager
def addon():
    """Blender's default scene with the add-on registered, for a script as for a test."""
    bpy.ops.wm.read_factory_settings()
    styleblit.register()
    try:
        yield bpy.context.scene
    finally:
        styleblit.unregister()

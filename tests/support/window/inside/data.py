"""Making and reading the data that the tests need."""

import os
import sys
from pathlib import Path

import bpy
import numpy as np


def sphere(name="Sphere"):
    """Return a new painting: a shaded red disc on white."""
    y, x = np.mgrid[-1.3:1.3:128j, -1.3:1.3:128j]
    pixels = np.ones((128, 128, 4), np.float32)
    inside = np.hypot(x, y) < 1
    pixels[inside, :3] = (0.6 + 0.3 * y[inside, None]) * (1, 0.1, 0.1)
    image = bpy.data.images.new(name, 128, 128)
    image.pixels.foreach_set(pixels.ravel())
    image.pack()
    return image


def painting(name="Painting"):
    """Return a new image that is covered in patches of colour."""
    patches = np.random.default_rng(0).uniform(0.2, 0.9, (15, 20, 4)).astype(np.float32)
    patches[..., 3] = 1
    image = bpy.data.images.new(name, 160, 120)
    image.pixels.foreach_set(patches.repeat(8, axis=0).repeat(8, axis=1).ravel())
    image.pack()
    return image


def dye(material, color):
    shader = next(node for node in material.node_tree.nodes if node.type == "BSDF_PRINCIPLED")
    shader.inputs["Base Color"].default_value = (*color, 1)


def pixels(name):
    image = bpy.data.images[name]
    return np.reshape(image.pixels[:], (image.size[1], image.size[0], 4)).tolist()


def _values(owner):
    plain = [prop for prop in owner.bl_rna.properties if prop.type in ("BOOLEAN", "INT", "FLOAT", "ENUM", "STRING")]
    values = {prop.identifier: getattr(owner, prop.identifier) for prop in plain if not prop.is_readonly}
    return {name: value for name, value in values.items() if isinstance(value, int | float | str)}


def state(scene):
    """Return what a cancelled job must leave as it was."""
    kinds = ("scenes", "objects", "cameras", "materials", "worlds", "node_groups", "collections")
    owners = [scene, scene.render, scene.cycles, scene.view_settings, *scene.view_layers, *scene.objects]
    owners += [material.cycles for material in bpy.data.materials if not material.is_grease_pencil]
    return {kind: getattr(bpy.data, kind).keys() for kind in kinds} | {repr(owner): _values(owner) for owner in owners}


def other_blenders():
    """Return the ids of the Blenders that this one has started, and that still run."""
    children = Path(f"/proc/self/task/{os.getpid()}/children").read_text().split()
    return [child for child in children if Path(f"/proc/{child}/comm").read_text().startswith("blender")]


def module(name):
    return sys.modules[f"bl_ext.user_default.styleblit.blender.{name}"]


def previews():
    return module("preview.viewport")._PreviewState.previews


def progress():
    return module("host.progress").PROGRESS


def stage():
    """Build the scene of `directed_scenes.stage`, with the flag selected."""
    scene = bpy.context.scene
    bpy.data.batch_remove([obj for obj in scene.objects if obj != scene.camera])
    scene.camera.location, scene.camera.rotation_euler, scene.camera.data.lens = (0, 0, 10), (0, 0, 0), 45
    scene.render.resolution_x, scene.render.resolution_y = 240, 180
    scene.render.engine, scene.view_settings.view_transform = "CYCLES", "Standard"
    scene.world.node_tree.nodes["Background"].inputs[0].default_value = 0.2, 0.35, 0.7, 1
    scene.styleblit.color, scene.styleblit.preset, scene.styleblit.light_samples = "SCENE", "oil", 1
    sheets = ("Floor", (-3, 0, -0.3), 10, (0.1, 0.3, 0.08)), ("Flag", (-1.5, 0, 0), 3, (0.55, 0.12, 0.05))
    for name, location, size, color in sheets:
        bpy.ops.mesh.primitive_grid_add(x_subdivisions=12, y_subdivisions=12, size=size, location=location)
        obj = bpy.context.view_layer.objects.active
        obj.name = name
        obj.data.materials.append(material := bpy.data.materials.new(name))
        material.use_nodes = True
        dye(material, (0, 0, 0))
        inputs = material.node_tree.nodes["Principled BSDF"].inputs
        inputs["Emission Color"].default_value, inputs["Emission Strength"].default_value = (*color, 1), 1

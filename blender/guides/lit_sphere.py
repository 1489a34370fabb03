"""A white sphere in the scene's own light, as the camera would see it."""

import bpy

import bmesh  # isort: skip (it exists only once bpy is imported)
import numpy as np
from bpy.types import Scene
from mathutils import Matrix, Vector

from ...core.common.color import Array, luma, to_srgb
from ...core.common.filters import fill_outside, masked_blur
from ...core.errors import StyleBlitError
from ..color.probes import from_working
from ..host.jobs import Job
from ..host.scene_data import camera_at
from ..staging.scratch import scratch_copy
from .passes import prepare, render_passes

_SIZE, _SAMPLES = 192, 48
#: Small, so that no lamp lies inside it.
_RADIUS = 0.02


def _subject(scene: Scene, camera: Matrix) -> Vector:
    """Return the origin of the selected surface, or else of the one nearest to the middle of the picture."""
    visible = [obj for obj in scene.objects if hasattr(obj.data, "materials") and not obj.hide_render]
    origin, ahead = camera.translation, -camera.col[2].xyz.normalized()
    places = [obj.matrix_world.translation for obj in [s for s in visible if s.select_get()] or visible]
    return max(places, key=lambda place: (place - origin).normalized().dot(ahead), default=origin + 5 * ahead).copy()


def render_lit_sphere(scene: Scene) -> Job[Array]:
    """Return the lit sphere as an RGB square that it fills."""
    with scratch_copy(scene) as scratch:
        prepare(scratch)
        copy, seen_from = scratch.scene, camera_at(scene, scene.frame_current).matrix_world.copy()
        middle, copy.background_set = _subject(scene, seen_from), None
        for child in list(copy.collection.children):
            copy.collection.children.unlink(child)
        for obj in list(copy.collection.objects):
            copy.collection.objects.unlink(obj)
        shown = scene.view_layers[scratch.layer.name].objects
        mesh, lens = scratch.own(bpy.data.meshes.new(".StyleBlit")), scratch.own(bpy.data.cameras.new(".StyleBlit"))
        ball, copy.camera = (scratch.own(bpy.data.objects.new(".StyleBlit", data)) for data in (mesh, lens))
        for obj in (ball, copy.camera, *(obj for obj in shown if obj.type == "LIGHT")):
            copy.collection.objects.link(obj)
        shape = bmesh.new()
        bmesh.ops.create_icosphere(shape, subdivisions=6, radius=_RADIUS)
        shape.to_mesh(mesh)
        shape.free()
        mesh.shade_smooth()
        lens.type, lens.ortho_scale, lens.clip_start = "ORTHO", 2 * _RADIUS, _RADIUS
        ball.location, copy.camera.rotation_euler = middle, seen_from.to_euler()
        copy.camera.location = middle + seen_from.col[2].xyz.normalized() * 4 * _RADIUS
        render, scratch.layer.material_override = copy.render, None
        render.resolution_x = render.resolution_y = _SIZE
        render.resolution_percentage, render.pixel_aspect_x, render.pixel_aspect_y = 100, 1, 1
        passes = yield from render_passes(scratch, "Lighting a sphere", [], samples=_SAMPLES, lit=True)
    inside = passes.alpha > 0.99
    light = fill_outside(masked_blur(from_working(np.nan_to_num(passes["combined"][..., :3])), inside, 2.0), inside)
    if (brightest := np.percentile(luma(light), 99)) < 1e-6:
        raise StyleBlitError("The scene has no light to shade a sphere with: add a lamp, or start from Shaded")
    return to_srgb(light * np.float32(0.9 / brightest))

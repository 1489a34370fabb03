"""The preview's work in the second Blender: what Stylize Frame would paint, through any view."""

from dataclasses import replace

import bpy
import numpy as np
from bpy.types import Object, Scene
from mathutils import Matrix

from ...core.common.color import Array
from ...core.common.filters import least_within
from ...core.guides.guides import Guides
from ...core.io.blender_pixels import to_blender
from ..host.jobs import Job
from ..host.scene_data import output_size
from ..host.typed import lens_of
from ..paint.drafts import DRAFT_PIXELS, at_draft_quality, scaled
from ..paint.frame import paint_inputs
from ..paint.scene_spec import SceneFrameSpec
from ..styles.paintings import live_paintings
from ..timeline.simulations import unbaked_simulations
from ..worker.context import WorkerContext
from .viewpoint import Viewpoint, fitted

#: The frames that are kept to be painted again: one for each of so many views.
_KEPT = 4
_FAR = np.float32(1e30)


def _aim(camera: Object, viewpoint: Viewpoint) -> None:
    """Give a camera the lens and the place of a free view."""
    lens, projection = lens_of(camera), Matrix(viewpoint.projection)
    (across, _, x, moved_x), (_, up, y, moved_y), (_, _, slope, offset), _ = viewpoint.projection
    lens.sensor_fit, back = "HORIZONTAL", 0.0
    if projection[3][3]:
        # Such a view also sees what is behind its place.
        near, far = (offset + 1) / slope, (offset - 1) / slope
        back, lens.type, lens.ortho_scale, (x, y) = 0.01 - near, "ORTHO", 2 / across, (-moved_x, -moved_y)
    else:
        near, far = offset / (slope - 1), offset / min(slope + 1, -1e-9)
        lens.type, lens.sensor_width, lens.lens = "PERSP", 36, 18 * across
    lens.clip_start, lens.clip_end, lens.dof.focus_distance = near + back, far + back, viewpoint.distance + back
    lens.shift_x, lens.shift_y = x / 2, y / 2 * across / up
    camera.matrix_world = Matrix(viewpoint.view).inverted_safe() @ Matrix.Translation((0, 0, back))


def _depths(guides: Guides) -> Array:
    """Return the depth of each pixel's paint, which runs a little over what is behind it."""
    depths = np.where(guides.alpha > 0, _FAR if guides.depth is None else guides.depth, _FAR)
    return least_within(depths, round(len(depths) / 250))


class _Stage:
    """A copy of the scene with a camera for free views, and what it had before."""

    def __init__(self, scene: Scene) -> None:
        self._camera, self.height = scene.camera, output_size(scene)[1]
        self._aspect = scene.render.pixel_aspect_x, scene.render.pixel_aspect_y
        self._markers = [(marker, marker.camera) for marker in scene.timeline_markers]
        self._eye = bpy.data.objects.new(".StyleBlit View", bpy.data.cameras.new(".StyleBlit View"))
        scene.collection.objects.link(self._eye)
        scene.render.use_border, self._hidden = False, set[str]()

    def look(self, scene: Scene, viewpoint: Viewpoint, size: tuple[int, int]) -> None:
        """Make the scene render a shot."""
        own, render = viewpoint.through_camera, scene.render
        for marker, camera in self._markers:
            marker.camera = camera if own else None
        scene.camera = self._camera if own else self._eye
        if not own:
            _aim(self._eye, viewpoint)
        for name in self._hidden ^ set(viewpoint.hidden):
            if obj := bpy.data.objects.get(name):
                obj.hide_render = name in viewpoint.hidden
        self._hidden = set(viewpoint.hidden)
        render.resolution_x, render.resolution_y, render.resolution_percentage = *size, 100
        render.pixel_aspect_x, render.pixel_aspect_y = self._aspect if own else (1, 1)


def _in_shot(scene: Scene, context: WorkerContext, spec: SceneFrameSpec, draft: bool) -> Job[SceneFrameSpec]:
    """Return a spec with the levels of the camera's shot. A draft waits for no render, and none for a simulation."""
    if not draft and not unbaked_simulations(scene):
        with context.playing() as timeline:
            context.of_copy["references"] = (yield from spec.in_shot(scene, timeline, scene.frame_current)).shot
    return replace(spec, shot=context.of_copy.get("references", ()))


def paint_view(scene: Scene, context: WorkerContext, viewpoint: Viewpoint, draft: bool) -> Job[tuple[Array, Array]]:
    """Return linear, premultiplied paint, and each pixel's depth."""
    stage = context.of_copy["stage"] = context.of_copy.get("stage") or _Stage(scene)
    size = fitted(viewpoint.size, DRAFT_PIXELS) if draft else viewpoint.size
    stage.look(scene, viewpoint, size)
    spec = scaled(SceneFrameSpec.of(scene, live_paintings()), size[1] / stage.height)
    spec = at_draft_quality(spec) if draft else replace(spec, effects=replace(spec.effects, motion=False))
    if viewpoint.through_camera:
        spec = yield from _in_shot(scene, context, spec, draft)
    earlier, inputs = context.rendered.pop(viewpoint, (None, None)) if not draft else (None, None)
    if earlier is None or inputs is None or spec.missing_passes(earlier, inputs).note:
        earlier, inputs = spec, (yield from spec.gather_inputs(scene, spare=False, guide_scene=context.guide_scene))
    if not draft:
        context.rendered = dict([*context.rendered.items(), (viewpoint, (earlier, inputs))][-_KEPT:])
    frame = (yield from paint_inputs(scene, spec, inputs)).picture
    return to_blender(frame)[::-1], _depths(inputs.guides)

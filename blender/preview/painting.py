"""The preview's work in the worker: what Stylize Frame would paint, from any viewpoint."""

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
from ..host.layer_views import LayerView
from ..host.scene_data import output_size
from ..host.typed import lens_of
from ..look.finishing import Finisher, LookRenders
from ..look.look import OUTPUT
from ..paint.drafts import DRAFT_PIXELS, at_draft_quality, scaled
from ..paint.frame import PaintResult, paint_inputs
from ..paint.scene_spec import RenderedGuides, SceneFrameSpec
from ..styles.paintings import live_paintings
from ..timeline.simulations import unbaked_simulations
from ..worker.context import WorkerContext
from ..worker.result_types import PreviewResult
from .viewpoint import Viewpoint, is_orthographic, limited_size

#: For how many viewpoints the guides are kept, to be painted again with no render.
_CACHED_VIEWPOINTS = 4
_SKY_DEPTH = np.float32(1e30)
#: Paint runs over what is behind it by up to the frame's height over this.
_OVERRUN_DIVISOR = 250
#: In millimetres. Any would do, since the focal length is chosen to suit it.
_SENSOR_WIDTH = 36
#: An orthographic camera stands this far behind its view's near plane.
_ORTHO_CLIP_START = 0.01


def _match_free_view(camera: Object, viewpoint: Viewpoint) -> None:
    """Give a camera the lens and the transform that make a free view's two matrices."""
    rows = viewpoint.projection
    scale_x, scale_y = rows[0][0], rows[1][1]
    depth_scale = rows[2][2]
    depth_offset = rows[2][3]
    lens = lens_of(camera)
    lens.sensor_fit = "HORIZONTAL"
    if is_orthographic(Matrix(rows)):
        near = (depth_offset + 1) / depth_scale
        far = (depth_offset - 1) / depth_scale
        pull_back = _ORTHO_CLIP_START - near  # such a view also sees what is behind its position
        shift_x, shift_y = -rows[0][3], -rows[1][3]
        lens.type = "ORTHO"
        lens.ortho_scale = 2 / scale_x
    else:
        near = depth_offset / (depth_scale - 1)
        far = depth_offset / min(depth_scale + 1, -1e-9)
        pull_back = 0.0
        shift_x, shift_y = rows[0][2], rows[1][2]
        lens.type = "PERSP"
        lens.sensor_width = _SENSOR_WIDTH
        lens.lens = _SENSOR_WIDTH / 2 * scale_x
    lens.clip_start = near + pull_back
    lens.clip_end = far + pull_back
    lens.dof.focus_distance = viewpoint.distance + pull_back
    # Clip space is 2 wide, and Blender measures both shifts in widths of the frame.
    lens.shift_x = shift_x / 2
    lens.shift_y = shift_y / 2 * scale_x / scale_y
    camera.matrix_world = Matrix(viewpoint.view).inverted_safe() @ Matrix.Translation((0, 0, pull_back))


def _paint_depths(guides: Guides) -> Array:
    """Return the depth of each pixel's paint, which runs a little over what is behind it."""
    surface_depths = _SKY_DEPTH if guides.depth is None else guides.depth
    depths = np.where(guides.alpha > 0, surface_depths, _SKY_DEPTH)
    return least_within(depths, round(len(depths) / _OVERRUN_DIVISOR))


class _CameraRig:
    """Points the worker's copy of a scene at any viewpoint. It remembers the scene's own camera and size."""

    def __init__(self, scene: Scene) -> None:
        _, self.output_height = output_size(scene)
        self._scene_camera = scene.camera
        self._pixel_aspect = scene.render.pixel_aspect_x, scene.render.pixel_aspect_y
        self._marker_cameras = [(marker, marker.camera) for marker in scene.timeline_markers]
        self._hidden: set[str] = set()
        self._free_camera = bpy.data.objects.new(".StyleBlit View", bpy.data.cameras.new(".StyleBlit View"))
        scene.collection.objects.link(self._free_camera)
        scene.render.use_border = False

    def apply(self, scene: Scene, viewpoint: Viewpoint, size: tuple[int, int]) -> None:
        """Make the scene render a viewpoint at a size."""
        for marker, camera in self._marker_cameras:
            marker.camera = camera if viewpoint.through_camera else None
        if viewpoint.through_camera:
            scene.camera = self._scene_camera
        else:
            scene.camera = self._free_camera
            _match_free_view(self._free_camera, viewpoint)

        hidden = set(viewpoint.hidden)
        for name in self._hidden ^ hidden:
            obj = bpy.data.objects.get(name)
            if obj is not None:
                obj.hide_render = name in hidden
        self._hidden = hidden

        render = scene.render
        render.resolution_x, render.resolution_y = size
        render.resolution_percentage = 100
        render.pixel_aspect_x, render.pixel_aspect_y = self._pixel_aspect if viewpoint.through_camera else (1, 1)


def _in_shot(scene: Scene, context: WorkerContext, spec: SceneFrameSpec, *, is_draft: bool) -> Job[SceneFrameSpec]:
    """Return a spec with the reference frames of the camera's shot.

    A draft uses those that are at hand, and so does a scene whose simulations would have to be played for them.
    """
    if not is_draft and not unbaked_simulations(scene):
        with context.open_timeline() as timeline:
            measured = yield from spec.in_shot(scene, timeline, scene.frame_current)
            context.file_cache["references"] = measured.shot, measured.tracking
    shot, tracking = context.file_cache.get("references", (spec.shot, spec.tracking))
    return replace(spec, shot=shot, tracking=tracking)


def _cached_inputs(
    scene: Scene, context: WorkerContext, spec: SceneFrameSpec, viewpoint: Viewpoint
) -> Job[tuple[RenderedGuides, LookRenders]]:
    """Return a viewpoint's guides, which are rendered only if those of the last time lack a pass, and its look's."""
    cache = context.render_cache
    entry: tuple[SceneFrameSpec, RenderedGuides, LookRenders] | None = cache.pop(viewpoint, None)
    if entry is None or spec.missing_passes(*entry[:2]).note:
        inputs = yield from spec.gather_inputs(scene, spare=False, guide_scene=context.guide_scene)
        entry = spec, inputs, LookRenders()
    cache[viewpoint] = entry
    for oldest in list(cache)[:-_CACHED_VIEWPOINTS]:
        del cache[oldest]
    return entry[1:]


def _with_look(scene: Scene, context: WorkerContext, painted: PaintResult, renders: LookRenders) -> Job[Array]:
    """Return the camera's picture as the compositor finishes it. That takes too long for a draft."""
    finisher = Finisher(scene, {OUTPUT: False}, {LayerView(): painted}, renders)
    if finisher.look.takes_paint_layers:
        return painted.picture
    yield from finisher.render(context.guide_scene)
    finished = yield from finisher.finish("", [OUTPUT], scene.frame_current)
    return finished[OUTPUT].picture


def paint_viewpoint(
    scene: Scene, context: WorkerContext, viewpoint: Viewpoint, *, is_draft: bool
) -> Job[PreviewResult]:
    """Paint a scene from a viewpoint, as a draft or in full, and always without motion blur."""
    if "camera rig" not in context.file_cache:
        context.file_cache["camera rig"] = _CameraRig(scene)
    rig: _CameraRig = context.file_cache["camera rig"]
    width, height = limited_size(viewpoint.size, DRAFT_PIXELS) if is_draft else viewpoint.size
    rig.apply(scene, viewpoint, (width, height))

    spec = scaled(SceneFrameSpec.of(scene, live_paintings()), height / rig.output_height)
    spec = at_draft_quality(spec) if is_draft else replace(spec, effects=replace(spec.effects, motion=False))
    if viewpoint.through_camera:
        spec = yield from _in_shot(scene, context, spec, is_draft=is_draft)
    renders = LookRenders()
    if is_draft:
        inputs = yield from spec.gather_inputs(scene, spare=False, guide_scene=context.guide_scene)
    else:
        inputs, renders = yield from _cached_inputs(scene, context, spec, viewpoint)
    painted = yield from paint_inputs(scene, spec, inputs)
    picture = painted.picture
    if viewpoint.through_camera and not is_draft:
        picture = yield from _with_look(scene, context, painted, renders)
    return PreviewResult(to_blender(picture)[::-1], _paint_depths(inputs.guides))

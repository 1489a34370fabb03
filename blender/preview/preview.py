"""The paint in one 3D viewport. Each step is redone only if what it is made from has changed."""

import math
from dataclasses import dataclass, replace

import bpy
import numpy as np
from bpy.types import Depsgraph, Object, Region, RegionView3D, Scene, SpaceView3D
from gpu.types import GPUTexture
from mathutils import Matrix

from ...core.common.color import to_linear
from ...core.plan.parts import plan_regions
from ...core.sphere.atlas import Pages
from ..gpu.meshes import Draw, Meshes
from ..gpu.raster import guide_target, rasterise
from ..gpu.shaders import ScreenPass, built_once, drawing
from ..host import live
from ..host.scene_data import output_size
from ..host.typed import lens_of
from ..paint.scene_brief import SceneBrief
from ..styles.paintings import live_paintings
from .engine import SHARED, Engine, region_table, with_common

#: Stroke size follows the frame on the screen in steps of this factor, so that a zoom seldom rescales the painting.
_SIZE_STEP = 1.06
#: Two steps of a 24-bit depth buffer.
_DEPTH_BIAS = 2.0**-22


@built_once
def _present() -> ScreenPass:
    constants = {"active_color": "VEC4", "selected_color": "VEC4", "outline_width": "INT", "depth_bias": "FLOAT"}
    return ScreenPass(
        with_common("present.frag"), (*SHARED, "paint", "depths"), ("out_color",), constants, writes_depth=True
    )


@dataclass
class Contents:
    """What all viewports of one view layer share."""

    meshes: Meshes
    draws: list[Draw]
    brief: SceneBrief
    #: `live.CHANGES.count` when these were read.
    read_at: int


def frame_height(scene: Scene, region: Region, view: RegionView3D) -> int:
    """Return how many pixels high the picture is on the screen: the camera's frame, or else the whole view."""
    height = region.height
    if view.view_perspective == "CAMERA" and scene.camera is not None and scene.camera.type == "CAMERA":
        to_screen = np.array(view.perspective_matrix @ scene.camera.matrix_world.normalized())
        corners = np.array([(*corner, 1) for corner in lens_of(scene.camera).view_frame(scene=scene)]) @ to_screen.T
        height *= np.ptp(corners[:, 1] / corners[:, 3]) / 2
    return round(_SIZE_STEP ** round(math.log(min(max(height, 16), 4 * region.height), _SIZE_STEP)))


def _marks(obj: Object, number: int, space: SpaceView3D | None) -> tuple[int, int, int]:
    """Return an object's outline (1 if selected, 2 if also active), its number, and whether it is being edited."""
    if space is None or not space.overlay.show_overlays:
        return 0, number, False
    outlined = space.overlay.show_outline_selected and obj.mode == "OBJECT" and obj.select_get()
    return outlined * (1 + (obj == bpy.context.view_layer.objects.active)), number, obj.mode == "EDIT"


class Preview:
    """One viewport's textures."""

    def __init__(self, size: tuple[int, int]) -> None:
        self.guides, self.engine = guide_target(size), Engine(size)
        self._planned: object = None
        self._painted: object = None
        self._regions: GPUTexture | None = None
        self._shown: list[tuple[int, Draw]] = []

    def _plan(self, contents: Contents, scene: Scene, space: SpaceView3D | None, height: int) -> None:
        brief, draws = contents.brief, contents.draws
        # The shaders know only the painting's own colours.
        settings = brief.settings.replace(color="painting")
        if settings.diameter:
            settings = settings.replace(
                diameter=min(max(round(settings.diameter * height / output_size(scene)[1]), 8), 4096)
            )
        parts = brief.parts({number: (draw.owner, draw.material) for number, draw in enumerate(draws)})
        parts = {number: part and replace(part, color=None) for number, part in parts.items()}
        ids = np.arange(len(draws), dtype=np.int32)
        pages = Pages.of(plan_regions(brief.style, ids, ids, height, settings, parts), height, gliding=False)
        self._regions, self._shown = None, []
        if not pages.spheres:
            return
        self.engine.load(pages, steady=brief.track_surfaces or settings.flicker > 0)
        handles = {name: bpy.data.objects.get(name) for name in dict.fromkeys(draw.handle for draw in draws)}
        shown = {name: obj for name, obj in handles.items() if obj and obj.visible_get(viewport=space)}
        marks = {name: _marks(obj, number, space) for number, (name, obj) in enumerate(shown.items(), 1)}
        self._shown = [(number, draw) for number, draw in enumerate(draws) if draw.handle in shown]
        rows = np.array([marks.get(draw.handle, (0, 0, 0)) for draw in draws]).reshape(-1, 3)
        self._regions = region_table(pages.page_of, *rows.T)

    def update(
        self, contents: Contents, scene: Scene, space: SpaceView3D | None, height: int, view: Matrix, projection: Matrix
    ) -> None:
        """Bring the paint up to date. `space` is the 3D view, if there is one."""
        overlay = space and (space.overlay.show_overlays, space.overlay.show_outline_selected, bool(space.local_view))
        if self._planned != (key := (contents.read_at, height, overlay)):
            self._plan(contents, scene, space, height)
            self._planned = key
        to_view, to_screen = np.array(view), np.array(projection)
        if self._regions is not None and self._painted != (seen := (key, to_view.tobytes(), to_screen.tobytes())):
            rasterise(self.guides, self._shown, to_view, to_screen)
            self.engine.run(self.guides.textures[0], self._regions, contents.brief.settings.seed, contents.brief.clock)
            self._painted = seen

    def present(self) -> None:
        """Draw the paint into the bound framebuffer, which takes linear colours."""
        if self._regions is None:
            return
        preferences = bpy.context.preferences
        theme = preferences.themes[0].view_3d
        active, selected = ((*to_linear(np.array(color)), 1) for color in (theme.object_active, theme.object_selected))
        width = max(round(theme.outline_width * preferences.system.pixel_size), 2)
        constants = {
            "active_color": active,
            "selected_color": selected,
            "outline_width": width,
            "depth_bias": _DEPTH_BIAS,
        }
        with drawing("ALPHA", "LESS_EQUAL"):
            _present().run(self.engine.inputs | constants | {"depths": self.guides.depth})


class Previews:
    """All that the live preview holds."""

    def __init__(self) -> None:
        self._contents: dict[tuple[str, str], Contents] = {}
        self._views: dict[int, Preview] = {}

    def contents(self, scene: Scene, depsgraph: Depsgraph) -> Contents:
        """Return a view layer's meshes and brief, read again if anything has changed."""
        key, changes = (scene.name, depsgraph.view_layer.name), live.CHANGES
        if changed := changes.take_shapes():
            for contents in self._contents.values():
                contents.meshes.forget(changed)
        known = self._contents.get(key)
        if known is None or known.read_at != changes.count:
            meshes, count = known.meshes if known else Meshes(), changes.count
            brief = SceneBrief.of(scene, live_paintings(spheres_only=True))
            known = self._contents[key] = Contents(meshes, meshes.draws(depsgraph), brief, count)
        return known

    def view(self, key: int, size: tuple[int, int]) -> Preview:
        """Return the preview of a viewport."""
        if key not in self._views or self._views[key].engine.size != size:
            self._views.pop(key, None)
            self._views[key] = Preview(size)
        return self._views[key]

    def keep_only(self, keys: set[int]) -> None:
        """Free the textures of viewports that have closed."""
        self._views = {key: view for key, view in self._views.items() if key in keys}

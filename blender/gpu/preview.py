"""The paint in one 3D viewport. Each step is redone only if what it is made from has changed."""

import math
from dataclasses import dataclass, replace
from typing import Any

import bpy
import numpy as np

from ...core.color import to_linear
from ...core.parts import plan_regions
from .. import live
from ..compositor import output_size
from ..look import Look
from .engine import SHARED, Engine, region_table, with_common
from .meshes import Draw, Meshes
from .raster import guide_target, rasterise
from .shaders import ScreenPass, built_once, drawing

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
class Layer:
    """What all viewports of one view layer share."""

    meshes: Meshes
    draws: list[Draw]
    look: Look
    #: `live.CHANGES.count` when these were read.
    read_at: int


def frame_height(scene: Any, region: Any, view: Any) -> int:
    """Return how many pixels high the picture is on the screen: the camera's frame, or else the whole view."""
    height = region.height
    if view.view_perspective == "CAMERA" and scene.camera is not None and scene.camera.type == "CAMERA":
        to_screen = np.array(view.perspective_matrix @ scene.camera.matrix_world.normalized())
        corners = np.array([(*corner, 1) for corner in scene.camera.data.view_frame(scene=scene)]) @ to_screen.T
        height *= np.ptp(corners[:, 1] / corners[:, 3]) / 2
    return round(_SIZE_STEP ** round(math.log(min(max(height, 16), 4 * region.height), _SIZE_STEP)))


def _marks(thing: Any, number: int, space: Any) -> tuple[int, int, int]:
    """Return an object's outline (1 if selected, 2 if also active), its number, and whether it is being edited."""
    overlays = space is not None and space.overlay.show_overlays
    outlined = overlays and space.overlay.show_outline_selected and thing.mode == "OBJECT" and thing.select_get()
    return outlined * (1 + (thing == bpy.context.view_layer.objects.active)), number, overlays and thing.mode == "EDIT"


class Preview:
    """One viewport's textures."""

    def __init__(self, size: tuple[int, int]) -> None:
        self.guides, self.engine = guide_target(size), Engine(size)
        self._planned: object = None
        self._painted: object = None
        self._regions: Any = None
        self._shown: list[tuple[int, Draw]] = []

    def _plan(self, layer: Layer, scene: Any, space: Any, height: int) -> None:
        look, draws = layer.look, layer.draws
        # The shaders know only the painting's own colours.
        settings = look.settings.replace(color="painting")
        if settings.diameter:
            settings = settings.replace(
                diameter=min(max(round(settings.diameter * height / output_size(scene)[1]), 8), 4096)
            )
        parts = look.parts({number: (draw.owner, draw.material) for number, draw in enumerate(draws)})
        parts = {number: part and replace(part, color=None) for number, part in parts.items()}
        ids = np.arange(len(draws), dtype=np.int32)
        plan = plan_regions(look.style, ids, ids, height, settings, parts, gliding=False)
        self._regions, self._shown = None, []
        if not plan.sheets:
            return
        self.engine.load(plan, held=look.track_surfaces or settings.flicker > 0)
        handles = {name: bpy.data.objects.get(name) for name in dict.fromkeys(draw.handle for draw in draws)}
        shown = {name: thing for name, thing in handles.items() if thing and thing.visible_get(viewport=space)}
        marks = {name: _marks(thing, number, space) for number, (name, thing) in enumerate(shown.items(), 1)}
        self._shown = [(number, draw) for number, draw in enumerate(draws) if draw.handle in shown]
        rows = np.array([marks.get(draw.handle, (0, 0, 0)) for draw in draws]).reshape(-1, 3)
        self._regions = region_table(plan.page_of, *rows.T)

    def update(self, layer: Layer, scene: Any, space: Any, height: int, view: Any, projection: Any) -> None:
        """Bring the paint up to date. `space` is the 3D view, if there is one."""
        overlay = space and (space.overlay.show_overlays, space.overlay.show_outline_selected, bool(space.local_view))
        if self._planned != (key := (layer.read_at, height, overlay)):
            self._plan(layer, scene, space, height)
            self._planned = key
        view, projection = np.array(view), np.array(projection)
        if self._regions is not None and self._painted != (seen := (key, view.tobytes(), projection.tobytes())):
            rasterise(self.guides, self._shown, view, projection)
            self.engine.run(self.guides.textures[0], self._regions, layer.look.settings.seed, layer.look.clock)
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
        self._layers: dict[tuple[str, str], Layer] = {}
        self._views: dict[int, Preview] = {}

    def layer(self, scene: Any, depsgraph: Any) -> Layer:
        """Return a view layer's meshes and look, read again if anything has changed."""
        key, changes = (scene.name, depsgraph.view_layer.name), live.CHANGES
        if changed := changes.take_shapes():
            for layer in self._layers.values():
                layer.meshes.forget(changed)
        known = self._layers.get(key)
        if known is None or known.read_at != changes.count:
            meshes, count = known.meshes if known else Meshes(), changes.count
            look = Look.of(scene, live.paintings(spheres_only=True))
            known = self._layers[key] = Layer(meshes, meshes.draws(depsgraph), look, count)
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

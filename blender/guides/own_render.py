"""The scene as its own engine shows it, through its own view transform and with no compositing."""

import math
import threading
from dataclasses import dataclass

import bpy
from bpy.types import Scene

from ...core.common.color import Array
from ...core.guides.enlarging import enlarge
from ...core.guides.guides import Guides
from ...core.io.images import read_image
from ..host import color_management, compat
from ..host.jobs import Job
from ..host.scratch import Scratch, scratch_copy
from .guide_scene import GuideScene
from .passes import sharpen_camera

#: Times Light Samples, with Cycles' denoiser and in a Blender that was built without it.
_DENOISED, _UNDENOISED = 0.5, 4


def _picture(scratch: Scratch, text: str) -> Job[Array]:
    settings = scratch.scene.render.image_settings
    compat.set_file_format(settings, "PNG")
    settings.color_mode, settings.color_depth, settings.compression = "RGBA", "16", 0
    color_management.restore(scratch.scene, dither=False)
    settings.color_management = "FOLLOW_SCENE"
    return read_image((yield from scratch.render(text, "render.png")))


def render_plain(scene: Scene, *, with_world: bool) -> Job[Array]:
    """Render the scene as it is set up."""
    with scratch_copy(scene) as scratch:
        scratch.scene.render.film_transparent = not with_world
        return (yield from _picture(scratch, "Rendering the scene"))


def _can_draw() -> bool:
    """Whether EEVEE and Workbench can render. With no driver, Blender aborts as they start."""
    from ..gpu.context import ensure_context

    return not bpy.app.background or threading.current_thread() is not threading.main_thread() or ensure_context()


def _for_colors(scratch: Scratch) -> None:
    """Set up the small render, whose colours must lie where the guides have their surfaces."""
    render = scratch.scene.render
    render.use_motion_blur = render.use_freestyle = False
    render.filter_size = 1.0
    sharpen_camera(scratch)
    if render.engine.startswith("BLENDER_") and not _can_draw():
        render.engine = "CYCLES"
    if render.engine == "CYCLES":
        cycles, denoised = scratch.scene.cycles, compat.has_denoiser()
        cycles.use_adaptive_sampling = cycles.use_animated_seed = False
        cycles.time_limit = scratch.layer.samples = 0
        cycles.use_denoising = scratch.layer.cycles.use_denoising = denoised
        if denoised:
            cycles.denoiser, cycles.denoising_prefilter = "OPENIMAGEDENOISE", "FAST"
        cycles.pixel_filter_type, cycles.filter_width = "BLACKMAN_HARRIS", 1.0


@dataclass(frozen=True)
class OwnRender:
    """What a brief asks for as `Guides.render`."""

    with_world: bool
    #: For a small render that only gives the strokes their colours. At 0 it is the full one, fit to be seen.
    samples: int = 0
    #: About how many the small one has: strokes, not the render, give shapes their edges.
    pixels: int = 480 * 270

    def serves(self, other: "OwnRender") -> bool:
        """Whether this render can stand in for another."""
        return self.with_world == other.with_world and self.samples in (0, other.samples)

    def render(self, scene: Scene, guides: Guides, guide_scene: GuideScene | None = None) -> Job[Array]:
        """Return it at the size of its guides."""
        if not self.samples:
            if guide_scene is not None:
                guide_scene.close()  # it may have changed the materials, which this render must not see
            return (yield from render_plain(scene, with_world=self.with_world))
        with GuideScene() as own, (guide_scene or own).at_frame(scene, _for_colors) as scratch:
            copy = scratch.scene
            copy.render.resolution_percentage = scene.render.resolution_percentage
            scratch.reduce(self.pixels)
            copy.eevee.taa_render_samples = min(scene.eevee.taa_render_samples, self.samples)
            if copy.render.engine == "CYCLES":
                copy.cycles.samples = math.ceil(
                    self.samples * (_DENOISED if copy.cycles.use_denoising else _UNDENOISED)
                )
            with scratch.surfaces_only():
                small = yield from _picture(scratch, "Rendering the colors")
        return enlarge(small, guides)

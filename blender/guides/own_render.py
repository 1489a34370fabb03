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
from ..host.jobs import Job, changed
from ..host.scratch import Scratch, scratch_copy
from .needs import Needs
from .passes import sharpen_camera

#: Times Light Samples, with Cycles' denoiser and in a Blender that was built without it.
_DENOISED, _UNDENOISED = 0.75, 2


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


def prepare_colors(scratch: Scratch) -> None:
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


def render_colors(scratch: Scratch, needs: Needs) -> Job[Array]:
    """Return the small render of a prepared scratch scene."""
    scene, samples = scratch.scene, needs.color_samples
    if scene.render.engine == "CYCLES":
        scene.cycles.samples = math.ceil(samples * (_DENOISED if scene.cycles.use_denoising else _UNDENOISED))
    hurried = changed(scene.eevee, "taa_render_samples", min(scene.eevee.taa_render_samples, samples))
    with hurried, scratch.reduced(needs.color_pixels), scratch.surfaces_only():
        return (yield from _picture(scratch, "Rendering the colors"))


@dataclass(frozen=True)
class OwnRender:
    """What a brief asks for as `Guides.render`."""

    with_world: bool
    #: For a small render that only gives the strokes their colours. At 0 it is the full one, fit to be seen.
    samples: int = 0

    def serves(self, other: "OwnRender") -> bool:
        """Whether this render can stand in for another."""
        return self.with_world == other.with_world and self.samples in (0, other.samples)

    def render(self, scene: Scene, guides: Guides) -> Job[Array]:
        """Return it at the size of its guides."""
        if not self.samples:
            return (yield from render_plain(scene, with_world=self.with_world))
        with scratch_copy(scene) as scratch:
            prepare_colors(scratch)
            return enlarge((yield from render_colors(scratch, Needs(color_samples=self.samples))), guides)

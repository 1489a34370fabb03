"""The scene as its own engine shows it, through its own view transform and with no compositing."""

import threading
from dataclasses import dataclass

import bpy
from bpy.types import Scene

from ...core.common.color import Array
from ...core.guides.guides import Guides
from ...core.io.images import read_image
from ..host import color_management, compat
from ..host.jobs import Job
from ..host.scratch import Scratch, scratch_copy
from .passes import sharpen_camera

#: Colour is rendered with about this many pixels: strokes, not the render, give shapes their edges.
_COLOR_PIXELS = 640 * 360
#: Times the samples, for a Blender that was built without a denoiser.
_UNDENOISED = 4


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


def _hurry_cycles(scratch: Scratch, samples: int) -> None:
    cycles, denoised = scratch.scene.cycles, compat.has_denoiser()
    cycles.samples = samples if denoised else samples * _UNDENOISED
    cycles.use_adaptive_sampling = cycles.use_animated_seed = False
    cycles.time_limit = scratch.layer.samples = 0
    cycles.use_denoising = scratch.layer.cycles.use_denoising = denoised
    if denoised:
        cycles.denoiser, cycles.denoising_prefilter = "OPENIMAGEDENOISE", "FAST"
    cycles.pixel_filter_type, cycles.filter_width = "BLACKMAN_HARRIS", 1.0


def _render_colors(scene: Scene, guides: Guides, samples: int) -> Job[Array]:
    """Return the scene's colours at the size of its guides, from a small render with few samples."""
    from ...core.guides.enlarging import enlarge

    with scratch_copy(scene) as scratch:
        render = scratch.scene.render
        fitting = max(round(100 * (_COLOR_PIXELS / (render.resolution_x * render.resolution_y)) ** 0.5), 1)
        render.resolution_percentage = min(render.resolution_percentage, fitting)
        # The colours must lie where the guides have their surfaces.
        render.use_motion_blur = render.use_freestyle = False
        sharpen_camera(scratch)
        if render.engine.startswith("BLENDER_") and not _can_draw():
            render.engine = "CYCLES"
        if render.engine == "CYCLES":
            _hurry_cycles(scratch, samples)
        eevee = scratch.scene.eevee
        eevee.taa_render_samples, render.filter_size = min(eevee.taa_render_samples, samples), 1.0
        with scratch.surfaces_only():
            small = yield from _picture(scratch, "Rendering the colors")
    return enlarge(small, guides)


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
        """Render it."""
        if self.samples:
            return _render_colors(scene, guides, self.samples)
        return render_plain(scene, with_world=self.with_world)

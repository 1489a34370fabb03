"""The scene as its own engine shows it, through its own view transform and with no compositing."""

import contextlib
import math
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Scene

from ...core.common.color import Array
from ...core.guides.enlarging import enlarge
from ...core.guides.guides import Guides
from ...core.io.images import read_image
from ...core.io.plain_exr import read_passes
from ..color import color_management
from ..color.probes import from_working
from ..host import compat
from ..host.jobs import Job, changed
from ..host.layer_views import LayerView
from ..host.typed import lens_of
from ..staging.scratch import Scratch, scratch_copy
from ..staging.stand_ins import stand_ins
from .needs import COARSE_PIXELS
from .passes import clear_passes, keep_culled_objects, sharpen_camera

#: Times Light Samples, with Cycles' denoiser and in a Blender that was built without it.
_DENOISED = 0.75
_UNDENOISED = 2


def picture_of(scratch: Scratch, text: str) -> Job[Array]:
    """Render a scratch scene through the user's view transform."""
    color_management.save_as_seen(scratch.scene)
    return read_image((yield from scratch.render(text, "render.png")))


def linear_picture_of(scratch: Scratch, text: str) -> Job[Array]:
    """Render a scratch scene as premultiplied linear Rec.709."""
    use_plain_exr(scratch.scene)
    return read_plain_exr((yield from scratch.render(text, "render.exr")))


def use_plain_exr(scene: Scene) -> None:
    """Have a scene of ours save what `read_plain_exr` reads."""
    settings = scene.render.image_settings
    compat.set_file_format(settings, "OPEN_EXR")
    settings.color_mode = "RGBA"
    settings.color_depth = "32"
    settings.exr_codec = "NONE"
    settings.color_management = "FOLLOW_SCENE"


def read_plain_exr(path: Path) -> Array:
    """Return premultiplied linear Rec.709."""
    channels = read_passes(path)[0]
    return from_working(np.nan_to_num(np.dstack([channels[name] for name in "RGBA"])))


def render_plain(scene: Scene, layer_view: LayerView | None = None, *, with_world: bool) -> Job[Array]:
    """Render the scene as it is set up."""
    with scratch_copy(scene, layer_view) as scratch:
        scratch.scene.render.film_transparent = not with_world
        return (yield from picture_of(scratch, "Rendering the scene"))


def can_draw() -> bool:
    """Whether EEVEE, Workbench and Grease Pencil can render. With no driver, Blender aborts as they start."""
    from ..gpu.context import ensure_context

    return not bpy.app.background or threading.current_thread() is not threading.main_thread() or ensure_context()


def prepare_colors(scratch: Scratch) -> None:
    """Set up the renders of the scene's colours, which must lie where the guides have their surfaces."""
    render = scratch.scene.render
    render.use_motion_blur = render.use_freestyle = False
    render.filter_size = 1.0
    sharpen_camera(scratch)
    keep_culled_objects(scratch)
    clear_passes(scratch)
    # EEVEE and Workbench would see a panoramic camera as a plain one.
    if render.engine.startswith("BLENDER_") and (lens_of(scratch.scene.camera).type == "PANO" or not can_draw()):
        render.engine = "CYCLES"
    if render.engine == "CYCLES":
        cycles = scratch.scene.cycles
        denoised = compat.has_denoiser()
        cycles.use_adaptive_sampling = cycles.use_animated_seed = False
        cycles.time_limit = scratch.layer.samples = 0
        cycles.use_denoising = scratch.layer.cycles.use_denoising = denoised
        if denoised:
            cycles.denoiser = "OPENIMAGEDENOISE"
            cycles.denoising_prefilter = "FAST"
        cycles.pixel_filter_type = "BLACKMAN_HARRIS"
        cycles.filter_width = 1.0


@contextlib.contextmanager
def hurrying(scratch: Scratch, samples: float, pixels: int | None = None) -> Iterator[None]:
    """Set the quality for one render of a prepared scratch scene, and about how many `pixels` if not all."""
    scene = scratch.scene
    if scene.render.engine == "CYCLES":
        scene.cycles.samples = math.ceil(samples * (_DENOISED if scene.cycles.use_denoising else _UNDENOISED))
    stands_in = scene.render.engine == "CYCLES" and scratch.engine.target != "CYCLES"
    with (
        changed(scene.eevee, "taa_render_samples", min(scene.eevee.taa_render_samples, math.ceil(samples))),
        stand_ins(scratch.engine, fog=True) if stands_in else contextlib.nullcontext(),
        scratch.reduced(pixels) if pixels else contextlib.nullcontext(),
        scratch.without_drawings(),
    ):
        yield


def render_small(scratch: Scratch, samples: int, pixels: int) -> Job[Array]:
    """Return a small render of a prepared scratch scene, as it is seen."""
    with hurrying(scratch, samples, pixels):
        return (yield from picture_of(scratch, "Rendering the colors"))


@dataclass(frozen=True)
class OwnRender:
    """What a frame spec asks for as `Guides.render`."""

    with_world: bool
    #: For a quick render that only gives the strokes their colours. At 0 it is the full one, fit to be seen.
    samples: int = 0

    def serves(self, other: "OwnRender") -> bool:
        """Whether this render can stand in for another."""
        return self.with_world == other.with_world and self.samples in (0, other.samples)

    def render(self, scene: Scene, layer_view: LayerView, guides: Guides) -> Job[Array]:
        """Render the scene, and return the picture at the size of the `guides`."""
        if not self.samples:
            return (yield from render_plain(scene, layer_view, with_world=self.with_world))
        with scratch_copy(scene, layer_view) as scratch:
            prepare_colors(scratch)
            return enlarge((yield from render_small(scratch, self.samples, COARSE_PIXELS)), guides)

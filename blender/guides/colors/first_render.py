"""The first render of a frame's colours. With Cycles it is small, and gives only the light."""

import contextlib
import math
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np
from bpy.types import Scene

from ....core.common.color import Array
from ....core.look.lamps import emitted_share
from ....core.raster.agreement import Reference
from ...host import compat
from ...host.jobs import Job, changed
from ...host.scene_data import output_size
from ...staging.scratch import Scratch
from ..needs import Needs, light_pixels_for
from ..own_render import can_draw, hurrying
from ..passes import KEPT_PASS, PASSES_FILE, read_channels, use_multilayer_exr
from ..references import color_reference, reference_passes

#: The frame's pixels to each of the light's, and those of the largest frame with which it grows.
_REDUCTION = 8
_LARGEST = 2560 * 1440
#: The passes that tell what surfaces reflect and emit, by their switches and by the names that Blender shows.
COLOR_PASSES = {
    "diffuse_color": "Diffuse Color",
    "glossy_color": "Glossy Color",
    "emit": "Emission",
    "environment": "Environment",
}


class Layers(NamedTuple):
    """A render's planes, by `pass.channel` in lower case. Colours are in the working space."""

    channels: Mapping[str, Array]
    #: Whether the film shows the world.
    is_opaque: bool

    def rgb(self, name: str) -> Array:
        """Return one of the `COLOR_PASSES`."""
        return self._stacked(compat.stored_pass_name(COLOR_PASSES[name]), "rgb")

    def _stacked(self, stored: str, channels: str) -> Array:
        planes = [self.channels[f"{stored.lower()}.{channel}"] for channel in channels]
        return np.nan_to_num(np.dstack(planes), copy=False, posinf=0, neginf=0)

    def combined(self) -> Array:
        """Return the picture, as premultiplied RGBA."""
        return self._stacked("Combined", "rgba")

    def reflectance(self) -> Array:
        """Return the colours of the shaders that reflect."""
        reflectance: Array = self.rgb("diffuse_color") + self.rgb("glossy_color")
        return reflectance

    def emitted(self) -> Array:
        """Return the part of the picture that comes straight from a glowing surface or from the world."""
        return self.rgb("emit") + self.rgb("environment") if self.is_opaque else self.rgb("emit")

    def emitted_share(self) -> Array | None:
        """Return `Guides.emitted`, or None if nothing emits or the engine has no Emission pass."""
        stored = compat.stored_pass_name(COLOR_PASSES["emit"]).lower()
        if f"{stored}.r" not in self.channels:
            return None
        emission = self._brightness(stored)
        return emitted_share(emission, self._brightness("combined")) if emission.any() else None

    def _brightness(self, stored: str) -> Array:
        red, green, blue = (self.channels[f"{stored}.{channel}"] for channel in "rgb")
        total: Array = red + green + blue
        return total if np.isfinite(total).all() else np.nan_to_num(total, posinf=0, neginf=0)


def render_layers(scratch: Scratch, text: str, passes: Collection[str] = ()) -> Job[Layers]:
    """Render a scratch scene as it is set up, with some passes."""
    use_multilayer_exr(scratch.scene)
    scratch.layer.pass_cryptomatte_depth = 2
    scratch.layer.pass_alpha_threshold = 0.5
    is_cycles = scratch.scene.render.engine == "CYCLES"
    with contextlib.ExitStack() as stack:
        for name in (*passes, KEPT_PASS) if is_cycles else passes:
            stack.enter_context(changed(scratch.layer, f"use_pass_{name}", True))
        path = yield from scratch.render(text, PASSES_FILE)
    channels = read_channels(path)[0]
    path.unlink()
    return Layers(channels, not scratch.scene.render.film_transparent)


def _is_by_cycles(scene: Scene) -> bool:
    engine = scene.render.engine
    return engine == "CYCLES" or (engine.startswith("BLENDER_") and not can_draw())


def _light_pixels(scene: Scene) -> int | None:
    """Return about how many pixels the light gets, or None for all. An engine that rasterises is quick enough."""
    pixels = math.prod(output_size(scene))
    for_light = light_pixels_for(pixels, _REDUCTION, _LARGEST)
    return for_light if for_light < pixels and _is_by_cycles(scene) else None


def wants_surface_colors(scene: Scene, needs: Needs) -> bool:
    """Whether a frame's colours are to be put together from its surfaces' and a small render's light."""
    if not needs.color_samples or needs.color_pixels or needs.all_traced:
        return False
    return _light_pixels(scene) is not None


def render_first(scratch: Scratch, needs: Needs) -> Job[tuple[Layers, Reference | None]]:
    """Render a prepared scratch scene, and also return what the rasteriser can be checked against."""
    passes = [*reference_passes(scratch), *(COLOR_PASSES if wants_surface_colors(scratch.scene, needs) else ["emit"])]
    with hurrying(scratch, needs.color_samples, needs.color_pixels or _light_pixels(scratch.scene)):
        layers = yield from render_layers(scratch, "Rendering the colors", passes)
    return layers, color_reference(scratch, layers.channels)

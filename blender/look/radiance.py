"""The render's light before its view transform, for paint whose guides have none that will do."""

from bpy.types import Scene

from ...core.common.color import Array, straight
from ...core.common.filters import stretched_to
from ...core.look.lamps import Radiance
from ..color.probes import from_working
from ..effects.effects import Effects
from ..guides.colors.first_render import render_layers
from ..guides.guide_source import frame_guides
from ..guides.needs import COARSE_PIXELS, Needs
from ..guides.own_render import can_draw, hurrying
from ..guides.passes import clear_passes
from ..host import compat
from ..host.jobs import Job
from ..host.layer_views import LayerView, shown_objects
from ..host.scene_data import output_size
from ..host.typed import present
from ..staging.scratch import scratch_copy


def _through_the_lens(scene: Scene, layer_view: LayerView, *, with_world: bool) -> Job[Radiance]:
    """Return a small render with the camera's blur, which spreads a lamp's light as it does its paint."""
    with scratch_copy(scene, layer_view) as scratch:
        render = scratch.scene.render
        render.film_transparent |= not with_world
        render.use_freestyle = False
        clear_passes(scratch)
        if render.engine.startswith("BLENDER_") and not can_draw():
            render.engine = "CYCLES"
        if render.engine == "CYCLES":
            scratch.scene.cycles.use_denoising = scratch.layer.cycles.use_denoising = compat.has_denoiser()
            scratch.layer.samples = 0
        with hurrying(scratch, scene.styleblit.light_samples, COARSE_PIXELS):
            layers = yield from render_layers(scratch, "Rendering the lamps", ["emit"])
    light = from_working(layers.combined())
    if scene.render.film_transparent:
        light = straight(light)
    return Radiance(stretched_to(light[..., :3], output_size(scene)), layers.emitted_share())


def render_radiance(scene: Scene, layer_view: LayerView, coverage: Array | None) -> Job[Radiance]:
    """Return the current frame's light. Given the `coverage` of its surfaces, the world is left out."""
    effects = Effects.of(scene, layer_view, shown_objects(scene, layer_view))
    if effects.defocus or effects.motion:
        return (yield from _through_the_lens(scene, layer_view, with_world=coverage is None))
    samples = scene.styleblit.light_samples
    needs = Needs(thin=True, bump=False, color_samples=samples, all_traced=effects.all_traced, layer_view=layer_view)
    guides, _ = yield from frame_guides(scene, needs, "AUTO")
    radiance = present(guides.radiance)
    return Radiance(radiance if coverage is None else radiance * coverage[..., None], guides.emitted)

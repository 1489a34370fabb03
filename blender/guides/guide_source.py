"""Choosing between Cycles and our own rasteriser for a frame's guides."""

import contextlib
import dataclasses

from bpy.types import Scene

from ...core.errors import StyleBlitError
from ...core.guides.enlarging import enlarge
from ...core.guides.guides import Guides
from ..host.jobs import Job
from ..host.typed import lens_of
from .cycles import render_guides, render_light
from .guide_scene import GuideScene
from .needs import Needs
from .own_render import prepare_colors, render_colors
from .passes import prepare
from .rasterised import MeshReader, prepare_nothing, render_nothing
from .uv_maps import IdNames


def _only_by_cycles(scene: Scene, needs: Needs) -> list[str]:
    lacks = {
        "a UV map by name": needs.uv_map,
        "extra guides": needs.extra,
        "repainting what moves": needs.speed,
        "Edge Samples": needs.edge_samples > 1,
        "a panoramic camera": lens_of(needs.take.camera_in(scene)).type not in ("PERSP", "ORTHO"),
    }
    return [name for name, lacking in lacks.items() if lacking]


def frame_guides(
    scene: Scene, needs: Needs, source: str, *, spare: bool = False, guide_scene: GuideScene | None = None
) -> Job[tuple[Guides, IdNames]]:
    """Return the current frame's guides from AUTO, CYCLES or RASTER. With `spare`, the cheap passes are added."""
    lacking = _only_by_cycles(scene, needs)
    if source == "RASTER" and lacking:
        raise StyleBlitError(f"Fast guides cannot do {' or '.join(lacking)}: change that, or set Guides to Automatic")
    with GuideScene() as own:
        kept, reader, light, colors = guide_scene or own, None, None, None
        if source == "RASTER" or (source == "AUTO" and not lacking and needs.take.layer_in(scene).use_solid):
            reader = MeshReader(scene, needs, kept.pixels, spare=spare, lenient=source == "RASTER")
        watching = reader.watching if reader else contextlib.nullcontext
        if needs.color_samples:
            with kept.at_frame(scene, needs.take, prepare_colors) as scratch, watching(scratch):
                colors = yield from render_colors(scratch, needs)
        if reader and needs.light_samples:
            with kept.at_frame(scene, needs.take, prepare) as scratch, watching(scratch):
                light = yield from render_light(scratch, needs)
        if reader and not reader.has_looked:
            with kept.at_frame(scene, needs.take, prepare_nothing) as scratch, watching(scratch):
                yield from render_nothing(scratch)
        if (drawn := reader.draw(light) if reader else None) is None:
            needs = dataclasses.replace(needs, uv=True, depth=True, albedo=True) if spare else needs
            drawn = yield from render_guides(scene, needs, kept, light)
    if colors is not None:
        drawn[0].render = enlarge(colors, drawn[0])
    return drawn

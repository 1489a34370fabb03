"""Choosing between Cycles and our own rasteriser for a frame's guides."""

import contextlib
import dataclasses

from bpy.types import Scene

from ...core.errors import StyleBlitError
from ...core.guides.guides import Guides
from ..host.jobs import Job
from ..host.scene_data import camera_at, painted_layer
from ..host.typed import lens_of
from ..meshes.shapes import BeyondUsError
from .cycles import Needs, render_guides
from .guide_scene import GuideScene
from .rasterised import raster_guides
from .uv_maps import IdNames


def _only_by_cycles(scene: Scene, needs: Needs) -> list[str]:
    lacks = {
        "a UV map by name": needs.uv_map,
        "extra guides": needs.extra,
        "repainting what moves": needs.speed,
        "Edge Samples": needs.edge_samples > 1,
        "a panoramic camera": lens_of(camera_at(scene, scene.frame_current)).type not in ("PERSP", "ORTHO"),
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
        kept = guide_scene or own
        if source == "RASTER" or (source == "AUTO" and not lacking and painted_layer(scene).use_solid):
            with contextlib.suppress(*[BeyondUsError] * (source == "AUTO")):
                return (yield from raster_guides(scene, needs, kept, spare=spare, lenient=source == "RASTER"))
        needs = dataclasses.replace(needs, uv=True, depth=True, albedo=True) if spare else needs
        return (yield from render_guides(scene, needs, kept))

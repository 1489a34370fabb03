"""Choosing between Cycles and the graphics card for a frame's guides."""

import dataclasses

from bpy.types import Scene

from ...core.errors import StyleBlitError
from ...core.guides.guides import Guides
from ..host.jobs import Job
from ..host.scene_data import camera_at
from ..host.typed import lens_of
from .cycles import Needs, render_guides
from .guide_scene import GuideScene
from .uv_maps import IdNames


def _beyond_the_card(scene: Scene, needs: Needs) -> list[str]:
    """Return what only Cycles can give."""
    lacks = {
        "Light above 0": needs.light_samples,
        "Tint": needs.albedo,
        "painting by UVs": needs.uv,
        "repainting what moves": needs.speed,
        "Edge Samples": needs.edge_samples > 1,
        "a panoramic camera": lens_of(camera_at(scene, scene.frame_current)).type not in ("PERSP", "ORTHO"),
        # Its guides are made in the middle of another render, and the other ways to a frame must give the same pixels.
        "Stylize on Render": scene.styleblit.on_render,
    }
    return [name for name, lacking in lacks.items() if lacking]


def _rasterised(scene: Scene, needs: Needs, source: str) -> Job[tuple[Guides, IdNames] | None]:
    from ..gpu.context import ensure_context

    if lacking := _beyond_the_card(scene, needs):
        if source == "RASTER":
            raise StyleBlitError(
                f"Fast guides cannot do {' or '.join(lacking)}: change that, or set Guides to Automatic"
            )
        return None
    if not ensure_context():
        if source == "RASTER":
            raise StyleBlitError("Fast guides need a graphics driver, and this machine has none that Blender can use")
        return None
    from .rasterised import raster_guides

    try:
        return (yield from raster_guides(scene, surface=needs.surface, only_if_plain=source == "AUTO"))
    except (RuntimeError, SystemError) as error:
        # A frame may be larger than the card allows.
        if source == "RASTER":
            raise StyleBlitError(f"The graphics card could not draw the guides: {error}") from error
        return None


def frame_guides(
    scene: Scene, needs: Needs, source: str, *, spare: bool = False, guide_scene: GuideScene | None = None
) -> Job[tuple[Guides, IdNames]]:
    """Return the current frame's guides from AUTO, CYCLES or RASTER. With `spare`, Cycles adds the cheap passes."""
    if source != "CYCLES" and (drawn := (yield from _rasterised(scene, needs, source))):
        return drawn
    return (
        yield from render_guides(
            scene, dataclasses.replace(needs, uv=True, depth=True, albedo=True) if spare else needs, guide_scene
        )
    )

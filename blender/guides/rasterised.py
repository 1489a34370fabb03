"""Fast guides: a scene's meshes, drawn without Cycles."""

import contextlib

import numpy as np
from bpy.types import Depsgraph, Scene

from ...core.guides.guides import Guides
from ...core.guides.ids import run_starts
from ...core.raster.drawing import Drawing
from ..host import compat
from ..host.jobs import Job, changed
from ..host.scene_data import output_size
from ..host.scratch import Scratch
from ..meshes.capture import Capture, Wants, capture
from ..meshes.hashes import instance_ids, surface_id
from ..meshes.plain_scene import is_deformed
from .camera import View
from .cycles import Needs, add_light
from .guide_scene import GuideScene
from .passes import prepare
from .uv_maps import IdNames


def _render_nothing(scratch: Scratch) -> None:
    """Set up a render that only evaluates the scene. Nothing else gives the render's own subdivision and visibility."""
    scene, layer, render = scratch.scene, scratch.layer, scratch.scene.render
    render.resolution_percentage = -(-400 // min(render.resolution_x, render.resolution_y))
    render.use_freestyle = render.use_motion_blur = layer.use_solid = layer.use_strand = layer.use_volumes = False
    compat.set_file_format(render.image_settings, "PNG")
    scene.world, scene.display.render_aa = None, "OFF"
    render.engine = "CYCLES" if hasattr(scene, "cycles") else "BLENDER_WORKBENCH"
    if hasattr(scene, "cycles"):
        scene.cycles.device, scene.cycles.samples, scene.cycles.use_denoising, layer.samples = "CPU", 1, False, 0


def _captured(scene: Scene, wants: Wants, kept: GuideScene, *, surface: bool) -> Job[tuple[Capture, View]]:
    found: list[tuple[Capture, View]] = []

    def watch(depsgraph: Depsgraph) -> None:
        found[:] = found or [(capture(depsgraph, wants, kept.pixels), View.of(depsgraph))]

    with kept.at_frame(scene, _render_nothing) as scratch, scratch.surfaces_only(), contextlib.ExitStack() as stack:
        for obj in scene.objects if surface else ():
            if is_deformed(obj) and not obj.add_rest_position_attribute:
                stack.enter_context(changed(obj, "add_rest_position_attribute", True))
        yield from scratch.render("Reading the meshes", "nothing.png", watch)
    return found[0]


def raster_guides(
    scene: Scene, needs: Needs, kept: GuideScene, *, spare: bool, lenient: bool
) -> Job[tuple[Guides, IdNames]]:
    """Return the current frame's guides. Unless `lenient`, raise `BeyondUsError` where they would miss something."""
    spare &= needs.bump  # in the scene's colours, no restyle uses them
    wants = Wants(
        output_size(scene), needs.bump, needs.uv or spare, needs.albedo or (None if spare else False), lenient
    )
    seen, view = yield from _captured(scene, wants, kept, surface=needs.surface)
    drawing = Drawing(seen.stage, seen.finishes, seen.finish_of)
    (normals, rest, depth), draws = drawing.surfaces(), drawing.draws
    # The last is for the pixels that have no draw.
    ids = np.array([*(surface_id(*names) for names in seen.names), 0], np.uint32).view(np.int32)
    guides = Guides(
        view.turned(normals), draws >= 0, ids=ids.take(draws), surface=rest if needs.surface else None, depth=depth,
        uv=drawing.uv() if wants.uv else None,
        albedo=drawing.albedo() if seen.has_albedo else None, point_sampled=True, up=view.up(), rays=view.rays(),
    )  # fmt: skip
    shown = [draw for draw in np.unique(draws.ravel()[run_starts(draws)]).tolist() if draw >= 0]
    if needs.light_samples and shown:
        with kept.at_frame(scene, prepare) as scratch:
            yield from add_light(scratch, guides, needs)
    if needs.surface:
        ids[:-1] += instance_ids(seen.randoms)
        guides.ids = ids.take(draws)
    return guides, {int(ids[draw]): seen.names[draw] for draw in shown}

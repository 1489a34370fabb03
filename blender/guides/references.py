"""The passes of a frame's small renders, which the rasteriser is checked against."""

import contextlib
from collections.abc import Mapping
from typing import TypeVar

import bpy
import numpy as np

from ...core.common.color import Array
from ...core.raster.agreement import Reference
from ..host import compat
from ..host.jobs import Job, Running
from ..meshes.hashes import pair_ids
from ..staging.scratch import Scratch
from .needs import Needs
from .passes import PASSES_FILE, read_channels, render_passes, use_multilayer_exr

Result = TypeVar("Result")

_CYCLES_PASSES = ("normal", "z", "cryptomatte_object", "cryptomatte_material")


def _from_cycles(channels: Mapping[str, Array], samples: int, *, with_normals: bool) -> Reference:
    """Cycles takes the depth from the first sample, at the pixel's centre, and the mean normal of all samples.

    Only a surface that is at least half opaque gives a normal, so the mean's length tells how many samples met one.
    """
    normals = np.dstack([channels[f"normal.{axis}"] for axis in "xyz"])
    lengths = np.sqrt(np.einsum("yxc,yxc->yx", normals, normals))
    depth = np.where(lengths > 0, channels["depth.z"], np.float32(0))
    is_solid = lengths > 1 - 0.5 / samples
    # Cryptomatte has the id that covers most of a pixel in red, and the coverage of the next in alpha.
    objects = channels["cryptoobject00.r"].view(np.uint32)
    materials = channels["cryptomaterial00.r"].view(np.uint32)
    has_one_id = (channels["cryptoobject00.a"] == 0) & (channels["cryptomaterial00.a"] == 0)
    return Reference(depth, is_solid, pair_ids(objects, materials) * has_one_id, normals if with_normals else None)


def _add_passes(scratch: Scratch) -> None:
    """Switch on the passes of a reference. None of them changes a render's colours."""
    layer = scratch.layer
    for name in _CYCLES_PASSES if scratch.scene.render.engine == "CYCLES" else ["z"]:
        setattr(layer, f"use_pass_{name}", True)
    layer.pass_cryptomatte_depth = 2
    layer.pass_alpha_threshold = 0.5


def with_color_reference(scratch: Scratch, colors: Job[Result]) -> Job[tuple[Result, Reference | None]]:
    """Do a job that renders a picture, and also return what that render saw, if its engine can tell.

    Workbench knows nothing of a material's holes, and an add-on's engine may write any passes.
    """
    scene = scratch.scene
    is_cycles = scene.render.engine == "CYCLES"
    has_whole_names = len(scratch.layer.name.encode(errors="replace")) <= compat.LONGEST_LAYER_NAME
    if not ((is_cycles or scene.render.engine == compat.EEVEE) and has_whole_names):
        return (yield from colors), None
    _add_passes(scratch)
    picture = yield from colors
    # The picture's file has gone through the view transform. Blender still holds the render with all its passes.
    use_multilayer_exr(scene)
    path = scratch.folder / PASSES_FILE
    result = next(image for image in bpy.data.images if image.type == "RENDER_RESULT")
    result.save_render(str(path), scene=scene)
    channels = read_channels(path)[0]
    if not is_cycles:
        return picture, Reference(channels["depth.z"])
    # These normals are averaged over each pixel, and bent by Cycles' bump correction.
    return picture, _from_cycles(channels, scene.cycles.samples, with_normals=False)


def with_light_reference(scratch: Scratch, needs: Needs, light: Job[Result]) -> Job[tuple[Result, Reference | None]]:
    """Do a job that calls `render_passes`, and also return what its first render saw. A later one may be of clay."""
    reference = None
    path = scratch.folder / PASSES_FILE
    with contextlib.closing(Running(light)) as running:
        for step in running:
            yield step
            if reference is None and path.exists():
                reference = _from_cycles(read_channels(path)[0], needs.light_samples, with_normals=needs.bump)
    return running.result, reference


def render_reference(scratch: Scratch, needs: Needs, text: str) -> Job[Reference]:
    """Have Cycles render a prepared scratch scene as it would for the guides, but at the size of the colours."""
    with scratch.reduced(needs.color_pixels):
        passes = yield from render_passes(scratch, text, _CYCLES_PASSES)
    return _from_cycles(passes.channels, 1, with_normals=needs.bump)

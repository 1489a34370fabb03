"""The passes of a frame's small renders, which the rasteriser is checked against."""

import contextlib
from collections.abc import Mapping
from typing import TypeVar

import numpy as np

from ...core.common.color import Array
from ...core.raster.agreement import Reference
from ..host import compat
from ..host.jobs import Job, Running
from ..meshes.hashes import pair_ids
from ..staging.scratch import Scratch
from .needs import COARSE_PIXELS, Needs
from .passes import PASSES_FILE, read_channels, render_passes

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


def color_reference(scratch: Scratch, channels: Mapping[str, Array]) -> Reference | None:
    """Return what a render of the colours saw, from the `channels` of its `reference_passes`, if its engine can tell.

    Workbench knows nothing of a material's holes, and an add-on's engine may write any passes.
    """
    engine = scratch.scene.render.engine
    if engine == "CYCLES":
        # These normals are averaged over each pixel, and bent by Cycles' bump correction.
        return _from_cycles(channels, scratch.scene.cycles.samples, with_normals=False)
    return Reference(channels["depth.z"]) if engine == compat.EEVEE else None


def reference_passes(scratch: Scratch) -> tuple[str, ...]:
    """Return the passes that `color_reference` reads. None of them changes a render's colours."""
    return {"CYCLES": _CYCLES_PASSES, compat.EEVEE: ("z",)}.get(scratch.scene.render.engine, ())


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
    """Have Cycles render a prepared scratch scene as it would for the guides, but at a small size."""
    with scratch.reduced(needs.color_pixels or COARSE_PIXELS):
        passes = yield from render_passes(scratch, text, _CYCLES_PASSES)
    return _from_cycles(passes.channels, 1, with_normals=needs.bump)

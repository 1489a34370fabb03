"""Rendering what stays with each point of a surface: its coordinates, and its attributes."""

import contextlib
from typing import NamedTuple

import numpy as np

from ...core.common.color import Array, luma
from ..host.jobs import Job
from ..host.scene_data import DETAIL_ATTRIBUTE
from ..staging.scratch import Scratch
from ..staging.stand_ins import needs_depth
from .needs import Needs
from .overrides import clay
from .passes import Passes, render_passes


class SurfacePasses(NamedTuple):
    """Coordinates are NaN where they could not be had."""

    rest: Array
    #: A number that tells instances apart.
    instances: Array
    #: In the map that has been named.
    uv: Array | None
    detail: Array | None


def render_surface(scratch: Scratch, seen: Passes, needs: Needs) -> Job[SurfacePasses]:
    """Render them for the surfaces that have been `seen`.

    Only a material override can write them for every object.
    """
    depth = seen.depth() if needs_depth(scratch.engine) else None
    with clay(scratch, depth) as (add, shown), contextlib.ExitStack() as cleanup:
        cleanup.callback(scratch.clear_aovs)
        # Generated coordinates are taken before shape keys, armatures and other deforming modifiers.
        outputs = {"Rest": add("TexCoord"), "Instance": add.node("ObjectInfo").outputs["Random"]}
        outputs |= {"UV": add("UVMap", uv_map=needs.uv_map)} if needs.uv_map else {}
        outputs |= {"Detail": add("Attribute", attribute_name=DETAIL_ATTRIBUTE)} if needs.detail else {}
        for name, values in outputs.items():
            scratch.layer.aovs.add().name = f"StyleBlit{name}"
            # Each surface that a ray goes through adds to an AOV.
            add.node("OutputAOV", add("VectorMath", values, shown, operation="SCALE"), aov_name=f"StyleBlit{name}")
        passes = yield from render_passes(scratch, "Tracking the surfaces", ["cryptomatte_object"])
    same = passes["cryptomatte_object"].view(np.uint32) == seen.hashes("CryptoObject")

    def values_of(name: str, otherwise: float) -> Array:
        return np.where(same[..., None], passes[f"StyleBlit{name}"], np.float32(otherwise))

    return SurfacePasses(
        values_of("Rest", np.nan),
        passes.channels["styleblitinstance.r"].view(np.int32) * same,
        values_of("UV", np.nan)[..., :2] if needs.uv_map else None,
        luma(values_of("Detail", 0)) if needs.detail else None,
    )

"""Rendering the coordinates that stay with each point of a surface."""

import contextlib
from typing import cast

import bpy
import numpy as np
from bpy.types import Material, ShaderNodeOutputAOV, ShaderNodeUVMap

from ...core.common.color import Array
from ..host import compat
from ..host.jobs import Job, changed
from ..host.scratch import Scratch
from .passes import render_passes

#: Shader AOV: the node and output that fill it.
_OUTPUTS = {
    # Generated coordinates are taken before shape keys, armatures and other deforming modifiers.
    "StyleBlitRest": ("ShaderNodeTexCoord", "Generated"),
    "StyleBlitInstance": ("ShaderNodeObjectInfo", "Random"),
}
_UV = {"StyleBlitUV": ("ShaderNodeUVMap", "UV")}


def _material(scratch: Scratch, uv_map: str, cleanup: contextlib.ExitStack) -> Material:
    material = bpy.data.materials.new(".StyleBlit Surface")
    cleanup.callback(bpy.data.materials.remove, material)
    cleanup.callback(scratch.clear_aovs)
    tree = compat.node_tree_of(material)
    # The cheapest shader that still writes Cryptomatte and the AOVs.
    output = next(node for node in tree.nodes if node.type == "OUTPUT_MATERIAL")
    tree.links.new(tree.nodes.new("ShaderNodeBsdfDiffuse").outputs[0], output.inputs[0])
    for name, (kind, socket) in (_OUTPUTS | (_UV if uv_map else {})).items():
        aov, node = tree.nodes.new("ShaderNodeOutputAOV"), tree.nodes.new(kind)
        if name in _UV:
            cast(ShaderNodeUVMap, node).uv_map = uv_map
        cast(ShaderNodeOutputAOV, aov).aov_name = scratch.layer.aovs.add().name = name
        tree.links.new(node.outputs[socket], aov.inputs["Color"])
    return material


def render_surface(scratch: Scratch, objects: Array, uv_map: str = "") -> Job[tuple[Array, Array, Array | None]]:
    """Return each pixel's rest coordinates, a number that tells instances apart, and its UVs in a named map.

    Only a material override can write them without editing the user's materials, and that knows
    nothing of their cut-outs. Where it sees another object than `objects` has, coordinates are NaN.
    """
    with contextlib.ExitStack() as cleanup:
        cleanup.enter_context(changed(scratch.layer, "material_override", _material(scratch, uv_map, cleanup)))
        passes = yield from render_passes(scratch, "Tracking the surfaces", ["cryptomatte_object"])
    same = passes["cryptomatte_object"].view(np.uint32) == objects
    instances = passes.channels["styleblitinstance.r"].view(np.int32)
    rest, uv = (
        np.where(same[..., None], passes[name], np.float32(np.nan)) if wanted else None
        for name, wanted in (("StyleBlitRest", True), ("StyleBlitUV", uv_map))
    )
    assert rest is not None
    return rest, instances * same, None if uv is None else uv[..., :2]

"""Rendering the coordinates that stay with each point of a surface."""

from typing import Any

import bpy
import numpy as np

from ..core.color import Array
from . import compat
from .jobs import Job, changed
from .passes import render_passes
from .scratch import Scratch

#: Shader AOV: the node and output that fill it.
_OUTPUTS = {
    # Generated coordinates are taken before shape keys, armatures and other deforming modifiers.
    "StyleBlitRest": ("ShaderNodeTexCoord", "Generated"),
    "StyleBlitInstance": ("ShaderNodeObjectInfo", "Random"),
}


def _material(scratch: Scratch) -> Any:
    material = scratch.own(bpy.data.materials.new(".StyleBlit Surface"))
    tree = compat.node_tree_of(material)
    # The cheapest shader that still writes Cryptomatte and the AOVs.
    output = next(node for node in tree.nodes if node.type == "OUTPUT_MATERIAL")
    tree.links.new(tree.nodes.new("ShaderNodeBsdfDiffuse").outputs[0], output.inputs[0])
    for name, (kind, socket) in _OUTPUTS.items():
        aov = tree.nodes.new("ShaderNodeOutputAOV")
        aov.aov_name = scratch.layer.aovs.add().name = name
        tree.links.new(tree.nodes.new(kind).outputs[socket], aov.inputs["Color"])
    return material


def render_surface(scratch: Scratch, objects: Array) -> Job[tuple[Array, Array]]:
    """Return each pixel's rest coordinates, and a number that tells the instances of an object apart.

    Only a material override can write them without editing the user's materials, and that knows
    nothing of their cut-outs. Where it sees another object than `objects` has, coordinates are NaN.
    """
    with changed(scratch.layer, "material_override", _material(scratch)):
        passes = yield from render_passes(scratch, "Tracking the surfaces", ["cryptomatte_object"])
    same = passes["cryptomatte_object"].view(np.uint32) == objects
    instances = passes.channels["styleblitinstance.r"].view(np.int32)
    return np.where(same[..., None], passes["StyleBlitRest"], np.float32(np.nan)), instances * same

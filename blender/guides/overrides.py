"""Material overrides of ours. They know nothing of the holes and the culling of the materials that they replace."""

import contextlib
from collections.abc import Iterator

import bpy
import numpy as np
from bpy.types import NodeSocket

from ...core.common.color import Array
from ..host import compat
from ..host.jobs import changed
from ..host.typed import lens_of
from ..staging.scratch import Scratch
from ..staging.stand_ins import Builder

#: As a share of its depth, how much nearer a point may be than the guides have it.
_SLACK = 1e-3


def _passed(add: Builder, depth: Array, measure: str, stack: contextlib.ExitStack) -> NodeSocket:
    """Return 1 where a camera's ray has not yet come to its pixel's depth."""
    image = bpy.data.images.new(".StyleBlit Depth", depth.shape[1], len(depth), float_buffer=True, is_data=True)
    stack.callback(bpy.data.images.remove, image)
    pixels = np.ones((*depth.shape, 4), np.float32)
    pixels[..., :3] = depth[::-1, :, None] * np.float32(1 - _SLACK)
    image.pixels.foreach_set(pixels.ravel())
    wanted = add("TexImage", add.node("TexCoord").outputs["Window"], image=image, interpolation="Closest")
    early = add.math("LESS_THAN", add.node("CameraData").outputs[measure], wanted)
    return add.math("MULTIPLY", early, add.node("LightPath").outputs["Is Camera Ray"])


@contextlib.contextmanager
def clay(scratch: Scratch, depth: Array | None, *, held_out: bool = False) -> Iterator[tuple[Builder, NodeSocket]]:
    """Make all surfaces clay, but for those before the `depth` of an earlier render, if one is given.

    It yields what adds further nodes, and a value that is 1 where the clay is seen.
    """
    material = bpy.data.materials.new(".StyleBlit Clay")
    with contextlib.ExitStack() as stack:
        stack.callback(bpy.data.materials.remove, material)
        if depth is not None:
            # Cycles would keep the depth for good, and take it for that of any later image at the same address.
            stack.enter_context(changed(scratch.scene.render, "use_persistent_data", False))
        compat.node_tree_of(material).nodes.clear()
        add = Builder(compat.node_tree_of(material), stack)
        # The cheapest shader that still writes Cryptomatte and AOVs. A whole holdout would write no depth.
        surface = add("MixShader", 1e-3, add("Holdout"), add("BsdfDiffuse")) if held_out else add("BsdfDiffuse")
        measure = "View Distance" if lens_of(scratch.scene.camera).type == "PANO" else "View Z Depth"
        passed = 0 if depth is None else _passed(add, depth, measure, stack)
        add.node("OutputMaterial", add.clear(passed, surface) if isinstance(passed, NodeSocket) else surface)
        stack.enter_context(changed(scratch.layer, "material_override", material))
        yield add, add.math("SUBTRACT", 1, passed)

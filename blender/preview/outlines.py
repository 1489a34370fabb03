"""The outlines of selected objects. The paint covers Blender's own."""

from collections.abc import Mapping
from typing import Any

import bpy
import gpu
import numpy as np
from gpu.types import GPUShader, GPUTexture
from mathutils import Matrix

from ...core.common.color import to_linear
from ..gpu.meshes import Draws
from ..gpu.shaders import build, built_once, drawing, whole_screen
from ..host.typed import present


@built_once
def _shader() -> GPUShader:
    return build("outline", "VEC2", ("shapes",), {"width": "INT"})


@built_once
def _shapes(size: tuple[int, int]) -> GPUTexture:
    return gpu.types.GPUTexture(size, format="RGBA8")


def outline(
    draws: Draws, selected: Mapping[str, bool], size: tuple[int, int], view: Matrix, projection: Matrix
) -> None:
    """Draw them into the bound framebuffer. `selected` says for each name whether it is also active."""
    if not (chosen := [draw for draw in draws.values() if draw.handle in selected]):
        return
    preferences, flat = bpy.context.preferences, gpu.shader.from_builtin("UNIFORM_COLOR")
    theme = preferences.themes[0].view_3d
    colors = [
        (*to_linear(np.array(color)).tolist(), rank)
        for color, rank in ((theme.object_selected, 0.5), (theme.object_active, 1))
    ]
    matrices: Any = gpu.matrix
    # Made anew each time: a framebuffer belongs to one window's context, while textures are shared.
    framebuffer = gpu.types.GPUFrameBuffer(color_slots=[_shapes(size)], depth_slot=None)
    with framebuffer.bind(), drawing("NONE", "NONE"), matrices.push_pop(), matrices.push_pop_projection():
        framebuffer.clear(color=(0, 0, 0, 0))
        matrices.load_projection_matrix(projection)
        flat.bind()
        for draw in sorted(chosen, key=lambda draw: selected[draw.handle]):
            matrices.load_matrix(view @ draw.matrix)
            flat.uniform_float("color", colors[selected[draw.handle]])
            present(draw.mesh.batch).draw(flat)
    with drawing("ALPHA_PREMULT", "NONE"):
        (shader := _shader()).bind()
        shader.uniform_sampler("shapes", _shapes(size))
        shader.uniform_int("width", [max(round(theme.outline_width * preferences.system.pixel_size), 2)])
        whole_screen().draw(shader)

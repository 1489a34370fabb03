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

#: The alpha of a selected and of the active object in the mask. A line goes on the lower side of each step in alpha.
_SELECTED_RANK = 0.5
_ACTIVE_RANK = 1.0
#: In pixels.
_THINNEST_OUTLINE = 2


@built_once
def _shader() -> GPUShader:
    return build("outline", "VEC2", ("shapes",), {"width": "INT"})


@built_once
def _mask_texture(size: tuple[int, int]) -> GPUTexture:
    return gpu.types.GPUTexture(size, format="RGBA8")


def outline(
    draws: Draws, is_active: Mapping[str, bool], size: tuple[int, int], view: Matrix, projection: Matrix
) -> None:
    """Draw the outlines of the objects that `is_active` names into the bound framebuffer, which has a `size`.

    The objects are first drawn into a mask in their outlines' colours, whose edges a second pass then finds.
    """
    selected = [draw for draw in draws.values() if draw.handle in is_active]
    if not selected:
        return
    preferences = bpy.context.preferences
    theme = preferences.themes[0].view_3d
    selected_color = (*to_linear(np.array(theme.object_selected)).tolist(), _SELECTED_RANK)
    active_color = (*to_linear(np.array(theme.object_active)).tolist(), _ACTIVE_RANK)

    mask = _mask_texture(size)
    flat = gpu.shader.from_builtin("UNIFORM_COLOR")
    matrices: Any = gpu.matrix
    # Made anew each time: a framebuffer belongs to one window's context, while textures are shared.
    framebuffer = gpu.types.GPUFrameBuffer(color_slots=[mask], depth_slot=None)
    with framebuffer.bind(), drawing("NONE", "NONE"), matrices.push_pop(), matrices.push_pop_projection():
        framebuffer.clear(color=(0, 0, 0, 0))
        matrices.load_projection_matrix(projection)
        flat.bind()
        for draw in sorted(selected, key=lambda draw: is_active[draw.handle]):
            matrices.load_matrix(view @ draw.matrix)
            flat.uniform_float("color", active_color if is_active[draw.handle] else selected_color)
            present(draw.mesh.batch).draw(flat)

    width = max(round(theme.outline_width * preferences.system.pixel_size), _THINNEST_OUTLINE)
    with drawing("ALPHA_PREMULT", "NONE"):
        shader = _shader()
        shader.bind()
        shader.uniform_sampler("shapes", mask)
        shader.uniform_int("width", [width])
        whole_screen().draw(shader)

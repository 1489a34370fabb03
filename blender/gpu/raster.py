"""Rasterising meshes into guides."""

from collections.abc import Iterable

import gpu
import numpy as np
from gpu.types import GPUShader

from ...core.common.color import Array
from .meshes import Draw
from .shaders import Target, built_once, source


@built_once
def _shader() -> GPUShader:
    varyings = gpu.types.GPUStageInterfaceInfo("styleblit_mesh")
    info = gpu.types.GPUShaderCreateInfo()
    for slot, (given, passed) in enumerate(
        (("position", "view_position"), ("normal", "view_normal"), ("rest", "rest_position"))
    ):
        info.vertex_in(slot, "VEC3", given)
        varyings.smooth("VEC3", passed)
    info.vertex_out(varyings)
    for kind, name in (("MAT4", "to_view"), ("VEC4", "lens"), ("VEC4", "range")):
        info.push_constant(kind, name)
    info.fragment_out(0, "VEC4", "out_normal")
    info.fragment_out(1, "VEC4", "out_surface")
    info.vertex_source(source("mesh.vert"))
    info.fragment_source(source("mesh.frag"))
    return gpu.shader.create_from_info(info)


def guide_target(size: tuple[int, int]) -> Target:
    """Return what `rasterise` draws into: normals with region + 1, and surface coordinates with distance."""
    return Target(size, 2, depth=True)


def rasterise(target: Target, draws: Iterable[tuple[int, Draw]], view: Array, projection: Array) -> None:
    """Draw some regions, given with their numbers, as a camera with these matrices sees them."""
    shader, perspective = _shader(), projection[3, 3] == 0
    shift = -projection[:2, 2] if perspective else projection[:2, 3]
    with target.bound() as framebuffer:
        framebuffer.clear(color=(0, 0, 0, 0), depth=1)
        shader.bind()
        shader.uniform_float("lens", (projection[0, 0], projection[1, 1], *shift))
        for region, draw in draws:
            shader.uniform_float("to_view", np.ravel(view @ draw.matrix, "F").tolist())
            shader.uniform_float("range", (*projection[2, 2:], float(perspective), region))
            draw.batch.draw(shader)

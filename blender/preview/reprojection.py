"""Reprojecting a picture that was painted a moment ago onto the scene as it is now, so that its strokes ride along.

The meshes are drawn where they are now. Each fragment then looks up where its point lay in the picture.
"""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from gpu.types import GPUShader, GPUTexture
from mathutils import Matrix

from ..gpu.meshes import Draws
from ..gpu.shaders import build, built_once, drawing, whole_screen
from ..host.typed import present
from .viewpoint import Viewpoint, is_orthographic

#: The paint lies before Blender's own surfaces, and behind its wires, by this share of its distance.
_RELATIVE_BIAS = 0.0005
#: An orthographic view has no distance, and so uses this one.
_ORTHO_DISTANCE = 20
#: It also lies before them by a few steps of a 24-bit depth buffer.
_CONSTANT_BIAS = 2.0**-21
#: How far the sky counts as being. The picture's own sky is farther still.
_SKY_DEPTH = 1e20
#: The paint's opacity on a mesh in Edit Mode, whose edges write no depth and so must show through.
_EDIT_MODE_OPACITY = 0.6


@dataclass(frozen=True)
class PreviewTextures:
    """A painted picture on the graphics card, with its viewpoint and where each mesh was at the time."""

    viewpoint: Viewpoint
    draws: Draws
    paint: GPUTexture
    depths: GPUTexture


@built_once
def _shader(is_deformed: bool, is_edited: bool) -> GPUShader:
    return build(
        "reproject",
        "VEC4",
        samplers=("paint", "depths"),
        constants={"to_screen": "MAT4", "to_picture": "MAT4"},
        attributes=("pos", "before") if is_deformed else ("pos",),
        defines={
            "BEFORE": "before" if is_deformed else "pos",
            "OPACITY": str(_EDIT_MODE_OPACITY if is_edited else 1.0),
        },
    )


def _bind_shader(picture: PreviewTextures, is_deformed: bool, is_edited: bool) -> Any:
    shader = _shader(is_deformed, is_edited)
    shader.bind()
    shader.uniform_sampler("paint", picture.paint)
    shader.uniform_sampler("depths", picture.depths)
    return shader


def _screen_to_world(view: Matrix, projection: Matrix, *, as_directions: bool) -> Matrix:
    """Return the matrix from `whole_screen` to the world: to directions, or else to a plane across the view."""
    scale_x, scale_y = projection[0][0], projection[1][1]
    if is_orthographic(projection):
        shift_x, shift_y = -projection[0][3], -projection[1][3]
    else:
        shift_x, shift_y = projection[0][2], projection[1][2]
    rows = (
        (1 / scale_x, 0, 0, shift_x / scale_x),
        (0, 1 / scale_y, 0, shift_y / scale_y),
        (0, 0, 0, -1),
        (0, 0, 0, 0 if as_directions else 1),
    )
    return view.inverted_safe() @ Matrix(rows)


def _with_depth_bias(projection: Matrix) -> Matrix:
    """Return a projection that brings each point a little nearer in depth, and leaves it in its pixel."""
    biased = projection.copy()
    biased[2] -= biased[3] * _CONSTANT_BIAS
    if is_orthographic(projection):
        biased[2][3] -= abs(biased[2][2]) * _ORTHO_DISTANCE * _RELATIVE_BIAS
    else:
        biased[2][3] += biased[2][3] * _RELATIVE_BIAS
    return biased


def reproject(
    picture: PreviewTextures, draws: Draws, view: Matrix, projection: Matrix, edited: Collection[str], *, moved: bool
) -> None:
    """Draw a picture's paint on the meshes of `draws` and on the sky, as `view` and `projection` see them now.

    The bound framebuffer holds the depth of the scene and takes linear colours. `edited` names the objects in Edit
    Mode. Unless something has `moved`, the picture comes out as it is.
    """
    painted_projection = Matrix(picture.viewpoint.projection)
    was_orthographic = is_orthographic(painted_projection)
    # The shader takes z as the point's distance, to test if the picture hid it. A z of 0 always passes.
    painted_projection[2] = 0, 0, -1 if moved and not was_orthographic else 0, 0
    to_picture = painted_projection @ Matrix(picture.viewpoint.view)
    to_screen = _with_depth_bias(projection) @ view

    with drawing("ALPHA_PREMULT", "LESS_EQUAL"):
        as_directions = not was_orthographic and not is_orthographic(projection)
        sky_to_picture = to_picture @ _screen_to_world(view, projection, as_directions=as_directions)
        sky_to_picture[2] = 0, 0, 0, _SKY_DEPTH if moved else 0
        bound_variant = False, False
        shader = _bind_shader(picture, *bound_variant)
        shader.uniform_float("to_screen", Matrix.Diagonal((1, 1, 1 - _CONSTANT_BIAS, 1)))
        shader.uniform_float("to_picture", sky_to_picture)
        whole_screen().draw(shader)

        for name, draw in draws.items():
            before = picture.draws.get(name, draw)
            is_deformed = before.mesh is not draw.mesh and len(before.mesh.positions) == len(draw.mesh.positions)
            variant = is_deformed, draw.handle in edited
            if variant != bound_variant:
                bound_variant = variant
                shader = _bind_shader(picture, *variant)
            shader.uniform_float("to_screen", to_screen @ draw.matrix)
            shader.uniform_float("to_picture", to_picture @ before.matrix)
            batch = draw.mesh.since(before.mesh) if is_deformed else present(draw.mesh.batch)
            batch.draw(shader)

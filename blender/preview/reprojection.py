"""Drawing a picture that was painted a moment ago onto the scene as it is now, so that its strokes ride along."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from gpu.types import GPUShader, GPUTexture
from mathutils import Matrix

from ..gpu.meshes import Draws
from ..gpu.shaders import build, built_once, drawing, whole_screen
from ..host.typed import present
from .viewpoint import Viewpoint

#: The paint lies before Blender's own surfaces, and behind its wires, by a share of its distance and by some steps
#: of a 24-bit depth buffer.
_NEARER, _STEPS = 0.0005, 2.0**-21
#: How far the sky counts as being. The picture's own sky is farther still.
_SKY = 1e20
#: Edit Mode's edges leave no depth, so they must show through.
_THIN = 0.6


@dataclass(frozen=True)
class PreviewTextures:
    """A painted shot, and where everything was."""

    viewpoint: Viewpoint
    draws: Draws
    paint: GPUTexture
    depths: GPUTexture


@built_once
def _shader(deformed: bool, thin: bool) -> GPUShader:
    return build(
        "reproject", "VEC4", ("paint", "depths"), {"to_screen": "MAT4", "to_picture": "MAT4"},
        attributes=("pos", "before")[: 1 + deformed],
        defines={"BEFORE": "before" if deformed else "pos", "OPACITY": str(_THIN if thin else 1.0)},
    )  # fmt: skip


def _bound(picture: PreviewTextures, *, deformed: bool = False, thin: bool = False) -> Any:
    (shader := _shader(deformed, thin)).bind()
    shader.uniform_sampler("paint", picture.paint)
    shader.uniform_sampler("depths", picture.depths)
    return shader


def _sky_points(view: Matrix, projection: Matrix, *, directions: bool) -> Matrix:
    """Return the matrix from `whole_screen` to the world: to directions, or else to a plane across the view."""
    across, up = projection[0][0], projection[1][1]
    if projection[3][3]:
        shift_x, shift_y = -projection[0][3], -projection[1][3]
    else:
        shift_x, shift_y = projection[0][2], projection[1][2]
    rows = (1 / across, 0, 0, shift_x / across), (0, 1 / up, 0, shift_y / up), (0, 0, 0, -1), (0, 0, 0, not directions)
    return view.inverted_safe() @ Matrix(rows)


def reproject(
    picture: PreviewTextures, draws: Draws, view: Matrix, projection: Matrix, edited: Collection[str], *, moved: bool
) -> None:
    """Draw into the bound framebuffer, which holds the depth of the scene and takes linear colours.

    Unless something has `moved`, the picture comes out as it is.
    """
    then, lens = Matrix(picture.viewpoint.view), Matrix(picture.viewpoint.projection)
    lens[2] = 0, 0, -1 if moved and not lens[3][3] else 0, 0
    to_picture, lifted = lens @ then, projection.copy()
    lifted[2] -= lifted[3] * _STEPS
    lifted[2][3] += -abs(lifted[2][2]) * 20 * _NEARER if projection[3][3] else lifted[2][3] * _NEARER
    to_screen = lifted @ view
    with drawing("ALPHA_PREMULT", "LESS_EQUAL"):
        sky = to_picture @ _sky_points(view, projection, directions=not (lens[3][3] or projection[3][3]))
        sky[2] = 0, 0, 0, _SKY * moved
        shader, kind = _bound(picture), (False, False)
        shader.uniform_float("to_screen", Matrix.Diagonal((1, 1, 1 - _STEPS, 1)))
        shader.uniform_float("to_picture", sky)
        whole_screen().draw(shader)
        for name, draw in draws.items():
            before = picture.draws.get(name, draw)
            deformed = before.mesh is not draw.mesh and len(before.mesh.positions) == len(draw.mesh.positions)
            if kind != (kind := (deformed, draw.handle in edited)):
                shader = _bound(picture, deformed=deformed, thin=kind[1])
            shader.uniform_float("to_screen", to_screen @ draw.matrix)
            shader.uniform_float("to_picture", to_picture @ before.matrix)
            (draw.mesh.since(before.mesh) if deformed else present(draw.mesh.batch)).draw(shader)

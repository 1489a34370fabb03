"""Drawing a picture in the Image Editor."""

from bpy.types import Region
from gpu.types import GPUShader, GPUTexture

from .shaders import build, built_once, drawing, whole_screen


@built_once
def _shader() -> GPUShader:
    return build("picture", "VEC2", ["picture"], {"box": "VEC4", "share": "FLOAT"})


def draw_picture(region: Region, picture: GPUTexture, share: float) -> None:
    """Fit linear, premultiplied pixels into the place of the editor's image, and draw a share of their width."""
    (left, bottom), (right, top) = (region.view2d.view_to_region(end, end, clip=False) for end in (0, 1))
    scale = max(min((right - left) / picture.width, (top - bottom) / picture.height), 1e-3)
    middle = (left + right) / region.width - 1, (bottom + top) / region.height - 1
    shader = _shader()
    shader.bind()
    shader.uniform_float("box", (*middle, scale * picture.width / region.width, scale * picture.height / region.height))
    shader.uniform_float("share", share)
    shader.uniform_sampler("picture", picture)
    with drawing("ALPHA", "NONE"):
        whole_screen().draw(shader)

"""Where an editor shows the picture, and drawing the brush and its track over that."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import bpy
import gpu
from bpy.types import Context, RegionView3D
from gpu_extras.batch import batch_for_shader

from ..host.typed import lens_of, present

#: The corners of the polygon that stands for the brush's circle.
_CORNERS = 48
#: A line is drawn twice, so that it shows on any paint: the width in pixels and the colour of each.
_PENS = (3.0, (0.0, 0.0, 0.0, 0.5)), (1.2, (1.0, 1.0, 1.0, 0.9))


class PictureBox(NamedTuple):
    """The rectangle of a region that a gesture is measured in, in pixels."""

    left: float
    top: float
    width: float
    height: float
    #: The 3D view that fills it, or None if that is the camera's frame.
    view: RegionView3D | None = None
    #: The picture's height as a share of its own. The size of a brush goes by that.
    picture_share: float = 1.0

    def place(self, x: float, y: float) -> tuple[float, float]:
        """Return where a pixel of the region is in it, from 0 to 1, right and down."""
        return (x - self.left) / self.width, (self.top - y) / self.height


def _in_image_editor(context: Context) -> PictureBox:
    to_region = context.region.view2d.view_to_region
    (left, bottom), (right, top) = (to_region(end, end, clip=False) for end in (0, 1))
    width, height = max(right - left, 1), max(top - bottom, 1)
    render = context.scene.render
    shares = render.border_max_x - render.border_min_x, render.border_max_y - render.border_min_y
    if not (render.use_border and render.use_crop_to_border and min(shares) > 0):
        return PictureBox(left, top, width, height)
    whole_width, whole_height = width / shares[0], height / shares[1]
    return PictureBox(
        left - render.border_min_x * whole_width,
        top + (1 - render.border_max_y) * whole_height,
        whole_width,
        whole_height,
    )


def picture_box(context: Context) -> PictureBox:
    """Return that of the Image Editor or the 3D view in which the pointer is."""
    view, region, camera = context.region_data, context.region, context.scene.camera
    if present(context.area).type == "IMAGE_EDITOR" or view is None:
        return _in_image_editor(context)
    share = 1.0
    if view.view_perspective == "CAMERA" and camera is not None and camera.type == "CAMERA":
        corners = [view.window_matrix @ corner.to_4d() for corner in lens_of(camera).view_frame(scene=context.scene)]
        heights = [corner.y / corner.w / 2 for corner in corners]
        share = max(heights) - min(heights)
    return PictureBox(0, region.height, region.width, region.height, view, share)


def draw_track(points: Sequence[Sequence[float]]) -> None:
    """Draw a line through some pixels."""
    if len(points) < 2:
        return
    shader = gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
    batch = batch_for_shader(shader, "LINE_STRIP", {"pos": [(x, y, 0) for x, y in points]})
    gpu.state.blend_set("ALPHA")
    shader.bind()
    shader.uniform_float("viewportSize", gpu.state.viewport_get()[2:])
    for width, color in _PENS:
        shader.uniform_float("lineWidth", width * bpy.context.preferences.system.ui_scale)
        shader.uniform_float("color", color)
        batch.draw(shader)
    gpu.state.blend_set("NONE")


def draw_brush(context: Context, radius: float, middle: Sequence[float]) -> None:
    """Draw the circle of a brush whose radius is a share of the picture's height."""
    box = picture_box(context)
    pixels = radius * box.height * box.picture_share
    angles = [math.tau * corner / _CORNERS for corner in range(_CORNERS + 1)]
    draw_track([(middle[0] + pixels * math.cos(angle), middle[1] + pixels * math.sin(angle)) for angle in angles])

"""What a 3D view looks at."""

from dataclasses import dataclass

import numpy as np
from bpy.types import Depsgraph, Region, RegionView3D, Scene
from mathutils import Matrix

from ..host.typed import lens_of, present

#: The most pixels of a finished preview.
_MOST_PIXELS = 1920 * 1200

Rows = tuple[tuple[float, ...], ...]


def _rows(matrix: Matrix) -> Rows:
    return tuple(map(tuple, np.array(matrix).tolist()))


@dataclass(frozen=True)
class Viewpoint:
    """All that the worker must know of a view."""

    frame: int
    size: tuple[int, int]
    #: From the world to the camera, and from there to the picture's clip space.
    view: Rows
    projection: Rows
    #: Whether that is the scene's own camera, and the picture is its frame.
    through_camera: bool
    #: How far away the middle of a free view is.
    distance: float = 1.0
    #: The objects that a render would show, but this view does not.
    hidden: tuple[str, ...] = ()


def camera_frame(scene: Scene, depsgraph: Depsgraph, region: Region, view: RegionView3D) -> tuple[int, ...] | None:
    """Return the left, bottom, width and height of the camera's frame in a region, or None in a free view."""
    camera = scene.camera
    if view.view_perspective != "CAMERA" or camera is None or camera.type != "CAMERA":
        return None
    camera = camera.evaluated_get(depsgraph)
    if lens_of(camera).type not in ("PERSP", "ORTHO"):
        return None  # Blender shows a plain view in its place
    corners = np.array([(*corner, 1) for corner in lens_of(camera).view_frame(scene=scene)])
    corners = corners @ np.array(view.window_matrix).T
    pixels = (corners[:, :2] / corners[:, 3:] + 1) / 2 * (region.width, region.height)
    return *np.rint(pixels.min(axis=0)).astype(int).tolist(), *np.rint(np.ptp(pixels, axis=0)).astype(int).tolist()


def fitted(size: tuple[int, ...], pixels: int) -> tuple[int, int]:
    """Return a size, reduced if it has more than so many pixels."""
    scale = min((pixels / max(size[0] * size[1], 1)) ** 0.5, 1)
    return max(round(size[0] * scale), 8), max(round(size[1] * scale), 8)


def viewpoint_of(
    scene: Scene, depsgraph: Depsgraph, region: Region, view: RegionView3D, hidden: tuple[str, ...]
) -> Viewpoint:
    """Read a view."""
    frame, render = scene.frame_current, scene.render
    if (box := camera_frame(scene, depsgraph, region, view)) is None:
        size = fitted((region.width, region.height), _MOST_PIXELS)
        return Viewpoint(
            frame, size, _rows(view.view_matrix), _rows(view.window_matrix), False, view.view_distance, hidden
        )
    camera = present(scene.camera).evaluated_get(depsgraph)
    shape = {"x": render.resolution_x, "y": render.resolution_y}
    projection = camera.calc_matrix_camera(
        depsgraph, **shape, scale_x=render.pixel_aspect_x, scale_y=render.pixel_aspect_y
    )
    size = fitted((round(box[3] * render.resolution_x / render.resolution_y), box[3]), _MOST_PIXELS)
    return Viewpoint(
        frame, size, _rows(camera.matrix_world.normalized().inverted_safe()), _rows(projection), True, 1, hidden
    )

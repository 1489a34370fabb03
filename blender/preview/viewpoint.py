"""What a 3D view looks at, as plain values."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from bpy.types import Depsgraph, Region, RegionView3D, Scene
from mathutils import Matrix

from ..host.typed import lens_of, present

#: The most pixels of a finished preview, and the fewest along one side of any.
_MOST_PIXELS = 1920 * 1200
_SHORTEST_SIDE = 8

#: A matrix that can be hashed and pickled.
MatrixRows = tuple[tuple[float, ...], ...]


def _rows(matrix: Matrix) -> MatrixRows:
    return tuple(map(tuple, np.array(matrix).tolist()))


def is_orthographic(projection: Matrix) -> bool:
    """Whether a projection matrix has no perspective."""
    return bool(projection[3][3])


@dataclass(frozen=True)
class Viewpoint:
    """All that the worker must know of a 3D view to paint it."""

    frame: int
    #: The picture's width and height.
    size: tuple[int, int]
    #: From the world to the camera.
    view: MatrixRows
    #: From the camera to the picture's clip space.
    projection: MatrixRows
    #: Whether the camera is the scene's own, and the picture is its frame. Otherwise the view is free.
    through_camera: bool
    #: How far away the point is that a free view orbits.
    distance: float = 1.0
    #: The objects that a render would show, but this view does not.
    hidden: tuple[str, ...] = ()


class CameraFrame(NamedTuple):
    """The rectangle of the camera's frame, in the pixels of a region. It may reach beyond the region."""

    left: int
    bottom: int
    width: int
    height: int


def camera_frame(scene: Scene, depsgraph: Depsgraph, region: Region, view: RegionView3D) -> CameraFrame | None:
    """Return where a region shows the camera's frame, or None in a free view."""
    camera = scene.camera
    if view.view_perspective != "CAMERA" or camera is None or camera.type != "CAMERA":
        return None
    lens = lens_of(camera.evaluated_get(depsgraph))
    if lens.type not in ("PERSP", "ORTHO"):
        return None  # Blender shows a plain view in its place
    corners = np.array([(*corner, 1) for corner in lens.view_frame(scene=scene)])
    in_clip_space = corners @ np.array(view.window_matrix).T
    in_pixels = (in_clip_space[:, :2] / in_clip_space[:, 3:] + 1) / 2 * (region.width, region.height)
    left, bottom = np.rint(in_pixels.min(axis=0)).astype(int).tolist()
    width, height = np.rint(np.ptp(in_pixels, axis=0)).astype(int).tolist()
    return CameraFrame(left, bottom, width, height)


def limited_size(size: tuple[int, int], most_pixels: int) -> tuple[int, int]:
    """Return a width and a height, scaled down alike if they make more than `most_pixels`."""
    width, height = size
    scale = min((most_pixels / max(width * height, 1)) ** 0.5, 1)
    return max(round(width * scale), _SHORTEST_SIDE), max(round(height * scale), _SHORTEST_SIDE)


def viewpoint_of(
    scene: Scene, depsgraph: Depsgraph, region: Region, view: RegionView3D, hidden: tuple[str, ...]
) -> Viewpoint:
    """Return the viewpoint of a 3D view's region, in which some objects are `hidden`."""
    frame = camera_frame(scene, depsgraph, region, view)
    if frame is None:
        return Viewpoint(
            scene.frame_current,
            limited_size((region.width, region.height), _MOST_PIXELS),
            _rows(view.view_matrix),
            _rows(view.window_matrix),
            through_camera=False,
            distance=view.view_distance,
            hidden=hidden,
        )
    render = scene.render
    camera = present(scene.camera).evaluated_get(depsgraph)
    projection = camera.calc_matrix_camera(
        depsgraph,
        x=render.resolution_x,
        y=render.resolution_y,
        scale_x=render.pixel_aspect_x,
        scale_y=render.pixel_aspect_y,
    )
    width = round(frame.height * render.resolution_x / render.resolution_y)
    return Viewpoint(
        scene.frame_current,
        limited_size((width, frame.height), _MOST_PIXELS),
        _rows(camera.matrix_world.normalized().inverted_safe()),
        _rows(projection),
        through_camera=True,
        hidden=hidden,
    )

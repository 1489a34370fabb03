"""The camera, and the places in the scene that it sees at each pixel."""

import math

import bpy
import numpy as np
from bpy.types import Object, Scene

from ..host import compat
from .fields import Array

WIDTH, HEIGHT, LAST_FRAME = 1920, 1080, 48

#: The camera looks level along Y from this height over the sea, and is shifted to put the horizon on this row.
EYE, HORIZON = 16.0, 610

#: In pixels.
FOCAL_LENGTH = WIDTH * 35 / 36


def seen_at(column: float, row: float, depth: float) -> Array:
    """Return the point at a depth behind a pixel of the first frame. Rows count from the top."""
    return np.array([(column - WIDTH / 2) * depth / FOCAL_LENGTH, depth, EYE + (HORIZON - row) * depth / FOCAL_LENGTH])


def fan(depths: Array, left: float, right: float, columns: int) -> Array:
    """Return a grid at sea level that widens with depth, so that its faces are about as wide in the picture."""
    x = np.linspace(left, right, columns) * (depths[:, None] + 12)
    return np.stack(np.broadcast_arrays(x, depths[:, None], 0.0), -1)


def drift(obj: Object, path: str, change: tuple[float, float, float]) -> None:
    """Key an even change of an object's location or rotation, from the first frame to the last."""
    start = np.array(getattr(obj, path))
    for frame, value in ((LAST_FRAME, start + change), (1, start)):
        setattr(obj, path, value.tolist())
        obj.keyframe_insert(path, frame=frame)
    for curve in compat.fcurves(obj):
        for key in curve.keyframe_points:
            key.interpolation = "LINEAR"


def add_camera(scene: Scene, focus: Object) -> None:
    """Give the scene a camera that drifts to the right and forward."""
    lens = bpy.data.cameras.new("Example Camera")
    lens.lens, lens.shift_y = FOCAL_LENGTH * lens.sensor_width / WIDTH, (HORIZON - HEIGHT / 2) / WIDTH
    lens.clip_start, lens.clip_end = 1, 5000
    lens.dof.use_dof, lens.dof.focus_object = False, focus
    scene.camera = camera = bpy.data.objects.new(lens.name, lens)
    camera.location, camera.rotation_euler = (0, 0, EYE), (math.pi / 2, 0, 0)
    scene.collection.objects.link(camera)
    drift(camera, "location", (0.7, 0.5, 0.1))

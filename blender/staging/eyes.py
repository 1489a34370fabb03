"""One eye of a stereo camera as a plain camera, so that every source of guides sees from the same place."""

import math

from bpy.types import Object
from mathutils import Matrix

from ..host.typed import lens_of


def is_spherical(camera: Object) -> bool:
    """Whether each ray of its eyes starts from a place of its own, so that no plain camera can stand in."""
    return lens_of(camera).type == "PANO" and lens_of(camera).stereo.use_spherical_stereo


def eye_of(camera: Object, view: str) -> tuple[Matrix, float]:
    """Return the place of the "left" or "right" eye in the camera's own space, and its Shift X."""
    lens, side = lens_of(camera), -1 if view == "left" else 1
    stereo = lens.stereo
    if stereo.pivot == view.upper():
        return Matrix(), lens.shift_x
    apart, meeting, centred = stereo.interocular_distance, stereo.convergence_distance, stereo.pivot == "CENTER"
    aside = side * apart * (0.5 if centred else 1)
    place = Matrix.Translation((aside, 0, 0))
    if stereo.convergence_mode == "TOE":
        turn = Matrix.Rotation(side * math.atan(apart / 2 / meeting), 4, "Y")
        place = place @ turn if centred else turn @ place @ turn
    shift = aside / lens.sensor_width * lens.lens / meeting if stereo.convergence_mode == "OFFAXIS" else 0
    # A camera's scale does not part its eyes.
    return camera.matrix_world.inverted_safe() @ camera.matrix_world.normalized() @ place, lens.shift_x - shift

"""What a camera or a 3D view sees, as rays in the world."""

import math
from typing import NamedTuple

import numpy as np
from bpy.types import Object, RegionView3D, Scene

from ...core.common.color import Array
from ...core.direction.sight import Sight, unit
from ..host.scene_data import output_size
from ..host.typed import lens_of

#: The width of the frame, one unit before the camera, that the sky has under an orthographic lens.
_ORTHO_FIELD = 0.72
#: The rows and columns of a panorama's grid of rays, and how many directions are tried for each before it is refined.
_PANORAMA_GRID, _TRIED = (49, 97), 1500
#: The steps of Newton's method that refine it, and in radians the step by which they measure and their longest.
_REFINEMENTS, _PROBE, _LONGEST_STEP = 4, 1e-4, 0.1


def _all_directions() -> Array:
    """Return unit vectors that are spread evenly over the sphere, on a Fibonacci lattice."""
    numbers = np.arange(_TRIED) + 0.5
    heights = 1 - 2 * numbers / _TRIED
    ring = np.sqrt(1 - heights**2) * np.exp(1j * math.pi * (3 - math.sqrt(5)) * numbers)
    return np.column_stack([ring.real, heights, ring.imag])


def _panorama_rays(camera: Object, aspect: float) -> Array:
    """Return a grid of unit rays in a panoramic camera's space. Its lens only says where each direction shows."""
    from ..guides.thin.panoramas import bent_lens

    lens = bent_lens(lens_of(camera), aspect, "")
    if lens is None:
        return np.tile([0.0, 0.0, -1.0], (2, 2, 1))
    # Just inside the frame, whose own edge may be a pole.
    up, across = np.meshgrid(
        np.linspace(0.999, 0.001, _PANORAMA_GRID[0]), np.linspace(0, 1, _PANORAMA_GRID[1]), indexing="ij"
    )
    wanted = (across + 1j * up).ravel()

    def miss(shown: Array, places: Array) -> Array:
        misses: Array = lens.shorter_way(shown[..., 0] - places.real) + 1j * (shown[..., 1] - places.imag)
        return misses

    tried = _all_directions()
    misses = miss(lens.in_frame(tried).astype(np.float32), wanted[:, None].astype(np.complex64))
    rays = tried[np.nan_to_num(np.abs(misses), nan=np.inf).argmin(axis=1)]
    for _ in range(_REFINEMENTS):
        first = unit(np.cross(rays, (0.01, 1, 0.02)))
        second = np.cross(rays, first)
        here = miss(lens.in_frame(rays), wanted)
        by_first, by_second = (
            (miss(lens.in_frame(rays + _PROBE * axis), wanted) - here) / _PROBE for axis in (first, second)
        )
        determinant = (by_first.conj() * by_second).imag + 1e-12
        steps = np.nan_to_num([(by_second.conj() * here).imag, (here.conj() * by_first).imag] / determinant)
        steps = steps.clip(-_LONGEST_STEP, _LONGEST_STEP)
        rays = unit(rays + steps[0][:, None] * first + steps[1][:, None] * second)
    return rays.reshape(*_PANORAMA_GRID, 3)


def sight_of(scene: Scene, camera: Object) -> Sight:
    """Return where an evaluated camera's pixels look."""
    lens = lens_of(camera)
    matrix = np.array(camera.matrix_world.normalized())
    axes, location = matrix[:3, :3], np.tile(matrix[:3, 3], (2, 2, 1))
    if lens.type == "PANO":
        width, height = output_size(scene)
        rays = _panorama_rays(camera, width / height) @ axes.T
        return Sight(location, rays, rays)
    # This frame already allows for sensor fit, pixel aspect and lens shift.
    top_right, bottom_right, bottom_left, top_left = np.array(lens.view_frame(scene=scene))
    corners = np.array([[top_left, top_right], [bottom_left, bottom_right]])
    if lens.type != "ORTHO":
        rays = corners / -corners[..., 2:] @ axes.T
        return Sight(location, rays, rays)
    flat = corners * (1, 1, 0)
    in_sky = flat * (_ORTHO_FIELD / max(top_right[0] - top_left[0], 1e-9)) - (0, 0, 1)
    return Sight(location + flat @ axes.T, np.tile(-axes[:, 2], (2, 2, 1)), in_sky @ axes.T)


def in_sky_from(camera: Object, places: Array) -> Array:
    """Return the sky's unit directions that a camera shows behind Nx3 places in the world."""
    matrix = np.array(camera.matrix_world.normalized())
    offsets = places - matrix[:3, 3]
    lens = lens_of(camera)
    if lens.type != "ORTHO":
        return unit(offsets)
    flat = offsets @ matrix[:3, :3] * (1, 1, 0) * (_ORTHO_FIELD / max(lens.ortho_scale, 1e-9))
    return unit((flat - (0, 0, 1)) @ matrix[:3, :3].T)


class Rays(NamedTuple):
    """Some rays through a picture, as Nx3 each."""

    origins: Array
    #: Of unit length.
    directions: Array
    #: For each, the picture's height in the world where it starts, and what each unit along it adds to that.
    heights: Array
    spreads: Array

    @classmethod
    def through(cls, sight: Sight, across: Array, down: Array) -> "Rays":
        """Return those at some places of a picture, which goes from 0 to 1."""
        origins, rays = sight.ray(across, down)
        lower_origins, lower_rays = sight.ray(across, down + _PROBE)
        heights = np.linalg.norm(lower_origins - origins, axis=1) / _PROBE
        return cls(origins, unit(rays), heights, np.linalg.norm(unit(lower_rays) - unit(rays), axis=1) / _PROBE)


def sight_of_view(view: RegionView3D) -> Sight:
    """Return where the pixels of a 3D view's region look, from its near plane."""
    to_world = np.linalg.inv(np.array(view.perspective_matrix))
    clip = np.array([[[(x, y, z, 1) for x in (-1, 1)] for y in (1, -1)] for z in (-1, 0)]) @ to_world.T
    near, further = clip[..., :3] / clip[..., 3:]
    return Sight(near, further - near, further - near)

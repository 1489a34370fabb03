"""A panorama with a ball on its join, and how well that join is hidden."""

import numpy as np

from pictures import unit
from styleblit import Guides

_CENTRE, _RADIUS = np.array([-3, 0.3, 0.4]), 1.3
_EYE_HEIGHT, _FARTHEST = 1.5, 30


def steps(picture):
    """The mean change into each column from the one to its left, round the frame."""
    return np.abs(picture - np.roll(picture, 1, axis=1)).reshape(*picture.shape[:2], -1).mean(axis=(0, 2))


def join_ratio(picture):
    """The step at the join, against that between the other columns."""
    first, *others = steps(picture)
    return first / np.mean(others)


def waves(shape, phase=0.0):
    """From 0 to 1, and smooth across the join."""
    y, x = np.indices(shape)
    return 0.5 + 0.5 * np.sin(2 * np.pi * x / shape[1] + 5 * y / shape[0] + phase)


def panorama(shape=(130, 262), **more):
    """All round, from above a level ground. The world's z is up."""
    y, x = np.indices(shape) + 0.5
    longitude, latitude = (0.5 - x / shape[1]) * 2 * np.pi, (0.5 - y / shape[0]) * np.pi
    rays = np.dstack([np.cos(longitude) * np.cos(latitude), np.sin(longitude) * np.cos(latitude), np.sin(latitude)])
    middle = rays @ _CENTRE
    room = middle**2 - _CENTRE @ _CENTRE + _RADIUS**2
    to_ball = np.where((room > 0) & (middle > 0), middle - np.sqrt(np.abs(room)), np.inf)
    distances = np.array([np.full(shape, _FARTHEST), _EYE_HEIGHT / np.maximum(-rays[..., 2], 1e-9), to_ball])
    ids, depth = distances.argmin(axis=0), distances.min(axis=0)
    places = rays * depth[..., None]
    world = np.where((ids == 2)[..., None], (places - _CENTRE) / _RADIUS, (0, 0, 1))
    right = unit(np.cross(rays, (0, 0, 1)))
    normals = np.dstack([(world * axis).sum(axis=2) for axis in (right, np.cross(right, rays), -rays)])
    light = 0.5 + 0.5 * (world @ (0.6, 0.5, 0.6)).clip(0) * waves(shape)
    render = np.array([(0.55, 0.72, 0.92), (0.42, 0.62, 0.25), (0.85, 0.2, 0.14)])[ids] * light[..., None]
    passes = {"ids": ids, "depth": depth, "render": render, "light": light, "surface": places, "up": (0, 1, 0)}
    return Guides(normals, ids > 0, **passes | {"wraps": True} | more, point_sampled=True)

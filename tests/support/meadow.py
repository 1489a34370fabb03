"""A small ray-traced scene with all the guides of a film frame, under a camera that can move."""

import numpy as np

from pictures import unit
from styleblit import Guides

GROUND, BALL, PEBBLE = 1, 2, 3
#: By id, the centre and the radius.
BALLS = {BALL: ((-0.5, 0.9, -5.0), 0.9), PEBBLE: ((1.3, 0.35, -3.9), 0.35)}
_ALBEDOS = np.array([(0, 0, 0), (0.42, 0.62, 0.25), (0.85, 0.2, 0.14), (0.2, 0.25, 0.7)])
_SUN = unit(np.array([0.6, 0.7, 0.4]))
_EYE_HEIGHT, _FARTHEST = 1.5, 30


def _rays(x, y, shape, yaw):
    """The world's directions through some places in the frame, of depth 1. The world's y is up."""
    right, up = (x - shape[1] / 2) / shape[0], (0.4 * shape[0] - y) / shape[0]
    return 0.7 * np.dstack([right, up, np.full_like(up, -1 / 0.7)]) @ _turn(yaw).T


def _turn(yaw):
    return np.array([[np.cos(yaw), 0, np.sin(yaw)], [0, 1, 0], [-np.sin(yaw), 0, np.cos(yaw)]])


def _distance_to(ball, origins, rays):
    (centre, radius), squared = ball, (rays * rays).sum(axis=-1)
    middle = ((centre - origins) * rays).sum(axis=-1) / squared
    room = middle**2 - (((centre - origins) ** 2).sum(axis=-1) - radius**2) / squared
    return np.where((room > 0) & (middle > 0), middle - np.sqrt(np.abs(room)), np.inf)


def meadow(height=108, *, slide=0.0, yaw=0.0, **more):
    """Two balls and their shadows on level ground, under a sky with a cloud. `surface` is the place in the world."""
    shape = height, height * 16 // 9
    y, x = np.indices(shape) + 0.5
    eye, rays = np.array([slide, _EYE_HEIGHT, 0]), _rays(x, y, shape, yaw)
    to_ground = _EYE_HEIGHT / np.maximum(-rays[..., 1], 1e-9)
    to_balls = [_distance_to(ball, eye, rays) for ball in BALLS.values()]
    distances = np.array([np.full(shape, _FARTHEST), to_ground, *to_balls])
    ids, depth = distances.argmin(axis=0), distances.min(axis=0)
    places = eye + depth[..., None] * rays
    normals = np.zeros_like(places) + np.array([0, 1, 0])
    for number, (centre, radius) in BALLS.items():
        normals[ids == number] = ((places - centre) / radius)[ids == number]
    shaded = np.any([_distance_to(ball, places + 0.01 * normals, _SUN) < np.inf for ball in BALLS.values()], axis=0)
    light = 0.45 + 0.65 * (normals @ _SUN).clip(0) * ~shaded
    cloud = np.exp(-((((unit(rays) - (0.3, 0.16, -0.94)) / (0.2, 0.06, 1)) ** 2).sum(axis=2) ** 2))
    sky = np.array([0.55, 0.72, 0.92]) + cloud[..., None] * (0.42, 0.25, 0.05)
    render = np.where((ids > 0)[..., None], _ALBEDOS[ids] * light[..., None], sky)
    corners = _rays(*np.meshgrid([0.0, shape[1]], [0.0, shape[0]]), shape, yaw)
    passes = {"ids": ids, "depth": depth, "render": render, "surface": places, "rays": corners, "up": (0, 1, 0)}
    return Guides(normals @ _turn(yaw), ids > 0, **passes | more, point_sampled=True)

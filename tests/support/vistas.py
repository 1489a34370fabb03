"""A small coloured scene as guides, and ways to measure what is painted from it."""

import cv2
import numpy as np

from styleblit import Guides, Settings, Style, stylize

SKY, GROUND, BALL, POST = (0.55, 0.72, 0.92), (0.4, 0.62, 0.25), (0.8, 0.15, 0.12), (0.12, 0.1, 0.2)
#: Places that are well within each, and a white dot on the ball.
IN_SKY, ON_GROUND, ON_BALL, ON_DOT = np.s_[15:70, 20:300], np.s_[200:250, 10:130], np.s_[150:190, 215:265], (125, 240)


def vista(*, transparent=False, shift=0, **more):
    """A ball (id 2) and a thin post (3) on level ground (1) under a sky. `shift` slides the ball to the right."""
    y, x = np.indices((270, 480), np.float32)
    u, v = (x - 240 - shift) / 62, (150 - y) / 62
    bulge = np.sqrt(np.maximum(1 - u * u - v * v, 0))
    ids = np.select([(abs(x - 400) < 2) & (abs(y - 120) < 80), bulge > 0, y > 120], [3, 2, 1])
    normals = np.where((ids == 2)[..., None], np.dstack([u, v, bulge]), (0, 0.95, 0.31))
    normals[ids == 3] = 0, 0, 1
    depth = np.choose(ids, [0, 1500 / np.maximum(y - 115, 1), 9 - bulge, 8])
    render = np.dstack([np.array([SKY, GROUND, BALL, POST])[ids], (ids > 0) | (not transparent)])
    render[np.hypot(x - 240 - shift, y - 125) < 5, :3] = 1
    return Guides(normals, ids > 0, ids=ids, depth=depth, render=render, point_sampled=True, **more)


STYLES = {}


def paint(style, guides=None, *, parts=None, frame=0, **settings):
    if isinstance(style, str):
        style = STYLES.get(style) or STYLES.setdefault(style, Style.load(style))
    settings = Settings(**{"color": "scene", "diameter": 220} | settings)
    return stylize(style, guides or vista(), settings, parts=parts, frame=frame)


def lab(picture):
    rgb = np.ascontiguousarray(picture[..., :3], np.float32)
    return cv2.cvtColor(rgb.reshape(-1, 1, 3), cv2.COLOR_RGB2Lab).reshape(rgb.shape)


def error(frame, guides):
    """Each pixel's distance in Lab from the render."""
    return np.linalg.norm(lab(frame) - lab(guides.render), axis=2)

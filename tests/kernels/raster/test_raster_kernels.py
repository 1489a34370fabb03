"""The rasteriser against plain ray casting."""

import numpy as np
import pytest

from styleblit.core.raster.draw_list import DrawList, Lens
from styleblit.core.raster.shaded_frame import ShadedFrame
from styleblit.core.raster.shading_points import ShadingPoints, SurfaceShader, constant, lift
from styleblit.core.raster.shape import Shape

WIDTH, HEIGHT, NEAR, FAR = 61, 53, 0.5, 9
LENS = Lens(np.eye(4), np.array([[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0, 0], [0, 0, -1, 0]]), NEAR, FAR, (WIDTH, HEIGHT))


def shaded_of(positions, triangles, alpha):
    points, indices = positions.astype(np.float32), triangles.astype(np.int32)
    shape = Shape(points, points, np.ones_like(points), indices, indices, {0: (0, len(indices))})
    return ShadedFrame(
        DrawList(LENS, [shape], [(0, 0)], np.eye(4)[None]),
        [SurfaceShader(alpha, ShadingPoints.normal)],
        np.zeros(1, int),
    )


def cast(corners, is_solid):
    """Return the depth and the point that each pixel's ray meets first."""
    y, x = np.indices((HEIGHT, WIDTH)) + 0.5
    rays, best = np.dstack([2 * x / WIDTH - 1, 1 - 2 * y / HEIGHT, -np.ones_like(x)]), np.full(x.shape, np.inf)
    for triangle in corners:
        weights = rays @ np.linalg.inv(triangle)
        depth = 1 / weights.sum(axis=2)
        met = (weights >= 0).all(axis=2) & (depth > NEAR) & (depth < FAR) & is_solid(rays[..., 0] * depth)
        best = np.where(met, np.minimum(best, depth), best)
    best[np.isinf(best)] = 0
    return best, rays * best[..., None]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("holes", [False, True])
def test_each_pixel_gets_the_first_solid_point_on_its_ray(seed, holes):
    random = np.random.default_rng(seed)
    corners = (random.uniform((-5, -5, -10), (5, 5, 1), (300, 1, 3)) + random.normal(0, 0.7, (300, 3, 3))).astype("f4")
    is_solid = (lambda x: (x + 0.07) % 0.4 < 0.15) if holes else np.isfinite
    alpha = lift(lambda at: is_solid(at[:1]), ShadingPoints.position) if holes else constant(1)
    _, points, depth = shaded_of(corners.reshape(-1, 3), np.arange(900).reshape(-1, 3), alpha).surfaces()
    expected, places = cast(corners.astype(float), is_solid)
    same = np.isclose(depth, expected, atol=1e-4) & np.isclose(points, places, atol=1e-3).all(axis=2)
    assert same.mean() > 0.998 and (expected > 0).mean() > 0.3


def test_no_pixel_falls_between_triangles_whose_edges_pass_through_the_centres():
    y, x = np.mgrid[-2 : HEIGHT + 2, -2 : WIDTH + 2] + 0.5
    points = np.dstack([2 * x / WIDTH - 1, 1 - 2 * y / HEIGHT, -np.ones_like(x)]) * (2 + np.sin(x + y))[..., None]
    at = np.arange(x.size).reshape(x.shape)
    halves = [(at[:-1, :-1], at[1:, 1:], other) for other in (at[1:, :-1], at[:-1, 1:])]
    triangles = np.concatenate([np.dstack(half).reshape(-1, 3) for half in halves])
    assert shaded_of(points.reshape(-1, 3), triangles, constant(1)).draws.min() == 0

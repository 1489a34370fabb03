"""The coverage of narrow triangles against dense point samples, and the ways across narrow things."""

import numpy as np
import pytest

from styleblit.core.raster.draw_list import DrawList, Lens
from styleblit.core.raster.shape import Shape
from styleblit.core.thin.backdrop import SKY, backdrop_of, sides_of
from styleblit.core.thin.coverage import measure
from styleblit.kernels.raster.slivers import SliverDraws

SIDE, FINER = 48, 32
LENS = Lens(np.eye(4), np.array([[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0, 0], [0, 0, -1, 0]]), 0.5, 9, (SIDE, SIDE))


@pytest.mark.parametrize("seed", range(8))
def test_each_column_or_row_gets_the_area_that_it_has_in_view(seed):
    rng = np.random.default_rng(seed)
    start = rng.uniform(-0.5, 0.5, 3) - (0, 0, 1.5)
    end = (*rng.uniform(-2, 2, 2), 1) if seed % 2 else -start * (3, 3, -1.5)
    points = np.array([start, start + rng.uniform(-0.02, 0.02, 3), end], np.float32)
    indices = np.array([[0, 1, 2]], np.int32)
    draw_list = DrawList(
        LENS, [Shape(points, points, points, indices, indices, {0: (0, 1)})], [(0, 0)], np.eye(4)[None]
    )
    backdrop = backdrop_of(np.full((SIDE, SIDE), SKY), np.zeros((SIDE, SIDE), np.int32), LENS)[0]
    draws = SliverDraws(np.ones(1, np.int32), np.ones(1, np.float32), np.zeros(1, bool))
    coverage = measure(draw_list, np.zeros(1, int), draws, backdrop)
    ours = np.zeros((SIDE, SIDE))
    ours.put(coverage.pixels, coverage.area)

    y, x = (np.indices((SIDE * FINER,) * 2) + rng.random((2, SIDE * FINER, SIDE * FINER))) * 2 / (SIDE * FINER)
    weights = np.dstack([x - 1, 1 - y, -np.ones_like(x)]) @ np.linalg.inv(points)
    is_met = (weights >= 0).all(axis=2) & (weights.sum(axis=2) < 1 / LENS.near)
    truth = is_met.reshape(SIDE, FINER, SIDE, FINER).mean(axis=(1, 3))
    assert ours.sum() == pytest.approx(truth.sum(), rel=0.04, abs=0.01)
    assert min(np.abs((ours - truth).sum(axis=axis)).max() for axis in (0, 1)) < 0.1
    assert np.abs(ours - truth).max() < 0.5 * truth.max() + 0.05


def test_the_way_across_is_the_shortest_and_interpolates():
    is_narrow = np.zeros((12, 30), bool)
    is_narrow[4:6] = is_narrow[:, 20:] = True
    sides, shares = sides_of(np.array([4 * 30 + 7, 9 * 30 + 21, 9 * 30 + 28]), is_narrow)
    assert sides.T.tolist() == [[6 * 30 + 7, 3 * 30 + 7], [9 * 30 + 19] * 2, [9 * 30 + 28] * 2]
    assert shares[0] == pytest.approx(2 / 3)

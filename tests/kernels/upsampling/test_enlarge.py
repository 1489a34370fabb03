"""Enlarging a small render, against plain NumPy."""

import numpy as np
import pytest

from styleblit.kernels.upsampling.render import enlarge


@pytest.mark.parametrize("small_shape", [(1, 1), (7, 9), (13, 30)])
def test_enlarging_is_the_weighted_mean_of_the_nearest_cells(small_shape):
    rng, shape = np.random.default_rng(3), (23, 31)
    small, means, features = (rng.random((*size, 4), np.float32) for size in (small_shape, small_shape, shape))
    enlarge(result := np.empty_like(features), small, features, means)
    rows, columns = np.indices(small_shape)
    for y, x in np.ndindex(shape):
        v, u = (np.array([y, x]) + 0.5) * small_shape / shape - 0.5
        near = (abs(rows - int(v + 0.5)) <= 2) & (abs(columns - int(u + 0.5)) <= 2)
        unlike = ((features[y, x] - means) ** 2).sum(axis=2)
        weights = near / ((1 + 0.7 * ((rows - v) ** 2 + (columns - u) ** 2)) * (1 + unlike)) ** 3
        assert np.allclose(result[y, x], np.tensordot(weights, small, 2) / weights.sum(), atol=1e-4)

"""Enlarging a small render, against plain NumPy."""

import cv2
import numpy as np
import pytest

from styleblit.core.common.color import to_srgb
from styleblit.core.common.filters import smoothstep
from styleblit.core.common.view_table import ViewTable, node_colors
from styleblit.kernels.upsampling.render import enlarge, find_features, relight, steepen


@pytest.mark.parametrize("small_shape", [(1, 1), (7, 9), (13, 30)])
def test_enlarging_is_the_weighted_mean_of_the_nearest_cells(small_shape):
    rng, shape = np.random.default_rng(3), (23, 31)
    small, means, features = (rng.random((*size, 4), np.float32) for size in (small_shape, small_shape, shape))
    enlarge(planes := np.empty((4, *shape), np.float32), *map(cv2.split, (small, features, means)))
    result = np.dstack(planes)
    rows, columns = np.indices(small_shape)
    for y, x in np.ndindex(shape):
        v, u = (np.array([y, x]) + 0.5) * small_shape / shape - 0.5
        near = (abs(rows - int(v + 0.5)) <= 2) & (abs(columns - int(u + 0.5)) <= 2)
        unlike = ((features[y, x] - means) ** 2).sum(axis=2)
        weights = near / ((1 + 0.7 * ((rows - v) ** 2 + (columns - u) ** 2)) * (1 + unlike)) ** 3
        assert np.allclose(result[y, x], np.tensordot(weights, small, 2) / weights.sum(), atol=1e-4)


def test_features_come_from_normals_ids_and_depth():
    rng = np.random.default_rng(4)
    (alpha, depth, *found), normals = rng.random((6, 9, 21), np.float32), rng.random((9, 21, 3), np.float32)
    normals[::2, ::3], ids = np.nan, rng.integers(-9, 2**31, (9, 21)).astype(np.int32)
    find_features(alpha, tuple(found), normals, ids, depth)
    hashed = ids.view(np.uint32) * np.uint32(0x9E3779B1) >> 24
    expected = np.dstack([np.nan_to_num(normals[..., :2]) * 3, hashed * 0.03, np.log(depth) * 7])
    assert np.allclose(np.dstack(found), np.where(alpha[..., None] < 0.5, -5, expected), atol=1e-3)


def test_only_clear_edges_are_steepened_and_never_beyond_their_extremes():
    planes, blurred, below, above = np.random.default_rng(5).random((4, 4, 9, 21), np.float32)
    low, high = planes - below / 9, planes + above / 9
    steepen(rgba := np.empty((9, 21, 4), np.float32), *map(tuple, (planes, blurred, low, high)))
    planes += ((3 * planes - 2 * blurred).clip(low, high) - planes) * smoothstep(
        0.05, 0.2, (high - low).sum(axis=0) / 3
    )
    assert np.allclose(rgba, np.dstack([*planes[:3] / np.maximum(planes[3], 1e-6), planes[3]]).clip(0, 1), atol=2e-3)


def test_relighting_multiplies_by_the_ratio_of_two_enlarged_pictures():
    rng = np.random.default_rng(6)
    small, means = rng.random((6, 7, 9), np.float32), rng.random((4, 7, 9), np.float32)
    features = tuple(rng.random((4, 23, 31), np.float32))
    picture, reflectance = rng.random((2, 23, 31, 4), np.float32)
    large = np.empty((2, 4, 23, 31), np.float32)
    for planes, first in zip(large, (0, 3), strict=True):
        enlarge(planes, [*small[first : first + 3], small[0]], features, means)
    expected = picture.copy()
    expected[..., :3] += (reflectance[..., :3] + 0.03) * np.dstack(large[0, :3] / large[1, :3]) * reflectance[..., 3:]
    relight(picture, reflectance, 0.03, small, features, means)
    assert np.allclose(picture, expected, rtol=1e-4)


def test_a_table_of_the_srgb_curve_gives_that_curve():
    table = ViewTable(np.pad(to_srgb(node_colors()), [(0, 0)] * 3 + [(0, 1)]).astype(np.float32))
    linear = np.random.default_rng(7).random((9, 21, 4), np.float32) ** 4 * 1.5
    linear[0, :4, :3] = np.array([[0], [1], [-1], [1e6]])
    assert np.allclose(table.apply(linear), np.dstack([to_srgb(linear[..., :3]), linear[..., 3].clip(0, 1)]), atol=1e-3)

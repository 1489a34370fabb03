"""The finish's kernels against plain code."""

import numpy as np
from scipy import ndimage

from styleblit.core.common.color import lay_over
from styleblit.core.finish.nearest import NearestLinePixel
from styleblit.kernels.finish.laying import clear_uncovered, lay_blocks, lay_on_picture
from styleblit.kernels.finish.lines import Surfaces, draw_lines, mirror
from styleblit.kernels.finish.wobble import CELLS, add_up_places, sample
from styleblit.kernels.layout import NONE

SHAPE = 37, 150


def picture(rng):
    colors = rng.random((*SHAPE, 4), np.float32)
    colors[..., 3] = (3 * colors[..., 3] - 1).clip(0, 1)
    return colors


def test_what_is_uncovered_is_cleared():
    frame, alpha = np.ones((*SHAPE, 4), np.float32), np.float32(np.random.default_rng(0).random(SHAPE) > 0.01)
    clear_uncovered(frame, alpha)
    assert not frame[alpha == 0].any() and frame.any()


def test_a_picture_is_laid_under_by_index():
    rng = np.random.default_rng(1)
    frame, under, taken = picture(rng), picture(rng), rng.integers(NONE, 20, SHAPE, np.int32)
    lay_over(expected := frame.copy(), under.reshape(-1, 4)[taken] * (taken != NONE)[..., None])
    lay_on_picture(frame, under, taken)
    np.testing.assert_allclose(frame, expected, atol=1e-6)


def test_blocks_are_laid_whole_or_where_touched():
    rng = np.random.default_rng(2)
    frame, colors = picture(rng), rng.random((10, 38, 4), np.float32)
    whole, touched = (rng.integers(0, 2, shape, np.uint8) for shape in ((10, 38), SHAPE))
    block = tuple(np.indices(SHAPE) // 4)
    expected = np.where((whole[block] | touched)[..., None], colors[block], frame)
    lay_blocks(frame, colors, whole, touched, 4)
    np.testing.assert_array_equal(frame, expected)


def test_lines_are_as_wide_as_at_their_nearest_pixel():
    rng = np.random.default_rng(3)
    frame, (pixels, distance, number) = picture(rng), NearestLinePixel.of(rng.random(SHAPE) < 0.01)
    widths, expected = rng.uniform(0.5, 9, len(pixels)).astype(np.float32), np.full_like(frame, 0.3)
    cover = (np.maximum(widths[number], 2) / 2 + 0.7 - distance).clip(0, 1) * np.minimum(widths[number] / 2, 1)
    expected[..., 3] = cover * (distance < 3.5)
    lay_over(expected, frame)
    draw_lines(frame, distance, number, widths, 3.5, np.full(4, 0.3, np.float32))
    np.testing.assert_allclose(frame, expected, atol=1e-5)


def test_paint_is_mirrored_onto_what_lies_behind_a_rim():
    rng = np.random.default_rng(4)
    nearest, depth = NearestLinePixel.of(rng.random(SHAPE) < 0.01), rng.uniform(1, 2, SHAPE).astype(np.float32)
    painted, ids = rng.integers(0, 2, SHAPE, np.uint8), rng.integers(0, 3, SHAPE, np.int32)
    mirror(found := np.empty(SHAPE, np.int32), *nearest, 5.0, Surfaces(painted, ids, depth, 0.01))

    rim = nearest.pixels[nearest.number]
    inner = np.ravel_multi_index(2 * np.array(np.divmod(rim, SHAPE[1])) - np.indices(SHAPE), SHAPE, "clip")
    inner = np.where(painted.take(inner) & (ids.take(inner) == ids.take(rim)), inner, rim)
    gap, margin = depth - depth.take(rim), 3 * abs(depth.take(rim) - depth.take(inner)) + 0.01 * depth.take(rim)
    behind = (gap > margin) | ((ids != ids.take(rim)) & (gap > np.where(ids < ids.take(rim), -2 * margin, 0)))
    np.testing.assert_array_equal(
        found, np.where(behind & (nearest.distance > 0) & (nearest.distance < 5), inner, NONE)
    )


def test_the_wobble_is_a_repeating_spline_measured_from_each_region():
    rng = np.random.default_rng(5)
    regions, (y, x) = rng.integers(0, 3, SHAPE, np.int32), np.indices(SHAPE)
    add_up_places(sums := np.zeros((3, 3), np.int64), regions)
    assert sums.tolist() == [[values[regions == own].sum() for values in (x * 0 + 1, x, y)] for own in range(3)]
    grid, origins = rng.standard_normal((CELLS, CELLS)), rng.uniform(-900, 900, (3, 2))
    places = np.array([y - origins[regions, 1], x - origins[regions, 0]]) * 0.37
    expected = ndimage.map_coordinates(grid, places, order=3, mode="grid-wrap")
    np.testing.assert_allclose(
        sample(grid, np.arange(regions.size), regions, origins, 0.37), expected.ravel(), atol=1e-4
    )

"""The edges of surfaces and the paint near a point, against plain reference code."""

import numpy as np
import pytest

from styleblit.kernels.guided.nearby_paint import FREE, LEVELS, NearbyPaint, PaintSamples, add_samples, nearby_color
from styleblit.kernels.guided.rims import find_edges
from styleblit.kernels.runtime.jit import kernel


@pytest.mark.parametrize("crease", [0.0, 1.0])
def test_edges_lie_on_both_sides_of_each_jump_and_each_change_of_id(crease):
    rng = np.random.default_rng(0)
    ids = np.kron(rng.integers(0, 2, (3, 4)), np.ones((10, 10))).astype(np.int32)
    alpha = (rng.random(ids.shape) > 0.02).astype(np.float32)
    coordinates = np.kron(rng.random((5, 5, 3)), np.ones((6, 8, 1))) + 0.03 * rng.random((*ids.shape, 3))
    coordinates[rng.random(ids.shape) < 0.02] = np.nan
    normals = rng.random((*ids.shape, 3), np.float32)
    expected = alpha == 0
    for turn in (np.asarray, lambda values: values.swapaxes(0, 1)):
        steps = np.abs(np.diff(turn(np.nan_to_num(coordinates)), axis=0)).sum(axis=2)
        padded = np.pad(steps, ((1, 1), (0, 0)))
        broken = steps > 2.5 * np.maximum(padded[:-2], padded[2:]) + 0.3
        broken &= np.abs(np.diff(turn(normals), axis=0)).sum(axis=2) >= crease
        broken |= np.diff(turn(ids), axis=0) != 0
        turn(expected)[:-1] |= broken
        turn(expected)[1:] |= broken
    assert np.array_equal(find_edges(ids, alpha, coordinates.astype(np.float32), normals, 0.3, crease), expected)


@kernel
def color_near(paint, owner, point, channels):
    return nearby_color(paint, owner, point, channels, 1.0)


def plain_color_near(samples, owner, point):
    color = np.zeros(4)
    for level in range(-4, -3 + LEVELS):
        own = (samples.owners == owner) & (samples.levels <= level) & (level < samples.levels + LEVELS)
        nodes = np.floor(point / 2.0**level) + np.indices((2, 2, 2)).reshape(3, 8).T
        tents = (1 - np.abs(np.vstack([point, samples.points[own]])[:, None] / 2.0**level - nodes)).clip(0).prod(axis=2)
        weights = tents[1:] @ tents[0] * (samples.pitches[own] / 2.0**level) ** 2
        color += (1 - color[3]) * np.append(weights @ samples.values[own], weights.sum()) / max(weights.sum(), 0.25)
    return color


def test_nearby_paint_is_a_mean_from_the_finest_grids_that_have_any():
    rng = np.random.default_rng(0)
    samples = PaintSamples(
        owners=rng.integers(0, 2, 200, np.int32),
        points=rng.random((200, 3), np.float32) - np.float32(0.5),
        pitches=np.full(200, 0.04, np.float32),
        levels=rng.integers(-4, -2, 200, np.int32),
        values=rng.random((200, 3), np.float32),
    )
    levels = np.array([[-4, -4 + LEVELS]] * 2, np.int32)
    small, paint = (NearbyPaint(np.full(n, FREE), np.zeros((n, 4), np.float32), levels) for n in (64, 1 << 14))
    assert not add_samples(small, samples) and add_samples(paint, samples)
    for point in [*rng.normal(0, 0.6, (40, 3)), np.full(3, 9.0)]:
        found = color_near(paint, 1, tuple(point), np.zeros(0, np.float32))
        assert np.allclose(found, plain_color_near(samples, 1, point), atol=1e-5)
    assert color_near(paint, 1, (np.nan, 0.0, 0.0), np.zeros(0, np.float32)) == (0, 0, 0, 0)

"""Cleaning and enlarging the light pass, against plain code."""

import itertools

import numpy as np
import pytest

from pictures import random_guides
from styleblit.kernels.upsampling.light import denoise, enlarge


def filtered(light, small, frame, spacing, spread, tolerance):
    rows, columns = light.shape
    y, x = (np.indices(frame.shape) + 0.5) * np.divide(light.shape, frame.shape)[:, None, None] - 0.5
    row, column = (y + 0.5).astype(int), (x + 0.5).astype(int)
    total, weights = 1e-7 * light[row, column].astype(float), 1e-7
    for dy, dx in itertools.product(range(-int(spread), int(spread) + 1), repeat=2):
        v, u = row + dy * spacing, column + dx * spacing
        at = v.clip(0, rows - 1), u.clip(0, columns - 1)
        weight = (at[0] == v) * (at[1] == u) * (small.ids[at] == frame.ids)
        weight = weight * (spread - abs(v - y) / spacing) * (spread - abs(u - x) / spacing)
        weight /= (1 + 19 * (1 - (small.normals[at] * frame.normals).sum(axis=2)).clip(0)) ** 2
        weight /= 1 + ((np.sqrt(light[at]) - np.sqrt(light[row, column])) / tolerance) ** 2
        total, weights = total + weight * light[at], weights + weight
    return total / weights


@pytest.mark.parametrize(("shape", "larger"), [((1, 1), (3, 2)), ((13, 16), (13, 16)), ((21, 37), (64, 96))])
def test_both_filters_weigh_by_place_surface_normal_and_light(shape, larger):
    rng = np.random.default_rng(shape)
    small, frame, light = random_guides(rng, shape), random_guides(rng, larger), rng.random(shape, np.float32)
    expected = light
    for spacing, tolerance in ((1, 0.5), (2, 0.07), (4, 0.03)):
        expected = filtered(expected, small, small, spacing, 2.5, tolerance)
    np.testing.assert_allclose(denoise(light, small.normals, small.ids), expected, atol=1e-4)
    large = enlarge(light, small.normals, small.ids, frame.normals, frame.ids)
    np.testing.assert_allclose(large, filtered(light, small, frame, 1, 1.55, np.inf), atol=1e-4)

"""Seeds that are hashed from surface coordinates."""

import numpy as np
import pytest

from pictures import tracked_plane
from styleblit import Guides
from styleblit.kernels.seeds.surface import surface_seeds
from styleblit.kernels.seeds.surface_patches import patched_surface


def seeds_of(guides, level):
    region = np.pad(np.zeros(guides.shape, np.int32), 8, constant_values=-1)
    surface = patched_surface(guides.surface, region, np.zeros(1, np.int32))
    found = surface_seeds(surface, surface.covered, level, 0)
    return {int(seed["key"]): (seed["x"], seed["y"]) for seed in found}


def plain_mix(key, value):
    state = (key * 0x01000193 + value * 0x1E3779B1 + 0x7F4A7C15) % 2**32
    state = (state ^ state >> 16) * 0x85EBCA6B % 2**32
    state = (state ^ state >> 13) * 0xC2B2AE35 % 2**32
    return state ^ state >> 16


def cell_hash(salt, size, column, row):
    first, second, third = 0xBF58476D1CE4E5B9, 0x94D049BB133111EB, 0x9E3779B97F4A7C15
    state = ((salt + size) * first + column * second + row * third) % 2**64
    state = (state ^ state >> 29) * first % 2**64
    return (state ^ state >> 32) * second % 2**64 >> 32


def plain_point(salt, size, column, row):
    """Return the key of a cell's point, the area that it stands for, and its u and v."""
    u, v = column, row
    for finer in range(size, size - 20, -1):
        heir = cell_hash(salt, finer, u, v)
        u, v = 2 * u + (heir & 1), 2 * v + (heir >> 1 & 1)
    place = np.ldexp([u + 0.5, v + 0.5], size - 20)
    while cell_hash(salt, size + 1, column >> 1, row >> 1) & 3 == (column & 1) + 2 * (row & 1):
        size, column, row = size + 1, column >> 1, row >> 1
    key = cell_hash(salt + 1000, size, column, row)
    return key, 4.0**size * 4 / (1 + 3 * plain_mix(key, -1) / 2**32), place


@pytest.mark.parametrize("level", [2, 4])
def test_surface_seeds_are_the_quadtrees_points_that_stand_for_the_levels_area(level):
    y, x = np.indices((64, 96))
    pixel, corner, size = 0.07, np.array([-2.0, 1.0]), level - 5
    surface = np.dstack([corner[0] + x * pixel, corner[1] + y * pixel, 0 * x])
    salt = plain_mix(0, 0) + (2 << 32)  # of the plane that leaves out z
    expected = {}
    for column, row in np.ndindex(7 << -size, 5 << -size):
        key, stands_for, place = plain_point(salt, size, column - (2 << -size), row + (1 << -size))
        place = (place - corner) / pixel
        if stands_for >= 4**level * pixel**2 and (place < (95.5, 63.5)).all():
            expected[key] = place
    found = seeds_of(Guides(np.ones(surface.shape), surface=surface), level)
    assert {key for key, place in found.items() if min(place) > 0} == set(expected) and len(expected) > 15
    for key, place in expected.items():
        assert found[key] == pytest.approx(place, abs=0.03)


@pytest.mark.parametrize("scale", [(1, 1), (1e-4, 1e-4), (37, 37), (0.003, 0.02)])
@pytest.mark.parametrize("level", [2, 4])
def test_surface_seeds_have_the_levels_density_at_any_scale(scale, level):
    assert len(seeds_of(tracked_plane(scale=scale), level)) == pytest.approx((256 >> level) ** 2, rel=0.12)


def test_surface_seeds_move_with_the_surface_and_stay_through_a_zoom():
    before, slid, zoomed = (
        seeds_of(g, 4) for g in (tracked_plane(), tracked_plane(origin=(3.3, -1.6)), tracked_plane(scale=(0.7, 0.7)))
    )
    for key, (x, y) in before.items():
        if min(x, y) > 8 and max(x, y) < 170:
            assert slid[key] == pytest.approx((x - 3.3, y + 1.6), abs=0.05)
            assert zoomed[key] == pytest.approx((x / 0.7, y / 0.7), abs=0.05)

"""Seeds that are hashed from surface coordinates."""

import numpy as np
import pytest

from pictures import tracked_plane
from styleblit.kernels.seeds.surface import surface_seeds
from styleblit.kernels.seeds.tiles import painted_tiles


def seeds_of(guides, level):
    region = np.pad(np.zeros(guides.shape, np.int32), 8, constant_values=-1)
    found = surface_seeds(guides.surface, region, np.zeros(1, np.int32), painted_tiles(region), level, 0)
    return {int(seed["key"]): (seed["x"], seed["y"]) for seed in found}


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

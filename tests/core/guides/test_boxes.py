"""The boxes that a renderer is asked for."""

import numpy as np
import pytest

from styleblit.core.guides.boxes import boxes_around


@pytest.mark.parametrize("seed", range(6))
def test_boxes_hold_all_of_a_mask_and_stay_in_the_frame(seed):
    mask = np.random.default_rng(seed).random((61, 97)) < seed**2 / 4000
    covered = np.zeros_like(mask)
    for box in boxes_around(mask, seed):
        assert covered[box.slices].size == box.area
        covered[box.slices] = True
    assert covered[mask].all() and covered.any() == mask.any()


def test_things_far_apart_get_a_box_each_and_near_ones_share_one():
    mask = np.zeros((120, 200), bool)
    mask[3:9, 5:10] = mask[5:12, 40:44] = mask[100:110, 180:195] = True
    assert sorted(boxes_around(mask)) == [(5, 3, 44, 12), (180, 100, 195, 110)]

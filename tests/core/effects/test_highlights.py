"""Small lamps go on shining when the camera blurs them."""

import numpy as np
import pytest

from styleblit import Guides, Settings, Style, stylize
from styleblit.core.common.color import luma, to_srgb

SHAPE = 180, 240
LAMP, DISC = np.s_[89:91, 59:61], np.s_[87:93, 57:63]


def blurred_night(preset="oil", exposure=1.0, wall=0.02):
    """A lamp of two pixels beside a wall, both out of focus, through a view that clips."""
    light = np.full((*SHAPE, 3), 0.02, np.float32)
    light[LAMP], light[:, 140:] = (60, 30, 8), wall
    planes = {"depth": np.full(SHAPE, 9.0), "defocus": np.full(SHAPE, 6.0)}
    render = to_srgb(light) * 0.94
    with_light, without = (Guides(render=render, radiance=each, **planes) for each in (light / exposure, None))
    return [stylize(Style.load(preset), guides, Settings(color="scene")) for guides in (with_light, without)]


@pytest.mark.parametrize("exposure", [0.01, 1, 30])
def test_a_lamp_becomes_a_bright_disc_of_its_own_color_at_any_exposure(exposure):
    disc, smear = (frame[DISC] for frame in blurred_night(exposure=exposure))
    assert luma(disc).mean() > 0.7 > 0.4 > luma(smear).mean()
    assert disc[..., 0].mean() > disc[..., 2].mean() + 0.2


def test_in_a_drawing_it_has_no_color():
    disc, smear = (frame[DISC] for frame in blurred_night("graphite"))
    assert np.ptp(disc[..., :3], axis=2).max() < 0.08 and luma(disc).mean() > luma(smear).mean() + 0.2


def test_a_bright_wall_gets_no_brighter():
    first, second = (frame[:, 120:] for frame in blurred_night(wall=8))
    assert np.abs(first - second).mean() < 0.002

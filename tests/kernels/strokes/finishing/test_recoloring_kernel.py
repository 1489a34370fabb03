"""The recolouring kernel, against plain code."""

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from styleblit.core.common.color import luma, to_linear, to_srgb
from styleblit.core.scene.lab import to_rgb
from styleblit.kernels.strokes.finishing.recoloring import Recoloring, hue_nodes, recolor_paint
from vistas import lab

SHAPE = 19, 45
NO_CHANGE = Recoloring(np.zeros((0, 0, 0, 4), np.float32), (100.0, 0.0, 0.0), (1.0,) * 3, 0.0, 50.0, *[(0.0,) * 3] * 2)


def recolored(picture, regions=None, wanted=(1, 1), covered=None, **how):
    result = picture.copy()
    regions = np.zeros(SHAPE, np.int32) if regions is None else regions
    covered = np.ones(SHAPE, np.float32) if covered is None else covered
    recolor_paint(result, covered, regions, np.array(wanted, np.float32), NO_CHANGE._replace(**how))
    return result


def test_colours_are_interpolated_in_the_table_in_the_wanted_regions_only():
    rng = np.random.default_rng(0)
    picture = rng.random((*SHAPE, 4), np.float32)
    picture[:3, :, 3] = 0
    regions, covered = rng.integers(0, 2, SHAPE, np.int32), rng.integers(0, 2, SHAPE).astype(np.float32)
    table = rng.uniform((40, -8, -8, 0), (60, 8, 8, 0), (6, 7, 7, 4)).astype(np.float32)
    result = recolored(picture, regions, (0, 1, 0), covered, table=table)

    def places(hues):
        return hues / (np.abs(hues) + 40)

    own = lab(picture)
    look_up = RegularGridInterpolator((np.linspace(0, 100, 6), *[places(hue_nodes(7))] * 2), table[..., :3])
    expected = to_rgb(look_up(np.dstack([own[..., 0], places(own[..., 1:])])).astype(np.float32))
    is_changed = (regions == 1) & (covered == 1) & (picture[..., 3] > 0)
    np.testing.assert_allclose(result[is_changed, :3], expected[is_changed], atol=0.01)
    np.testing.assert_array_equal(result[~is_changed], picture[~is_changed])
    np.testing.assert_array_equal(result[..., 3], picture[..., 3])


def test_a_temperature_is_a_gain_that_keeps_the_luminance_even_where_a_channel_would_clip():
    picture = np.random.default_rng(1).random((*SHAPE, 4), np.float32)
    stops = 1.0, 0.0, -1.0
    result = recolored(picture, light_stops=stops, shadow_stops=stops)[..., :3]
    linear = to_linear(picture[..., :3])
    tinted = linear * np.exp2(stops)
    tinted *= (luma(linear) / luma(tinted))[..., None]
    fits = tinted.max(axis=2) < 0.99
    assert 0.5 < fits.mean() < 0.95
    np.testing.assert_allclose(result[fits], to_srgb(tinted)[fits], atol=2e-3)
    np.testing.assert_allclose(luma(to_linear(result)), luma(linear), atol=2e-3)

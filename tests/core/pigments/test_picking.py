"""Picking pigments from an exemplar."""

import numpy as np
import pytest

from pictures import solid
from styleblit import Style, StyleBlitError
from styleblit.core.pigments.picking import exemplar_colors, picked_pigments, picture_colors
from vistas import lab

#: From dark to light.
TUBES = np.array([(16, 14, 20), (30, 50, 160), (200, 30, 40), (240, 200, 40), (250, 248, 240)]) / 255


def test_the_tubes_are_picked_from_a_picture_that_is_mostly_their_mud():
    rng = np.random.default_rng(0)
    patches = rng.dirichlet(np.ones(5), (20, 20)) @ TUBES
    patches[0, :5] = TUBES
    picture = patches.repeat(32, axis=0).repeat(32, axis=1).astype(np.float32)
    picture[300:302, 300:302] = 0, 1, 0  # a speck
    np.testing.assert_allclose(picked_pigments(picture_colors(picture)), TUBES, atol=0.02)


@pytest.mark.parametrize(("preset", "count"), [("oil", 5), ("watercolor", 5), ("graphite", 2)])
def test_a_preset_gives_its_dark_and_its_light_and_no_pigment_that_the_others_mix(preset, count):
    colors = exemplar_colors(Style.load(preset))
    picked = picked_pigments(colors)
    tones, all_tones = lab(np.array(picked))[:, 0], lab(colors)[:, 0]
    assert len(picked) == count and picked == picked_pigments(exemplar_colors(Style.load(preset)))
    assert tones[0] < np.percentile(all_tones, 3) and tones[-1] > np.percentile(all_tones, 90)


def test_one_colour_gives_one_pigment_and_none_is_refused():
    assert picked_pigments(exemplar_colors(Style(solid((1, 0, 0))))) == [(1, 0, 0)]
    with pytest.raises(StyleBlitError, match="wholly transparent"):
        picked_pigments(picture_colors(np.zeros((8, 8, 4), np.float32)))

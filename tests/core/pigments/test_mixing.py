"""What pigments mix to, and the table of their mixtures."""

import itertools

import numpy as np
import pytest

from palettes import EARTH, NAVY, PRIMARIES, ZORN, off_palette
from styleblit.core.pigments.spectra import absorptions_of, lab_of
from styleblit.core.pigments.table import mixing_table
from styleblit.core.scene.lab import to_rgb
from styleblit.core.settings import parse_colors
from styleblit.kernels.strokes.finishing.recoloring import hue_nodes
from vistas import lab

PAPER = 0.96, 0.94, 0.9
RANDOM = [np.random.default_rng(count).random((count, 3)) for count in (1, 2, 3, 5, 9, 16)]
HARD = ["#000,#fff", "#000", "#00f,#ff0", "#f00,#0f0,#00f", "#f00,#0ff,#fff"]
PALETTES = [*map(parse_colors, (NAVY, ZORN, EARTH, *HARD)), *(tuple(map(tuple, each.tolist())) for each in RANDOM)]
NODES = np.stack(np.meshgrid(np.linspace(0, 100, 21), hue_nodes(21), hue_nodes(21), indexing="ij"), axis=3)
SHOWN = lab(to_rgb(NODES.reshape(21, -1, 3).astype(np.float32))).reshape(NODES.shape)
#: The nodes that a screen can about show. With no lightness, that is only black.
IS_REAL = np.linalg.norm(SHOWN - NODES, axis=3) < np.where(NODES[..., 0] > 0, 6, 0.1)


def table_of(pigments, *, transparent=False):
    return mixing_table(parse_colors(pigments), PAPER, transparent)[..., :3]


def test_a_paint_by_itself_has_its_swatchs_colour():
    colors = np.vstack([np.random.default_rng(0).random((300, 3)) ** 2, list(itertools.product((0, 1), repeat=3))])
    assert np.abs(lab_of(absorptions_of(colors)) - lab(colors)).max() < 0.7


@pytest.mark.parametrize("pair", ["#00f,#ff0", "#1f3f9a,#f2d030", "#20304f,#f4e04a"])
def test_blue_and_yellow_give_a_green(pair):
    blue, yellow = absorptions_of(np.array(parse_colors(pair)))
    _, a, b = lab_of(0.1 * blue + 0.9 * yellow)
    assert a < -12 and b > 0


@pytest.mark.parametrize("pigments", [NAVY, ZORN, EARTH, PRIMARIES])
def test_every_node_is_a_mixture(pigments):
    assert off_palette(table_of(pigments), pigments, count=500_000).max() < 3


@pytest.mark.parametrize("transparent", [False, True])
@pytest.mark.parametrize("pigments", PALETTES)
def test_what_was_lighter_stays_lighter_and_hues_have_no_step(pigments, transparent):
    table = mixing_table(pigments, PAPER, transparent)[..., :3]
    assert np.isfinite(table).all() and np.diff(table[..., 0], axis=0).min() > -0.3
    for axis in range(3):
        gains = np.linalg.norm(np.diff(table, axis=axis), axis=3) / np.diff(NODES[..., axis], axis=axis)
        is_real = IS_REAL.take(range(20), axis) & IS_REAL.take(range(1, 21), axis)
        assert gains[is_real].max() < (4 if axis else 7)


def test_colours_that_can_be_mixed_stay_nearly_as_they_are():
    table = table_of("#000,#fff,#f00,#ff0,#0f0,#0ff,#00f,#f0f")
    errors = np.linalg.norm(table - NODES, axis=3)
    is_muted = IS_REAL & (np.linalg.norm(NODES[..., 1:], axis=3) < 25)
    assert errors[4:-4][is_muted[4:-4]].mean() < 3.5 and errors[:, 10, 10].max() < 2.5


def test_the_middle_tones_keep_their_contrast_without_a_black():
    greys = table_of(NAVY)[:, 10, 10, 0]
    assert greys[0] == pytest.approx(lab(np.array(parse_colors(NAVY)))[0, 0], abs=0.5) and greys[-1] > 99
    assert greys[14] - greys[8] > 0.9 * 30 and np.diff(greys).min() > 1


@pytest.mark.parametrize(("pigments", "is_thinned"), [("#8a3f22", True), ("#1f3f9a,#f2d030", True), (ZORN, False)])
def test_covering_paint_with_no_white_is_thinned_over_the_ground(pigments, is_thinned):
    lightest = PAPER if is_thinned else parse_colors(pigments)[1]
    np.testing.assert_allclose(table_of(pigments)[-1, 10, 10], lab(np.array(lightest)), atol=1)


def test_a_lemon_that_is_lighter_than_the_white_does_not_take_its_place():
    assert np.abs(table_of("#20304f,#ff0,#eee")[-1, 10, 10, 1:]).max() < 2


def test_the_order_of_the_swatches_and_a_second_of_one_make_no_difference():
    np.testing.assert_array_equal(table_of("#fff,#8a3f22,#2a3580,#fff"), table_of(EARTH))

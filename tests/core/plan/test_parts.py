"""Parts of a frame in other styles, or in none."""

import numpy as np

from pictures import (
    halves,
    plane,
    solid,
)
from styleblit import Part, Settings, Style, stylize

RED, GREEN, BLUE = (0.8, 0.2, 0.2), (0.2, 0.8, 0.2), (0.2, 0.2, 0.8)


def test_each_part_gets_its_own_paint_and_none_crosses():
    ids = np.indices((40, 90))[1] // 30 * 10**9 - 7
    parts = {10**9 - 7: Part(Style(solid(GREEN, 50)), scale=2), 2 * 10**9 - 7: None, 5: Part(Style(solid(BLUE)))}
    frame = stylize(Style(solid(RED)), plane((0, 0, 1), (40, 90), ids=ids), Settings(blend=8), parts=parts)
    for columns, expected in ((np.s_[:30], (*RED, 1)), (np.s_[30:60], (*GREEN, 1)), (np.s_[60:], (0, 0, 0, 0))):
        assert np.abs(frame[:, columns] - expected).max() < 1e-3


def test_a_part_left_as_rendered_shows_the_render_without_its_neighbours_fringe():
    render = np.where(halves()[..., None], (*BLUE, 1), (1, 1, 0, 1.0))
    render[:, 32] = (0.6, 0.6, 0.4, 1)
    frame = stylize(Style(solid(RED)), plane((0, 0, 1), (64, 64), ids=halves(), render=render), parts={1: None})
    assert np.abs(frame[:, :32, :3] - RED).max() < 1e-3 and np.abs(frame[:, 32:, :3] - BLUE).max() < 1e-3

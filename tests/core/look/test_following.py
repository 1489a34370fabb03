"""A pass whose edges follow the paint."""

import numpy as np

from styleblit.core.look.following import depth_following_paint, following_paint

TRUE_EDGE = 20


def halves(edge, left, right):
    return np.where(np.arange(40)[:, None] < edge, left, right).astype(np.float32)[None].repeat(720, axis=0)


def test_haze_keeps_off_a_stroke_that_runs_over_an_edge():
    tree, sky = (0.1, 0.4, 0.1, 1), (0.6, 0.7, 0.9, 1)
    render = halves(TRUE_EDGE, tree, sky)
    paint = halves(TRUE_EDGE + 3, tree, sky)
    mist = following_paint(halves(TRUE_EDGE, 0.1, 1)[..., 0], paint, render)
    np.testing.assert_allclose(mist, halves(TRUE_EDGE + 3, 0.1, 1)[..., 0], atol=0.01)
    depth = depth_following_paint(halves(TRUE_EDGE, 5, 1e10)[..., 0], paint, render)
    assert np.allclose(depth[:, : TRUE_EDGE + 3], 5, rtol=0.01) and depth[:, TRUE_EDGE + 3 :].min() > 1e6


def test_between_things_of_one_colour_the_edge_stays():
    near, far = (0.1, 0.4, 0.1, 1), (0.1, 0.48, 0.1, 1)
    mist = halves(TRUE_EDGE, 0.1, 0.8)[..., 0]
    followed = following_paint(mist, halves(0, near, (0.1, 0.6, 0.1, 1)), halves(TRUE_EDGE, near, far))
    np.testing.assert_allclose(followed, mist, atol=0.01)

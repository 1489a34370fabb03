import numpy as np
import pytest

from pictures import ball, plane, random_guides, solid, speckled, to_bytes, tracked_plane
from styleblit import Settings, Style, source_coordinates, stylize


def repainted(guides, settings, first, second):
    before, after = (
        source_coordinates(Style(speckled(64)), guides, settings, frame=frame) for frame in (first, second)
    )
    return (before != after).any(axis=2).mean()


@pytest.mark.parametrize("case", range(8))
def test_any_surface_coordinates_leave_no_holes(case):
    rng = np.random.default_rng(case)
    shape = tuple(int(size) for size in rng.integers(1, 90, 2))
    surface = random_guides(rng, shape).normals * 10.0 ** rng.integers(-20, 20)
    surface[rng.random(shape) < 0.1] = rng.choice([np.nan, np.inf, 0, 1e30])
    guides = random_guides(rng, shape, surface=surface)
    settings = Settings(flicker=0.5, blend=case, diameter=8 + 30 * case, align=case == 3)
    frame = stylize(Style(solid((0.2, 0.6, 0.4))), guides, settings, frame=case - 3)
    assert (to_bytes(frame[guides.alpha > 0]) == (51, 153, 102, 255)).all()


def test_a_surface_with_no_coordinates_still_gets_chunks():
    guides = plane((0, 0, 1), surface=np.full((128, 128, 3), np.nan))
    assert stylize(Style(speckled(64)), guides)[..., 0].std() > 0.1


@pytest.mark.parametrize("guides", [tracked_plane((512, 512)), plane((0, 0, 1), (512, 512))], ids=["surface", "screen"])
def test_flicker_is_the_share_of_strokes_repainted(guides):
    shares = [repainted(guides, Settings(diameter=64, flicker=f), 7, 8) for f in (0, 0.1, 0.3, 0.6, 1)]
    assert shares[0] == 0 and (np.diff(shares) > 0.08).all() and shares[-1] > 0.97
    # A repainted chunk also gives and takes some pixels at its edge.
    assert 0.27 < shares[2] < 0.45


def test_hold_and_loop():
    settings, guides = Settings(flicker=0.6, hold=3, diameter=64), tracked_plane()
    assert [repainted(guides, settings, frame, frame + 1) > 0 for frame in range(-2, 7)] == [False, False, True] * 3
    looped = settings.replace(loop=12, outline=5, roughness=1)
    for frame in (1, 5):
        first, again = (stylize(Style(speckled(64)), ball(96), looped, frame=at) for at in (frame, frame + 12))
        np.testing.assert_array_equal(first, again)
    assert repainted(guides, looped, 12, 13) == pytest.approx(repainted(guides, looped, 6, 7), abs=0.1)


@pytest.mark.parametrize(("flicker", "loop"), [(0.1, 8), (0.3, 4), (0.3, 9)])
def test_a_short_loop_keeps_the_share_repainted_at_every_step(flicker, loop):
    settings = Settings(diameter=64, flicker=flicker, loop=loop)
    shares = [repainted(tracked_plane((512, 512)), settings, frame, frame + 1) for frame in range(1, loop + 1)]
    assert 0.7 * flicker < min(shares) and max(shares) < 1.7 * flicker


def test_strokes_do_not_decay_through_a_long_zoom_and_pan():
    style = Style.load("graphite")
    contrast = [
        np.diff(
            stylize(style, tracked_plane(origin=(9.3 * i, 0), scale=(0.96**i,) * 2), Settings(diameter=128))[..., 0],
            axis=0,
        ).std()
        for i in (0, 40, 119)
    ]
    assert max(contrast) < 1.1 * min(contrast)

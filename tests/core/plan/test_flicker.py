import bpy
import numpy as np
import pytest

import motion
from pictures import ball, plane, random_guides, solid, speckled, to_bytes
from scenes import add_material, add_plane, look_down, painted
from styleblit import Settings, Style, source_coordinates, stylize
from styleblit.core.common.timing import keyed_clock, steady_clock
from styleblit.kernels.seeds.surface import surface_seeds
from styleblit.kernels.seeds.tiles import painted_tiles


def sheet(shape=(256, 256), origin=(0.0, 0.0), scale=(1.0, 1.0)):
    """A flat surface whose coordinates have these units to a pixel."""
    y, x = np.indices(shape)
    surface = np.dstack([(x + origin[0]) * scale[0], (y + origin[1]) * scale[1], np.zeros(shape)])
    return plane((0.2, 0.1, 0.97), shape, surface=surface)


def seeds_of(guides, level):
    region = np.pad(np.zeros(guides.shape, np.int32), 8, constant_values=-1)
    found = surface_seeds(guides.surface, region, np.zeros(1, np.int32), painted_tiles(region), level, 0)
    return {int(seed["key"]): (seed["x"], seed["y"]) for seed in found}


def repainted(guides, settings, first, second):
    before, after = (
        source_coordinates(Style(speckled(64)), guides, settings, frame=frame) for frame in (first, second)
    )
    return (before != after).any(axis=2).mean()


@pytest.mark.parametrize("scale", [(1, 1), (1e-4, 1e-4), (37, 37), (0.003, 0.02)])
@pytest.mark.parametrize("level", [2, 4])
def test_surface_seeds_have_the_levels_density_at_any_scale(scale, level):
    assert len(seeds_of(sheet(scale=scale), level)) == pytest.approx((256 >> level) ** 2, rel=0.12)


def test_surface_seeds_move_with_the_surface_and_stay_through_a_zoom():
    before, slid, zoomed = (seeds_of(g, 4) for g in (sheet(), sheet(origin=(3.3, -1.6)), sheet(scale=(0.7, 0.7))))
    for key, (x, y) in before.items():
        if min(x, y) > 8 and max(x, y) < 170:
            assert slid[key] == pytest.approx((x - 3.3, y + 1.6), abs=0.05)
            assert zoomed[key] == pytest.approx((x / 0.7, y / 0.7), abs=0.05)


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


@pytest.mark.parametrize("guides", [sheet((512, 512)), plane((0, 0, 1), (512, 512))], ids=["surface", "screen"])
def test_flicker_is_the_share_of_strokes_repainted(guides):
    shares = [repainted(guides, Settings(diameter=64, flicker=f), 7, 8) for f in (0, 0.1, 0.3, 0.6, 1)]
    assert shares[0] == 0 and (np.diff(shares) > 0.08).all() and shares[-1] > 0.97
    # A repainted chunk also gives and takes some pixels at its edge.
    assert 0.27 < shares[2] < 0.45


def test_hold_and_loop():
    settings, guides = Settings(flicker=0.6, hold=3, diameter=64), sheet()
    assert [repainted(guides, settings, frame, frame + 1) > 0 for frame in range(-2, 7)] == [False, False, True] * 3
    looped = settings.replace(loop=12, outline=5, roughness=1)
    for frame in (1, 5):
        first, again = (stylize(Style(speckled(64)), ball(96), looped, frame=at) for at in (frame, frame + 12))
        np.testing.assert_array_equal(first, again)
    assert repainted(guides, looped, 12, 13) == pytest.approx(repainted(guides, looped, 6, 7), abs=0.1)


@pytest.mark.parametrize(("flicker", "loop"), [(0.1, 8), (0.3, 4), (0.3, 9)])
def test_a_short_loop_keeps_the_share_repainted_at_every_step(flicker, loop):
    settings = Settings(diameter=64, flicker=flicker, loop=loop)
    shares = [repainted(sheet((512, 512)), settings, frame, frame + 1) for frame in range(1, loop + 1)]
    assert 0.7 * flicker < min(shares) and max(shares) < 1.7 * flicker


@pytest.mark.parametrize("loop", [None, 10])
def test_a_keyed_clock_equals_the_steady_one_while_nothing_changes(loop):
    for frame in range(-7, 30):
        assert keyed_clock(lambda _: (0.3, 3), frame, loop) == pytest.approx(steady_clock(0.3, 3, frame, loop))


def test_strokes_do_not_decay_through_a_long_zoom_and_pan():
    style = Style.load("graphite")
    contrast = [
        np.diff(
            stylize(style, sheet(origin=(9.3 * i, 0), scale=(0.96**i,) * 2), Settings(diameter=128))[..., 0], axis=0
        ).std()
        for i in (0, 40, 119)
    ]
    assert max(contrast) < 1.1 * min(contrast)


@pytest.mark.parametrize(("shot", "limit"), [("slide flat", 0.25), ("pan", 0.25), ("turntable", 0.6), ("bend", 0.6)])
def test_strokes_ride_on_moving_things(scene, shot, limit):
    motion.build(scene, shot)
    (shares,) = motion.measure(scene, [Style.load("oil")], Settings(), (0, 0.3, 0.6))
    assert shares[0] <= limit and (np.diff([*shares, 1]) > 0).all()


def test_a_still_scene_gives_identical_frames_and_a_loop_closes(scene):
    first = painted()
    scene.frame_set(9)
    np.testing.assert_array_equal(painted(), first)
    motion.key(bpy.data.objects["Cube"], "rotation_euler", (0, 0, 0), (0, 0, np.pi / 4))
    scene.frame_set(9)
    assert np.abs(painted() - first).mean() < 2e-4


def test_keyed_flicker_stops_where_it_is(scene):
    for frame, flicker in ((3, 1), (5, 0)):
        scene.styleblit.flicker = flicker
        scene.keyframe_insert("styleblit.flicker", frame=frame)
    frames = []
    for frame in (1, 4, 5, 30):
        scene.frame_set(frame)
        frames.append(painted())
    assert not np.array_equal(frames[0], frames[1])
    assert np.array_equal(frames[1], frames[2]) and np.array_equal(frames[1], frames[3])


def test_instances_are_separate_and_what_shows_through_a_cut_out_is_not_tracked_by_it(scene):
    look_down(scene, ortho=8)
    tiles = bpy.data.collections.new("Tiles")
    tiles.objects.link(add_plane(2, (-2, 0, 0)))
    bpy.ops.object.collection_instance_add(collection="Tiles", location=(2, 0, 0))
    add_plane(1, (3, 0, 0))
    add_material(add_plane(1, (3, 0, 1)))[1].inputs["Alpha"].default_value = 0
    guides = motion.guides_at(scene, 1)
    assert guides.ids[60, 40] != guides.ids[60, 80] and guides.ids[60, 70] == guides.ids[50, 90]
    assert guides.alpha[60, 140] == 1 and np.isnan(guides.surface[60, 140]).all()
    assert np.isfinite(guides.surface[60, 80]).all()

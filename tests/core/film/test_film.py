"""Strokes that follow the motion of plain footage."""

import cv2
import numpy as np
import pytest

from footage import change_along, flows_of, landscape, pan
from pictures import SHARED, needs_shared
from styleblit import Film, Guides, NeuralSettings, NeuralStyle, Settings, Style, Video, paint_neural, stylize
from styleblit.core.common.timing import Clock
from styleblit.core.film.motion import Motion, miniature
from styleblit.kernels.seeds.spacing import find_room

PAINTING = NeuralStyle(landscape(100, 130, 5) * np.random.default_rng(0).uniform(0.6, 1, (100, 130, 1)))


def any_painting(pictures, film, **settings):
    settings = NeuralSettings(**{"size": 64} | settings)
    return [paint_neural(PAINTING, each, settings, frame=n, film=film) for n, each in enumerate(pictures, 1)]


def scene_color(pictures, film, **settings):
    oil, settings = Style.load("oil"), Settings(color="scene", diameter=120, **settings)
    return [stylize(oil, Guides(render=each), settings, frame=n, film=film) for n, each in enumerate(pictures, 1)]


def reshuffled(pictures, film, **settings):
    return any_painting(pictures, film, method="reshuffle", **settings)


@pytest.mark.parametrize("paint", [any_painting, reshuffled, scene_color])
def test_flicker_is_the_share_that_is_repainted(paint):
    pictures, flows = pan(4)
    still, some, boiling = (change_along(paint(pictures, Film(), flicker=f), flows) for f in (0, 0.4, 1))
    alone = change_along(paint(pictures, None), flows)
    assert still < 0.4 * boiling and still < 0.5 * alone and 1.3 * still < some < 0.85 * boiling


@needs_shared
@pytest.mark.parametrize("paint", [reshuffled, scene_color])
def test_a_real_video_is_steady(paint):
    frames = Video(SHARED / "data/faces/target1.mp4").frames(range(70, 80, 3))
    pictures = [cv2.resize(picture, (192, 256), interpolation=cv2.INTER_AREA) for _, picture in frames]
    still, boiling = (change_along(paint(pictures, Film(), flicker=f), flows_of(pictures)) for f in (0, 1))
    assert still <= 0.4 * boiling


@pytest.mark.parametrize("paint", [any_painting, scene_color])
def test_a_cut_or_another_size_starts_afresh_and_a_held_picture_rests(paint):
    first, other = landscape(60, 80), landscape(60, 80, 1)
    frames = paint([first, first, other, other[:50]], Film())
    np.testing.assert_allclose(frames[1], frames[0], atol=0.002)
    for frame, picture in zip(frames[2:], (other, other[:50]), strict=True):
        np.testing.assert_array_equal(frame, paint([picture], Film())[0])


def test_without_carry_or_after_a_change_of_look_a_frame_stands_alone():
    pictures, film = pan(2)[0], Film()
    np.testing.assert_array_equal(any_painting(pictures, Film(), carry=False), any_painting(pictures, None))
    any_painting(pictures[:1], film)
    changed = NeuralSettings(size=64, stroke_scale=2)
    wanted = paint_neural(PAINTING, pictures[1], changed, frame=2)
    np.testing.assert_array_equal(paint_neural(PAINTING, pictures[1], changed, frame=2, film=film), wanted)


def grain(shape, number):
    noise = cv2.GaussianBlur(np.random.default_rng(number).standard_normal((*shape[:2], 3), np.float32), (0, 0), 1)
    return 0.2 * noise


def carried(pictures, clocks=None):
    """Paint each picture with a grain of its own."""
    film, clocks = Film(), clocks or [Clock()] * len(pictures)
    fresh = [(0.2 + 0.6 * each[..., :3] + grain(each.shape, n)).clip(0, 1) for n, each in enumerate(pictures)]
    return [film.paint_over(pictures[n], fresh[n], n, clocks[n], None) for n in range(len(pictures))], fresh


def test_a_long_pan_neither_blurs_the_paint_nor_leaves_the_picture():
    pictures, flows = pan(70, step=(0.63, 0.37))
    frames, fresh = carried(pictures)
    marks = [(each - cv2.GaussianBlur(each, (0, 0), 2))[:50, :60].std() for each in (frames[-1], fresh[-1])]
    assert marks[0] > 0.85 * marks[1] and change_along(frames, flows) < 0.2 * change_along(fresh, flows)
    assert np.abs(cv2.GaussianBlur(frames[-1] - fresh[-1], (0, 0), 4)).max() < 0.1


def test_a_thing_that_passes_leaves_no_trail_and_a_fade_no_blotches():
    pictures = [landscape(96, 160) for _ in range(12)]
    for number, picture in enumerate(pictures):
        picture[30:60, 10 + 6 * number : 40 + 6 * number, :3] = 0.75 + 0.25 * landscape(30, 30, 2)[..., :3]
    frames, fresh = carried(pictures)
    assert np.abs(cv2.GaussianBlur(frames[-1] - fresh[-1], (0, 0), 3)).max() < 0.15
    assert np.abs(frames[-1] - frames[0])[:, 135:].mean() < 0.01
    frames, fresh = carried([landscape(96, 160) * np.float32([1 - n / 150] * 3 + [1]) for n in range(16)])
    assert frames[0].mean() - frames[-1].mean() > 0.5 * (fresh[0].mean() - fresh[-1].mean())


def test_hold_repaints_on_twos():
    pictures, flows = pan(3)
    frames, fresh = carried(pictures, [Clock(0), Clock(0), Clock(1)])
    assert change_along(frames[:2], flows) < 0.2 * change_along(fresh[:2], flows)
    np.testing.assert_allclose(frames[2], fresh[2], atol=1e-4)


def test_a_bare_wall_does_not_swim_in_its_noise():
    rng, wall = np.random.default_rng(0), landscape(200, 300)
    wall[:, 100:, :3] = 0.5
    before, now = (
        miniature(wall + rng.normal(0, 0.006, wall.shape).astype(np.float32) * np.float32([1, 1, 1, 0])) for _ in "ab"
    )
    assert np.abs(Motion(before, now).backward).mean() < 0.01


@pytest.mark.parametrize("shape", [(1, 1), (2, 90), (300, 3)])
def test_any_size_can_be_carried(shape):
    pictures = [np.ascontiguousarray(each[: shape[0], : shape[1]]) for each in pan(2, (300, 90))[0]]
    assert all(np.isfinite(paint(pictures, Film())[1]).all() for paint in (any_painting, scene_color))


@pytest.mark.parametrize("case", range(4))
def test_finding_room_equals_plain_code(case):
    rng = np.random.default_rng(case)
    places, room = rng.uniform(-3, 33, (300, 2)).astype(np.float32), rng.uniform(0.5, 3, 300).astype(np.float32)
    kept = []
    for anchor, place in enumerate(places):
        if (
            place.min() >= 0
            and place[0] < 30
            and place[1] < 24
            and all(np.hypot(*(places[kept] - place).T) >= room[anchor])
        ):
            kept.append(anchor)
    assert np.flatnonzero(find_room(places, room, 3.0, 8, 10)).tolist() == kept

from functools import partial

import cv2
import numpy as np
import pytest

import faces
import occluders
from pictures import SHARED, needs_shared
from styleblit import Portrait, PortraitSettings, find_faces, paint_portrait, read_image
from styleblit.core.common.color import luma
from styleblit.core.io import mediapipe
from styleblit.core.io.images import as_rgba
from styleblit.core.io.models import taken_from
from styleblit.core.portrait import guides, hands
from styleblit.core.portrait.landmarks import EYES
from styleblit.core.portrait.occlusion import Occlusion

LIGHT, FACE = faces.photo(320)
DARK = faces.photo(320, skin=(0.36, 0.23, 0.16), hair=(0.06, 0.05, 0.05))[0]
INNER = guides.filled(LIGHT.shape, guides.inset(guides.outline(FACE, 0.3), 0.9)) > 0
THINGS = {
    "wire": occluders.spectacles,
    "horn": partial(occluders.spectacles, thickness=0.04),
    "sunglasses": partial(occluders.spectacles, thickness=0.03, dark=True),
    "fringe": partial(occluders.fringe, color=(0.1, 0.07, 0.06)),
    "strands": partial(occluders.strands, color=(0.04, 0.03, 0.03)),
    "cup": occluders.cup,
    "microphone": occluders.microphone,
    "hand": occluders.hand,
}
on_any_skin = pytest.mark.parametrize("photo", [LIGHT, DARK], ids=["light", "dark"])


@pytest.fixture(scope="module")
def portrait():
    return Portrait(*faces.painted(320))


def hidden(rgb, face=FACE):
    occlusion = Occlusion.find(as_rgba(rgb), face, whole=True)
    return np.zeros(rgb.shape[:2]) if occlusion is None else occlusion.hidden(rgb.shape)


def near(cover, pixels):
    return cv2.dilate(cover, np.ones((2 * pixels + 1,) * 2)) > 0


def painted(portrait, rgb, frame=1, **settings):
    return paint_portrait(portrait, rgb, PortraitSettings(**settings), faces=[FACE], frame=frame)[..., :3]


@on_any_skin
@pytest.mark.parametrize("name", THINGS)
def test_what_is_in_front_is_found_and_little_else(name, photo):
    rgb, truth = THINGS[name](photo, FACE)
    cover = hidden(rgb)
    assert cover[INNER & (truth > 0.8)].mean() > (0.6 if name in ("fringe", "strands") else 0.85)
    assert cover[INNER & ~near(truth, 4)].mean() < 0.02


@on_any_skin
def test_features_wrinkles_and_a_hard_shadow_are_not_in_front(photo):
    for rgb in (photo, occluders.wrinkles(photo, FACE)[0], occluders.shadow(photo, FACE)[0]):
        assert hidden(rgb)[INNER].max() < 0.05


@pytest.mark.parametrize(("name", "scale", "degrees"), [("horn", 0.7, 40), ("hand", 1.6, -110), ("cup", 1.3, 170)])
def test_it_is_found_at_any_size_and_tilt(name, scale, degrees):
    rgb, truth = THINGS[name](LIGHT, FACE)
    pose = FACE, (480, 480), (240, 240), scale, degrees, np.zeros((480, 480, 3), "f")
    (rgb, face), truth = faces.placed(rgb, *pose), faces.placed(np.dstack([truth * INNER] * 3), *pose)[0]
    assert hidden(rgb, face)[truth[..., 0] > 0.9].mean() > 0.85


@pytest.mark.parametrize("extent", ["face", "full"])
def test_a_frame_is_dark_and_the_eyes_behind_it_are_the_portraits(portrait, extent):
    rgb, truth = THINGS["horn"](LIGHT, FACE)
    worn, bare = painted(portrait, rgb, range=extent), painted(portrait, LIGHT, range=extent)
    assert luma(worn)[INNER & (truth == 1)].mean() < 0.4 * luma(bare)[INNER & (truth == 1)].mean()
    for eye in EYES:
        assert np.abs(worn - bare)[guides.filled(rgb.shape, FACE[eye]) > 0].mean() < 0.03


@pytest.mark.parametrize("extent", ["face", "full"])
def test_all_of_a_hand_has_the_portraits_colour_and_grain_and_hides_the_lips(portrait, extent):
    rgb, truth = occluders.hand(LIGHT, FACE)
    frame, within = painted(portrait, rgb, range=extent), ~near(1 - truth, 3)
    beyond = within & (np.arange(320)[:, None] > FACE[8, 1] + 5) & (np.arange(320)[:, None] < FACE[8, 1] + 45)
    assert beyond.sum() > 1000 and ((frame @ (-1, 1, 0))[beyond] > 0.1).mean() > 0.95
    lips = (truth == 1) & (guides.filled(rgb.shape, FACE[48:60]) > 0)
    assert (frame @ (-1, 1, 0))[lips].mean() > 0.1 > (painted(portrait, LIGHT, range=extent) @ (-1, 1, 0))[lips].mean()
    own, photographed = (np.abs(each - cv2.medianBlur(each, 3))[beyond].mean() for each in (luma(frame), luma(rgb)))
    assert own > 3 * photographed


def test_sunglasses_leave_the_appearance_of_the_rest_as_it_was():
    def levels(rgb, cover):
        guide = np.empty(rgb.shape[:2], np.int32)
        guides.write_target(guide, luma(rgb), FACE, np.linspace(70, 190, 33), cover)
        return guide & 255

    rgb, truth = THINGS["sunglasses"](LIGHT, FACE)
    rest = INNER & ~near(truth, 3)
    spoilt, kept = (np.abs(levels(rgb, cover) - levels(LIGHT, None))[rest].mean() for cover in (None, hidden(rgb)))
    assert kept < 0.6 * spoilt


@pytest.mark.parametrize("name", ["wire", "fringe", "cup", "hand"])
def test_noise_and_trembling_landmarks_hardly_move_it(name):
    rng, rgb = np.random.default_rng(0), THINGS[name](LIGHT, FACE)[0]
    noisy = (np.clip(rgb + rng.normal(0, 0.006, rgb.shape), 0, 1) for _ in range(3))
    covers = np.array([hidden(each, (FACE + rng.normal(0, 0.3, (68, 2))).astype("f"))[INNER] for each in noisy])
    assert np.abs(np.diff(covers, axis=0)).mean() < 0.15 * covers.mean()


def test_its_grain_follows_flicker_and_its_alpha_is_the_pictures(portrait):
    rgb, truth = occluders.cup(LIGHT, FACE)
    still, moving = (
        np.abs(painted(portrait, rgb, 2, flicker=amount) - painted(portrait, rgb, 3, flicker=amount))[truth == 1].mean()
        for amount in (0, 1)
    )
    assert still == 0 and moving > 0.01
    frame = paint_portrait(portrait, np.dstack([rgb, np.full((320, 320), 0.75, "f")]), faces=[FACE])
    assert np.allclose(frame[..., 3], 0.75, atol=1e-4)


def test_a_cut_off_thing_and_a_tiny_portrait_give_finite_paint():
    rgb = occluders.hand(THINGS["sunglasses"](LIGHT, FACE)[0], FACE)[0]
    grey, face = faces.painted(24)
    for style in (Portrait(luma(grey), face), Portrait(np.zeros_like(grey), face)):
        frame = paint_portrait(style, rgb[:250, 110:], faces=[FACE - (110, 0)])
        assert frame.min() >= 0 and frame.max() <= 1 + 1e-6


def test_with_the_face_models_alone_all_but_hands_is_kept(tmp_path):
    for name in mediapipe.FACES:
        (tmp_path / name).write_bytes(mediapipe.read_model(name))
    rgb, hand = occluders.hand(LIGHT, FACE)
    rgb, frame = THINGS["horn"](rgb, FACE)
    with taken_from(str(tmp_path)):
        cover = hidden(rgb)
        assert not hands.has_models()
    assert cover[frame == 1].mean() > 0.7 and cover[hand == 1].mean() < 0.1 and hands.has_models()


@needs_shared
def test_nothing_is_before_the_real_subject():
    subject = read_image(SHARED / "data" / "faces" / "target1.png")
    assert Occlusion.find(subject, find_faces(subject)[0], whole=True) is None

import cv2
import numba
import numpy as np
import pytest

import faces
from pictures import SHARED, files_in, needs_shared
from styleblit import (
    Portrait,
    PortraitSettings,
    Settings,
    StyleBlitError,
    find_faces,
    follow_faces,
    paint_neural,
    paint_portrait,
    read_image,
)
from styleblit.core.common.color import luma
from styleblit.core.portrait import guides
from styleblit.core.portrait.blending import face_mask
from styleblit.core.portrait.landmark_files import parse_landmarks, read_landmarks
from styleblit.core.portrait.landmarks import EYES, LIPS, MOUTH, width_of
from styleblit.core.portrait.steadying import steady

PHOTO, FACE = faces.photo(320)


@pytest.fixture(scope="module")
def portrait():
    return Portrait(*faces.painted(320))


def greenness(frame, at):
    x, y = np.rint(at).astype(int)
    return (frame[y - 2 : y + 3, x - 2 : x + 3] @ (-1, 1, 0, 0)).mean()


def cheek(face):
    return face[[2, 31]].mean(axis=0)


def miss(found, face):
    return np.linalg.norm(found - face, axis=1).mean() / width_of(face)


def test_a_portrait_comes_back_on_itself(portrait):
    rgb, face = faces.painted(320)
    frame = paint_portrait(portrait, rgb, PortraitSettings(range="full"), faces=[face])
    assert np.abs(frame[..., :3] - rgb)[4:-4, 4:-4].mean() < 0.002


def test_the_face_alone_is_painted_with_a_soft_edge_and_the_pictures_alpha(portrait):
    rgba = np.dstack([PHOTO, np.full(PHOTO.shape[:2], 0.75, "f")])
    before = rgba.copy()
    frames = [paint_portrait(portrait, rgba, PortraitSettings(feather=soft), faces=[FACE]) for soft in (0, 1)]
    far = guides.filled(PHOTO.shape, guides.inset(guides.outline(FACE, 1.3), 1.15)) == 0
    for frame in frames:
        assert greenness(frame, cheek(FACE)) > 0.1 and np.allclose(frame[far], rgba[far], atol=1e-4)
        assert np.allclose(frame[..., 3], 0.75, atol=1e-4)
    steps = [
        np.abs(np.diff(cv2.blur(frame[..., 0] - frame[..., 1], (3, 3))[int(FACE[4, 1]), 100:130])).max()
        for frame in frames
    ]
    assert steps[1] < steps[0] and np.array_equal(rgba, before)


@pytest.mark.parametrize(("scale", "degrees"), [(0.4, 0), (1, 35), (2.2, -100)])
def test_eyes_and_lips_stay_clean_at_any_size_and_tilt(portrait, scale, degrees):
    rgb, face = faces.placed(
        *faces.photo(320, smile=10, width=1.1), (int(330 * scale),) * 2, (165 * scale,) * 2, scale, degrees
    )
    frame = paint_portrait(portrait, rgb, PortraitSettings(threshold=120), faces=[face])
    for eye in EYES:
        x, y = np.rint(face[eye].mean(axis=0)).astype(int)
        assert luma(frame)[y, x] < 0.3
    lips = cv2.erode(guides.filled(rgb.shape, face[LIPS]), np.ones((int(3 * scale) + 2,) * 2)) > 0
    assert ((frame[lips] @ (1, -1, 0, 0)) > 0).mean() > 0.97 and greenness(frame, cheek(face)) > 0.1


def test_likeness_brings_the_subjects_own_lines(portrait):
    scarred, (x, y) = PHOTO.copy(), np.rint(cheek(FACE)).astype(int)
    scarred[y - 10 : y + 10, x - 1 : x + 2] *= 0.7

    def depth(likeness):
        grey = luma(paint_portrait(portrait, scarred, PortraitSettings(likeness=likeness), faces=[FACE]))[y - 8 : y + 8]
        return grey[:, [x - 6, x + 6]].mean() - grey[:, x].mean()

    assert abs(depth(0)) < 0.02 and depth(0) + 0.01 < depth(2) < depth(8)


def test_an_open_mouth_shows_teeth_that_the_portrait_lacks(portrait):
    rgb, face = faces.photo(320, gap=20)
    x, y = np.rint(face[MOUTH].mean(axis=0)).astype(int)
    frame = paint_portrait(portrait, rgb, faces=[face])
    assert luma(frame)[y, x] > 0.6 and greenness(frame, np.array([x, y])) < 0.6 * greenness(frame, cheek(face))


def test_flicker_repaints_more_as_it_rises_and_holds(portrait):
    def frame(number, **settings):
        return paint_portrait(portrait, PHOTO, PortraitSettings(**settings), faces=[FACE], frame=number)

    changes = [np.abs(frame(2, flicker=amount) - frame(3, flicker=amount)).mean() for amount in (0, 0.2, 1)]
    assert 0 == changes[0] < changes[1] < 0.8 * changes[2]
    np.testing.assert_array_equal(frame(3, flicker=1, hold=2), frame(4, flicker=1, hold=2))


def test_strokes_ride_on_a_moving_face(portrait):
    def grain(dx, flicker):
        rgb, face = faces.placed(PHOTO, FACE, (320, 400), FACE.mean(axis=0) + np.array([dx, 0]))
        frame = paint_portrait(portrait, rgb, PortraitSettings(flicker=flicker), faces=[face], frame=1 + bool(dx))
        return luma(frame)[130:230, 110 + dx : 210 + dx]

    assert np.abs(grain(0, 0) - grain(37, 0)).mean() < 0.3 * np.abs(grain(0, 1) - grain(37, 1)).mean()


@pytest.mark.parametrize("seed", range(12))
def test_any_size_place_and_settings_give_finite_paint_on_any_threads(seed):
    rng = np.random.default_rng(seed)
    painting, face = faces.painted(int(rng.integers(24, 100)))
    style = Portrait(painting[: rng.integers(0.7 * len(painting), len(painting))], face)
    rgb = rng.random((*rng.integers(1, (3, 90)[seed > 2], 2), 3))
    rgb[0, 0] = np.nan
    turn = cv2.getRotationMatrix2D((0, 0), rng.uniform(0, 360), rng.choice([0.07, 0.3, 2]))[:, :2]
    found = [(FACE - 160 + rng.normal(0, 4, (68, 2))) @ turn + rng.uniform(-10, 60, 2) for _ in range(1 + seed % 3)]
    settings = PortraitSettings(
        range=("face", "full")[seed % 2], growth=rng.choice(["free", "box"]), likeness=rng.choice([0, 2, 10]),
        threshold=rng.choice([1, 50, 500]), blend=rng.choice([0, 1, 8]), feather=rng.choice([0, 1]), flicker=1,
    )  # fmt: skip
    frame = paint_portrait(style, rgb, settings, faces=found, frame=seed)
    assert frame.shape == (*rgb.shape[:2], 4) and frame.min() >= 0 and frame.max() <= 1 + 1e-6
    threads = numba.get_num_threads()
    numba.set_num_threads(1)
    try:
        np.testing.assert_array_equal(paint_portrait(style, rgb, settings, faces=found, frame=seed), frame)
    finally:
        numba.set_num_threads(threads)


def test_small_and_tilted_faces_are_found_in_a_large_frame_and_all_painted(portrait):
    rgb, truth = None, []
    for at, scale, degrees in (((300, 330), 1.5, 20), ((850, 200), 0.9, -30), ((1100, 540), 0.55, 0)):
        rgb, face = faces.placed(PHOTO, FACE, (720, 1280), at, scale, degrees, rgb)
        truth.append(face)
    found = find_faces(rgb)
    assert len(found) == 3 and max(map(miss, found, truth)) < 0.06
    frame = paint_portrait(portrait, rgb, PortraitSettings(faces=2), faces=found)
    assert [greenness(frame, cheek(face)) > 0.1 for face in truth] == [True, True, False]
    frame = paint_portrait(portrait, rgb, PortraitSettings(range="full"), faces=found)
    assert all(greenness(frame, cheek(face)) > 0.1 for face in truth)


def test_a_face_is_found_upside_down_and_none_in_noise(portrait):
    assert miss(find_faces(PHOTO[::-1, ::-1])[0], 319 - FACE) < 0.06
    noise = np.random.default_rng(0).random((200, 300, 3))
    assert find_faces(noise) == [] == find_faces(np.ones((1, 1)))
    with pytest.raises(StyleBlitError, match="No face was found in the picture"):
        paint_portrait(portrait, noise)
    with pytest.raises(StyleBlitError, match=r"No face was found in scan\.png"):
        Portrait(noise, name="scan.png")


def test_a_face_is_followed_lost_and_found_again():
    poses = [faces.placed(PHOTO, FACE, (300, 400), (150 + 6 * n, 160), 0.9, 3 * n) for n in range(6)]
    pictures = [rgb for rgb, _ in poses]
    pictures[3] = np.full_like(pictures[0], 0.6)
    for number, _, found in follow_faces(enumerate(pictures)):
        assert found == [] if number == 3 else len(found) == 1 and miss(found[0], poses[number][1]) < 0.06


def test_smoothing_stills_trembling_but_lets_motion_and_blinks_through():
    rng = np.random.default_rng(0)
    raw = [[FACE + rng.normal(0, 0.3, (68, 2)) + rng.normal(0, 0.2, 2)] for _ in range(30)]
    smooth = np.array([steady(raw[:count], 0.5)[0] for count in range(8, 31)])
    assert np.abs(np.diff(smooth, axis=0)).mean() < 0.4 * np.abs(np.diff(raw, axis=0)).mean()
    blink = FACE + np.array([9, 0])
    blink[[37, 38, 43, 44]] = blink[[41, 40, 47, 46]]
    assert np.abs(steady([*raw, [blink]], 0.5)[0] - blink).max() < 1
    assert steady(raw, 0)[0] is raw[-1][0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [("1 2\n" * 67, "67 points"), ("1 2 3\n", "x and a y"), ("5 5\n" * 68, "span no face"), ("nan 1\n" * 68, "finite")],
)
def test_a_bad_landmark_file_is_explained(text, cause):
    with pytest.raises(StyleBlitError, match=f"lm.txt.*{cause}"):
        parse_landmarks(text, "lm.txt")


@needs_shared
def test_real_portraits_agree_with_their_authors_landmarks_and_take_on_the_subject():
    folder = SHARED / "data" / "faces"
    subject = cv2.resize(read_image(folder / "target1.png"), (384, 512), interpolation=cv2.INTER_AREA)
    (face,) = find_faces(subject)
    own, mask = guides.detail(luma(subject), face)
    for path in files_in(folder, "style_*.png"):
        style = Portrait.load(path)
        assert miss(style.landmarks, read_landmarks(folder / f"lm_{path.stem[6:]}.txt")[0]) < 0.04
        paints = (paint_portrait(style, subject, PortraitSettings(likeness=n), faces=[face]) for n in (0, 2))
        plain, like = (np.corrcoef(own[mask], guides.detail(luma(paint), face)[0][mask])[0, 1] for paint in paints)
        assert like > max(plain + 0.2, 0.45), path.name


def test_skin_tones_in_the_hair_are_not_painted():
    rgb, face = faces.photo(320)
    rgb[68:88], rgb[52:68] = (0.1, 0.07, 0.05), rgb[110, 160]
    mask = face_mask(np.dstack([rgb, np.ones((320, 320), "f")]), face, 0.2)
    assert mask[110, 160] > 0.9 and mask[60, 160] == 0


def test_a_full_frame_is_plain_beyond_the_portrait_and_gives_each_face_its_shoulders(portrait):
    rgb, first = faces.placed(PHOTO, FACE, (500, 700), (150, 100), 0.5)
    rgb, second = faces.placed(PHOTO, FACE, (500, 700), (400, 100), 0.45, onto=rgb)
    frame = cv2.blur(paint_portrait(portrait, rgb, PortraitSettings(range="full"), faces=[second, first]), (7, 7))
    assert np.abs(frame[350:, :, :3] - 0.6).max() < 0.06
    for face in (first, second):
        x, y = np.rint(face[8] + (0.55, 0.45) * np.ptp(face, axis=0)).astype(int)
        assert frame[y, x, 2] > frame[y, x, 0] + 0.1


def test_a_transparent_ground_is_white_paper():
    rgb, face = faces.painted(320)
    cut_out = Portrait(np.dstack([rgb, cv2.resize(faces.head(width=0.9)[2], (320, 320))]), face)
    assert paint_portrait(cut_out, PHOTO, PortraitSettings(range="full"), faces=[FACE])[:60, :30].min() > 0.95


def test_another_methods_style_or_settings_are_refused(portrait):
    with pytest.raises(StyleBlitError, match="settings must be a PortraitSettings, not a Settings"):
        paint_portrait(portrait, PHOTO, Settings())
    with pytest.raises(StyleBlitError, match="style must be a NeuralStyle, not a Portrait"):
        paint_neural(portrait, PHOTO)

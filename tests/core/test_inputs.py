import copy
import pickle

import cv2
import numpy as np
import pytest

from pictures import ball, normal_map, plane, solid, speckled, to_bytes
from styleblit import Guides, Settings, Style, StyleBlitError, read_image, stylize, write_image
from styleblit.core.io.frames import complete_pattern, fill_pattern, parse_frames


@pytest.mark.parametrize(
    "given",
    [{"diameter": 2}, {"diameter": 64.5}, {"light": 1.1}, {"light": float("nan")}, {"blend": "1"}, {"method": "x"},
     {"outline_color": (1, 1)}, {"align": "yes"}, {"threshold": None}],
)  # fmt: skip
def test_a_bad_setting_is_named(given):
    with pytest.raises(StyleBlitError, match=next(iter(given))):
        Settings(**given)


def test_settings_that_are_left_out_come_from_the_style():
    style, guides = Style(speckled(32), settings={"method": "lit_sphere"}), ball(40)
    plain = stylize(Style(speckled(32)), guides, Settings(method="lit_sphere"))
    given = Settings(seed=3)
    for settings in (None, given, given.replace(blend=2), copy.deepcopy(given), pickle.loads(pickle.dumps(given))):
        np.testing.assert_array_equal(stylize(style, guides, settings), plain)
    assert not np.array_equal(stylize(style, guides, Settings(method="layered")), plain)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"normals": np.zeros((4, 4))}, "HxWx3"),
        ({"normals": np.zeros((0, 4, 3))}, "HxWx3"),
        ({"normals": np.zeros((4, 4, 3), np.uint8)}, "from -1 to 1"),
        ({"normals": np.zeros((4, 4, 3)), "alpha": np.ones((4, 5))}, "alpha must be 4x4"),
        ({"normals": np.zeros((4, 4, 3)), "ids": np.ones((4, 4))}, "ids"),
    ],
)
def test_bad_guides_are_explained(arguments, cause):
    with pytest.raises(StyleBlitError, match=cause):
        Guides(**arguments)


def test_bad_paintings_are_explained(tmp_path):
    write_image(tmp_path / "good.png", speckled(32))
    (tmp_path / "empty.png").touch()
    (tmp_path / "cut.png").write_bytes((tmp_path / "good.png").read_bytes()[:200])
    (tmp_path / "cut.exr").write_bytes(b"\x76\x2f\x31\x01junk")
    write_image(tmp_path / "clear.png", np.zeros((9, 9, 4)))
    write_image(tmp_path / "dot.png", np.ones((1, 1, 4)))
    causes = {"none.png": "No such file", "empty.png": "empty", "cut.png": "damaged", "cut.exr": "EXR",
              "clear.png": "transparent", "dot.png": "too small"}  # fmt: skip
    for name, cause in causes.items():
        with pytest.raises(StyleBlitError, match=f"{name}.*{cause}"):
            Style.load(tmp_path / name)
    with pytest.raises(StyleBlitError, match="watercolor"):
        Style.load("aquarelle")


def test_pictures_may_be_bytes_but_not_other_integers():
    levels = to_bytes(speckled(16))
    np.testing.assert_allclose(Style(levels.astype(np.uint8)).painting, Style(speckled(16)).painting, atol=1e-6)
    frame = stylize(Style(speckled(16)), ball(16), backdrop=np.full((4, 4, 3), 51, np.uint8))
    np.testing.assert_allclose(frame[0, 0], (0.2, 0.2, 0.2, 1), atol=1e-5)
    for wrong in (levels, np.zeros((4, 4, 5)), np.zeros((0, 4))):
        with pytest.raises(StyleBlitError, match="HxWx3"):
            Style(wrong)


def test_a_sphere_on_a_larger_transparent_canvas_is_cut_out():
    padded = np.pad(speckled(40), ((3, 30), (17, 9), (0, 0)))
    np.testing.assert_array_equal(Style(padded).painting, Style(speckled(40)).painting)


def test_gaps_between_strokes_on_a_transparent_layer_are_paper():
    painting = solid((0, 0, 0), 64)
    painting[::2, :, 3] = 0
    assert Style(painting).painting[16:48, 16:48].mean() == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize(
    ("name", "depth", "error"),
    [("ö 日本.PNG", 8, 0.002), ("a.png", 16, 1e-5), ("a.tif", 16, 1e-5), ("a.exr", 8, 0.001)],
)
def test_images_come_back_as_written(tmp_path, name, depth, error):
    picture = normal_map(20)
    picture[..., 3] = 1 if name == "a.tif" else 0.6
    write_image(tmp_path / "new" / name, picture, depth=depth)
    assert np.abs(read_image(tmp_path / "new" / name) - picture).max() <= error
    assert [path.name for path in (tmp_path / "new").iterdir()] == [name]


def test_normals_are_read_as_data_with_or_without_alpha(tmp_path):
    truth = ball(50)
    encoded = to_bytes(np.dstack([(truth.normals[..., ::-1] + 1) / 2 * truth.alpha[..., None], truth.alpha]))
    for channels in (3, 4):
        cv2.imwrite(str(tmp_path / "n.png"), encoded[..., :channels].astype(np.uint8))
        guides = Guides.load(tmp_path / "n.png")
        np.testing.assert_array_equal(guides.alpha, truth.alpha)
        assert np.abs(guides.normals - truth.normals)[truth.alpha > 0].max() < 0.005


def test_frame_lists():
    assert parse_frames("1-3, 7,2,10..14", 2) == [1, 3, 7, 2, 10, 12, 14]
    assert parse_frames("-2--1") == [-2, -1]
    for text in ("", "a", "5-1", "1-", "1-99999999"):
        with pytest.raises(StyleBlitError, match="frames"):
            parse_frames(text)


@pytest.mark.parametrize(
    ("pattern", "name"),
    [("o/####.png", "o/0012.png"), ("o/", "o/0012.png"), ("#/a", "#/a0012.png"), ("a_#_##.PNG", "a_#_12.PNG"),
     ("a.png", "a0012.png"), ("v1.#", "v1.12.png")],
)  # fmt: skip
def test_frame_names(pattern, name):
    assert fill_pattern(complete_pattern(pattern, ".png"), 12).as_posix() == name


def test_a_frame_keeps_its_pixels_while_memory_is_reused_for_later_ones():
    guides = plane((0, 0, 1), (600, 600))
    corner = stylize(Style(solid((1, 0, 0))), guides)[:2, :2]
    addresses = {stylize(Style(solid((0, 0, 1))), guides).ctypes.data for _ in range(3)}
    assert len(addresses) == 1 and np.allclose(corner, (1, 0, 0, 1), atol=1e-4)

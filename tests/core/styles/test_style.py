"""What a style makes of the picture that it is given."""

import numpy as np
import pytest

from pictures import ball, solid, speckled, to_bytes
from styleblit import Style, StyleBlitError, stylize, write_image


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

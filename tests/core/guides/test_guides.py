"""Guides from arrays and from files."""

import cv2
import numpy as np
import pytest

from files import by_pillow, exr, levels, painting, png, tiff
from pictures import ball, to_bytes
from styleblit import Guides, Style, StyleBlitError, stylize
from styleblit.core.guides.enlarging import enlarge
from vistas import error, vista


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


def test_normals_are_read_as_data_with_or_without_alpha(tmp_path):
    truth = ball(50)
    encoded = to_bytes(np.dstack([(truth.normals[..., ::-1] + 1) / 2 * truth.alpha[..., None], truth.alpha]))
    for channels in (3, 4):
        cv2.imwrite(str(tmp_path / "n.png"), encoded[..., :channels].astype(np.uint8))
        guides = Guides.load(tmp_path / "n.png")
        np.testing.assert_array_equal(guides.alpha, truth.alpha)
        assert np.abs(guides.normals - truth.normals)[truth.alpha > 0].max() < 0.005


def test_a_small_render_is_enlarged_along_the_guides_edges():
    guides = vista()
    small = cv2.resize(guides.render, (160, 90), interpolation=cv2.INTER_AREA)
    plain = error(cv2.resize(small, (480, 270)), guides).mean()
    assert error(enlarge(small, guides), guides).mean() < 0.4 * plain


def _normal_files(tmp_path):
    """One ball's normals as other renderers save them."""
    fine = ball(192)
    alpha = cv2.resize(fine.alpha, (48, 48), interpolation=cv2.INTER_AREA)[..., None]
    smooth = cv2.resize(fine.normals * fine.alpha[..., None], (48, 48), interpolation=cv2.INTER_AREA)
    sharp = ball(48).normals * ball(48).alpha[..., None]
    coded, broken = np.dstack([(sharp + 1) / 2, ball(48).alpha]), sharp.copy()
    broken[ball(48).alpha == 0], broken[0], broken[-1] = np.nan, np.inf, -np.inf
    scratch = tmp_path / "scratch.exr"

    def channels(values, names):
        return exr(scratch, dict(zip(names, values.transpose(2, 0, 1), strict=True)))

    return {
        "8.png": png(coded),
        "16.png": png(coded, 16),
        "on_grey.png": png(coded[..., :3]),
        "on_black.tga": by_pillow(np.dstack([coded[..., :3] * coded[..., 3:], coded[..., 3]]), "TGA", "RGB"),
        "smooth_on_black.png": png((smooth + alpha) / 2),
        "smooth.png": png(np.dstack([(smooth + 1) / 2, alpha])),
        "smooth_premultiplied.tif": tiff(levels(np.dstack([(smooth + alpha) / 2, alpha])), alpha=1),
        "float.tif": tiff(coded.astype(np.float32)),
        "signed.exr": channels(sharp, "XYZ"),
        "smooth.exr": channels(np.dstack([smooth, alpha]), "RGBA"),
        "long.exr": channels(sharp * 7, "RGB"),
        "short.exr": channels(sharp * 0.1, "RGB"),
        "short.png": png(np.dstack([(sharp * 0.6 + 1) / 2, coded[..., 3]]), 16),
        "not_finite.exr": channels(broken, "RGB"),
        "not_finite_coded.exr": channels((broken + 1) / 2, "RGB"),
    }


def test_normals_of_any_depth_length_and_edge_paint_the_same(tmp_path):
    style, truth = Style(painting()), ball(48)
    wanted, inside = stylize(style, truth), cv2.erode(truth.alpha, np.ones((5, 5)), borderValue=0) > 0
    outside = cv2.dilate(truth.alpha, np.ones((3, 3))) == 0
    for name, data in _normal_files(tmp_path).items():
        (tmp_path / name).write_bytes(data)
        frame = stylize(style, Guides.load(tmp_path / name))
        assert np.isfinite(frame).all() and frame[inside][:, 3].min() == 1 and not frame[outside][:, 3].any(), name
        assert np.abs(frame - wanted)[inside].mean() < 0.012, name
        rim = (frame[..., 3] > 0) & (truth.alpha > 0) & ~inside
        assert np.abs(frame - wanted)[rim][:, :3].mean() < 0.03, name

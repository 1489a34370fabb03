import subprocess
import sys

import cv2
import numpy as np
import pytest

import faces
from footage import landscape
from neural_scores import REAL_PAIRS, gram_loss, share_in_use
from pictures import needs_shared
from styleblit import NeuralSettings, NeuralStyle, StyleBlitError, paint_neural, read_image
from styleblit.core.common.color import luma
from styleblit.core.io.images import as_rgba

PHOTO, PAINTING = as_rgba(faces.photo(120)[0]), as_rgba(faces.painted(140)[0])
STYLE = NeuralStyle(PAINTING)
WAYS = [{"method": method, "decoding": way} for method in ("swap", "reshuffle") for way in ("fast", "optimize")]


def paint(picture=PHOTO, style=STYLE, frame=1, **settings):
    return paint_neural(style, picture, NeuralSettings(**{"size": 64, "steps": 3} | settings), frame=frame)


def grain(picture):
    return np.abs(picture[..., :3] - cv2.blur(picture[..., :3], (3, 3))).mean()


@pytest.mark.parametrize("way", WAYS, ids=str)
def test_a_picture_styled_with_itself_comes_back(way):
    error = np.abs(paint(PAINTING, clarity=0, **way) - PAINTING).mean() * 255
    assert error < (0.1 if way["decoding"] == "fast" else 4) and np.abs(paint(**way) - PHOTO).mean() * 255 > 12


@pytest.mark.parametrize("method", ["swap", "reshuffle"])
def test_the_result_has_the_pictures_shapes_in_the_paintings_colours_and_grain(method):
    rng, (rows, _) = np.random.default_rng(0), np.indices((150, 200))
    painting = np.dstack([0.2 + rows / 250, 0 * rows, 0.1 + 0 * rows]) + rng.random((150, 200, 1)) * (0.2, 0, 0.1)
    picture = cv2.resize(PHOTO, (200, 200))
    result = paint(picture, NeuralStyle(painting), method=method)
    assert result[..., 1].max() < 0.02 and grain(result) > 0.7 * grain(painting)
    assert np.corrcoef(cv2.blur(luma(result), (5, 5)).ravel(), luma(picture).ravel())[0, 1] > 0.7


def test_clarity_keeps_apart_what_differs_in_hue_alone_and_gives_each_a_clean_paint():
    picture, (rows, columns) = np.full((96, 128, 3), (0.2, 0.55, 0.2), np.float32), np.indices((96, 128))
    inside = np.hypot(rows - 48, columns - 64) < 30
    picture[inside] = 0.9, 0.33, 0.3

    def parting(**settings):
        """How far the two are apart, over how mottled each is."""
        result = cv2.blur(paint(picture, NeuralStyle(landscape(96, 128)), **settings)[..., :3], (3, 3))
        disc, ground = result[inside], result[~inside]
        return np.linalg.norm(disc.mean(axis=0) - ground.mean(axis=0)) / (disc.std(axis=0) + ground.std(axis=0)).sum()

    assert parting() > 1.5 * parting(clarity=0)


def test_a_picture_styled_with_itself_keeps_its_colors_at_the_usual_clarity():
    assert np.abs(paint(PAINTING) - PAINTING).mean() * 255 < 12


@needs_shared
@pytest.mark.parametrize(("picture", "painting"), REAL_PAIRS, ids=lambda path: path.stem)
def test_reshuffle_uses_more_of_the_painting_and_has_the_lower_gram_loss(picture, painting):
    picture, style = read_image(picture)[::2, ::2], NeuralStyle.load(painting)
    swap, reshuffle = (
        NeuralSettings(method=method, decoding="optimize", size=96, steps=12) for method in ("swap", "reshuffle")
    )
    assert share_in_use(style, picture, reshuffle) > share_in_use(style, picture, swap)
    losses = [gram_loss(style, paint_neural(style, picture, settings), settings) for settings in (reshuffle, swap)]
    assert losses[0] < losses[1]


def test_transparent_paint_is_not_used_and_the_picture_keeps_its_alpha():
    painting, picture = PAINTING * (1, 1, 0, 1), PHOTO.copy()
    painting[:, :50], picture[:40, :, 3], picture[40:50, :, 3] = (0, 0, 1, 0), 0, 0.25
    result = paint(picture, NeuralStyle(painting))
    assert result[..., 2].max() < 0.01 and np.array_equal(result[..., 3], picture[..., 3])
    picture[:40, :, :3] = np.nan
    np.testing.assert_array_equal(paint(picture, NeuralStyle(painting)), result)
    assert not paint(picture * 0)[..., 3].any()


@pytest.mark.parametrize("case", range(16))
def test_any_sizes_and_settings_give_a_finite_picture(case):
    rng = np.random.default_rng(case)
    shape = [(1, 1), (1, 90), (300, 2), tuple(rng.integers(1, 80, 2))][case // 4]
    painting = rng.random((*rng.choice([4, 5, 40, 200], 2), 4)) if case % 3 else np.full((9, 9, 3), 0.5)
    settings = {
        "stroke_scale": rng.choice([0.25, 1, 2]),
        "patch_size": rng.integers(1, 16),
        "threshold": rng.choice([1, 300]),
        "structure": rng.random(),
        "clarity": rng.random(),
    }
    result = paint(
        rng.random((*shape, 3)) * (case % 5 > 0), NeuralStyle(painting), size=32, **WAYS[case % 4], **settings
    )
    assert result.shape == (*shape, 4) and result.dtype == np.float32 and 0 <= result.min() <= result.max() <= 1


def test_each_dial_changes_the_picture_and_flicker_only_with_time():
    first = paint()
    np.testing.assert_array_equal(paint(frame=9), first)
    np.testing.assert_array_equal(paint(frame=2, flicker=1, hold=2), first)
    changes = {"seed": 1, "structure": 0, "patch_size": 7, "stroke_scale": 2, "threshold": 10, "flicker": 1}
    changes |= {"clarity": 0.4}
    for name, value in changes.items():
        assert np.abs(paint(frame=2, **{name: value}) - first).mean() > 0.002, name


def test_without_auto_tones_a_change_stays_where_it_is():
    wide = np.hstack([PHOTO] * 4)
    changed = wide.copy()
    changed[:, :100, :3] = 1
    far = [
        np.abs(paint(wide, size=256, auto_tones=auto) - paint(changed, size=256, auto_tones=auto))[:, 300:].mean()
        for auto in (True, False)
    ]
    assert far[1] < 0.1 * far[0]


@pytest.mark.parametrize("way", WAYS, ids=str)
def test_progress_rises_and_a_cancel_leaves_the_style_usable(way):
    style, settings, shares = NeuralStyle(PAINTING), NeuralSettings(size=32, steps=2, **way), []

    def cancel(share):
        if share > 0.3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        paint_neural(style, PHOTO, settings, progress=cancel)
    result = paint_neural(style, PHOTO, settings, progress=shares.append)
    assert shares[0] == 0 and 0.7 < shares[-1] < 1 and np.diff(shares).min() > -1e-9
    np.testing.assert_array_equal(result, paint_neural(NeuralStyle(PAINTING), PHOTO, settings))


def test_an_unusable_painting_is_refused_by_name():
    with pytest.raises(StyleBlitError, match="Glass is transparent"):
        NeuralStyle(PAINTING * 0, name="Glass")


def test_the_network_loads_only_when_used():
    script = "import sys, styleblit.cli.main; styleblit.stylize; print([m for m in sys.modules if m.endswith('vgg')])"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout.strip() == b"[]"

"""Lettering, wires and stars get a fine brush, and the broad strokes go on behind them."""

import cv2
import numpy as np
import pytest

from styleblit import Guides, Settings, Style, paint_strokes, plan_strokes, stylize, stylize_layers
from styleblit.core.common.color import luma
from styleblit.core.common.filters import blur
from styleblit.core.scene.lab import to_rgb
from styleblit.core.scene.thin.lifting import lift

HEIGHT, WIDTH = 360, 320
SKY, NIGHT, INK = (0.75, 0.8, 0.9), (0.03, 0.05, 0.14), (0.08, 0.06, 0.05)
PRESETS = "oil", "gouache", "watercolor", "pastel", "graphite", "pen_hatching", "colored_pencil", "pixel_art"
SCENE = Settings(color="scene")
Y, X = np.indices((HEIGHT, WIDTH), np.float32)


def picture(cover, color=INK, ground=SKY):
    return (np.array(ground) + np.subtract(color, ground) * cover[..., None]).astype(np.float32)


def wire(slope, width=1.0, shift=0.0):
    """The cover of a straight line through the middle."""
    distance = np.abs(Y - HEIGHT / 2 - shift - slope * (X - WIDTH / 2)) / np.hypot(1, slope)
    return np.clip(width / 2 + 0.5 - distance, 0, min(width, 1))


def lettering():
    large = np.zeros((3 * HEIGHT, 3 * WIDTH), np.uint8)
    for row in range(4):
        cv2.putText(large, "Rooms, 2 miles east", (30, 400 + 75 * row), cv2.FONT_HERSHEY_COMPLEX, 2, 255, 4)
    return cv2.resize(large, (WIDTH, HEIGHT), interpolation=cv2.INTER_AREA).astype(np.float32) / 255


def painted(render, preset="oil", settings=SCENE):
    return stylize(Style.load(preset), Guides(render=render), settings)


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize(("slope", "width"), [(0.0, 1.0), (0.31, 0.5), (-0.9, 2.5)])
def test_a_wire_is_whole_in_every_medium(preset, slope, width):
    tones = luma(painted(picture(wire(slope, width)), preset))
    darkest = np.where(wire(slope, 9) > 0, tones, 1).min(axis=0)
    assert (darkest < np.median(tones) - 0.12).mean() > 0.97


@pytest.mark.parametrize("preset", PRESETS)
def test_stars_shine_in_every_medium(preset):
    stars = np.random.default_rng(1).integers(-6, 6, (2, 8, 7)) + np.mgrid[25 : HEIGHT - 10 : 42, 25 : WIDTH - 10 : 42]
    cover = np.zeros((HEIGHT, WIDTH), np.float32)
    cover[stars[0], stars[1]] = cover[stars[0] + 1, stars[1]] = 1
    tones = luma(painted(picture(cover, (1, 1, 0.9), NIGHT), preset))
    brightest = cv2.dilate(tones, np.ones((7, 7)))[stars[0], stars[1]]
    assert (brightest > np.median(tones) + 0.3).mean() > 0.9


@pytest.mark.parametrize(
    ("color", "ground"), [(INK, SKY), ((1, 1, 0.9), NIGHT), ((0.7, 0.15, 0.15), (0.25, 0.42, 0.2))]
)
def test_small_letters_keep_their_shapes(color, ground):
    cover = lettering()
    toward_ink = np.subtract(color, ground) / np.sum(np.square(np.subtract(color, ground)))
    ink = ((painted(picture(cover, color, ground))[..., :3] - ground) @ toward_ink).astype(np.float32)
    text = np.s_[110:215, 10:230]
    assert np.corrcoef(blur(ink, 0.7)[text].ravel(), blur(cover, 0.7)[text].ravel())[0, 1] > 0.85
    assert ink[cover > 0.9].mean() > 0.75


def test_faint_letters_are_drawn_too():
    cover = lettering()
    tones = luma(painted(picture(cover, (0.5, 0.45, 0.35), (0.66, 0.6, 0.48))))
    assert (
        np.corrcoef(blur(tones, 0.7)[110:215, 10:230].ravel(), blur(cover, 0.7)[110:215, 10:230].ravel())[0, 1] < -0.7
    )


def test_a_ruled_line_is_drawn_freehand():
    tones = luma(painted(picture(wire(0, 2, 0.5))))[172:190]
    ink = np.clip((0.6 - tones) / 0.4, 0, 1)
    middles = (ink * Y[172:190]).sum(axis=0) / ink.sum(axis=0)
    assert 0.1 < middles.std() < 0.6 and ink.sum(axis=0).std() > 0.05


@pytest.mark.parametrize("preset", ["oil", "watercolor", "graphite"])
def test_broad_strokes_go_on_behind_a_wire_with_no_halo(preset):
    with_wire, without = (painted(picture(cover), preset) for cover in (wire(0.31, 2), 0 * X))
    assert np.abs(with_wire - without)[wire(0.31, 12) == 0].mean() < 0.5 / 255


def test_a_wire_has_thin_strokes_along_it_which_a_script_can_recolor():
    guides = Guides(render=picture(wire(0.5, 2)))
    strokes = plan_strokes(Style.load("oil"), guides, SCENE)
    np.testing.assert_array_equal(paint_strokes(strokes), stylize(Style.load("oil"), guides, SCENE))
    is_thin = strokes.kind == "thin"
    thin = strokes[is_thin]
    x, y = thin.position.T
    assert len(thin) > 40 and np.abs(y - HEIGHT / 2 - 0.5 * (x - WIDTH / 2)).max() < 2
    assert np.median(np.abs(np.sin(thin.angle - np.arctan(0.5)))) < 0.05
    assert 1.5 < np.median(thin.width) < 3.5 and np.median(thin.length) > 2 * np.median(thin.width)
    strokes.color[is_thin] = 0.9, 0.1, 0.1
    assert np.median(paint_strokes(strokes)[wire(0.5, 2) == 1, 0]) > 0.7


def test_a_wire_before_nothing_has_its_own_color_and_opacity():
    cover = wire(0.2, 2)
    paint = painted(np.dstack([picture(0 * cover, ground=(0.8, 0.2, 0.1)), 0.6 * cover]))
    assert 0.45 < np.median(paint[..., 3].max(axis=0)) < 0.8 and paint[..., 3].max(axis=0).min() > 0.2
    np.testing.assert_allclose(paint[paint[..., 3] > 0.4, :3].mean(axis=0), (0.8, 0.2, 0.1), atol=0.1)


def test_thin_strokes_are_in_the_base_layer_and_have_ids():
    cover = wire(0.2, 3)
    layers = stylize_layers(Style.load("oil"), Guides(render=picture(cover)), SCENE)
    assert np.median(layers["Base"][cover == 1, :3]) < 0.05
    assert len(np.unique(layers["Stroke ID"][cover == 1, 0])) > 25


def test_a_low_detail_leaves_out_what_is_faint_and_keeps_the_rest():
    faint, strong = wire(0, 1, -60), wire(0, 1, 60)
    tones = luma(painted(picture(0.25 * faint + strong), settings=SCENE.replace(detail=0)))
    assert tones[116:125].min(axis=0).mean() > 0.7 > 0.4 > tones[236:245].min(axis=0).mean()


def test_the_paint_follows_a_creeping_wire_with_no_jump():
    frames = np.array([painted(picture(wire(0.31, 1.5, shift))) for shift in np.arange(8) * 0.02])
    assert np.abs(np.diff(frames, axis=0)).max() < 0.2


@pytest.mark.parametrize("seed", range(3))
def test_a_thin_thing_over_what_is_behind_it_is_the_render(seed):
    rng = np.random.default_rng(seed)
    render = picture(wire(rng.uniform(-2, 2), rng.uniform(1, 3)), rng.random(3) * 0.3, rng.random(3) * 0.4 + 0.6)
    things, left = lift(np.dstack([render, np.ones_like(X)]))
    behind, colors = (to_rgb(np.ascontiguousarray(lab[None, :, :3]))[0] for lab in (left, things.colors))
    again = behind + (colors - behind) * things.coverage[:, None]
    assert np.percentile(np.abs(again - render.reshape(-1, 3)[things.pixels]), 98) < 3 / 255
    assert np.percentile(np.abs(behind - render[0, WIDTH // 2]), 98) < 2 / 255


def test_neither_noise_nor_the_edges_and_corners_of_broad_things_are_thin():
    cover = ((np.abs(X - 90) < 40) & (np.abs(Y - 70) < 30)) | (np.hypot(X - 230, Y - 80) < 35) | (X + Y > 600)
    render = picture(blur(cover.astype(np.float32), 0.5))
    assert not lift(np.dstack([render, np.ones_like(X)])).things.pixels.size
    noisy = picture(0 * X, ground=(0.5,) * 3) + np.random.default_rng(2).normal(0, 0.08, (HEIGHT, WIDTH, 3))
    assert lift(np.dstack([noisy, np.ones_like(X)]).astype(np.float32)).things.coverage.sum() < 0.001 * X.size

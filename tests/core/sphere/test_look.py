import cv2
import numpy as np
import pytest

from pictures import (
    SHARED,
    ball,
    disc,
    look_tool,
    needs_shared,
    plane,
    regular_pattern,
    seam_error,
    solid,
    speckled,
    sphere,
    to_bytes,
)
from styleblit import Guides, Part, Settings, Style, StyleBlitError, source_coordinates, stylize, write_image
from styleblit.presets import DEFAULT, recipes

RED, GREEN, BLUE = (0.8, 0.2, 0.2), (0.2, 0.8, 0.2), (0.2, 0.2, 0.8)


def halves(shape=(64, 64)):
    return (np.indices(shape)[1] >= shape[1] // 2).astype(int)


def mean_scores(normals, tmp_path):
    look, guides, scores = look_tool(), Guides.load(normals), []
    for painting in sorted((SHARED / "data" / "spheres").glob("*.png")):
        write_image(tmp_path / "result.png", stylize(Style.load(painting), guides, Settings(diameter=256)))
        scores.append(look.score(tmp_path / "result.png", painting, normals, 256))
    return {name: np.mean([score[name] for score in scores]) for name in scores[0]}


@needs_shared
def test_real_paintings_keep_their_strokes_and_shading_on_a_model(tmp_path):
    score = mean_scores(SHARED / "data" / "golem" / "normals" / "golem.004.png", tmp_path)
    assert score["strokes"] >= 0.89 and 0.9 <= score["contrast"] <= 1.2 and score["shading"] <= 2.0


@needs_shared
@pytest.mark.parametrize("normal", [(0.3, 0.35, 0.89), (0.1, 0.98, 0.15)])
def test_real_paintings_do_not_repeat_on_a_plane(normal, tmp_path):
    normals = plane(normal, (512, 512)).normals
    write_image(tmp_path / "plane.png", np.dstack([(normals + 1) / 2, np.ones((512, 512))]))
    score = mean_scores(tmp_path / "plane.png", tmp_path)
    assert score["copies"] <= 50 and score["strokes"] >= 0.9


def lit_painting(direction=(0.5, 0.6, 0.62), size=128):
    """Grey shading with a small white highlight, upright stripes in the shadow and level ones in the light."""
    x, y, _ = disc(size)
    tone = np.clip(x * direction[0] + y * direction[1] + np.sqrt(np.maximum(1 - x * x - y * y, 0)) * direction[2], 0, 1)
    stripes = 0.06 * np.sin(np.where(tone < 0.4, x, y) * size)
    glint = np.hypot(x - 0.7 * direction[0], y - 0.7 * direction[1]) < 0.1
    return sphere(np.where(glint, 1, 0.12 + 0.5 * tone + stripes)[..., None] * np.ones(3)), glint


def test_a_plane_draws_widely_but_never_from_the_highlight():
    painting, glint = lit_painting()
    guides = plane((0.15, 0.15, 0.97), (300, 300))
    used = [
        np.unique(source_coordinates(Style(painting), guides, Settings(diameter=128, scatter=s)).reshape(-1, 2), axis=0)
        for s in (0, 0.6)
    ]
    assert len(used[1]) > 1.5 * len(used[0])
    assert glint[used[0][:, 1], used[0][:, 0]].any() and not glint[used[1][:, 1], used[1][:, 0]].any()


@pytest.mark.parametrize("direction", [(0.5, 0.6, 0.62), (-0.8, 0.1, 0.59), (0.1, -0.8, 0.59)])
def test_a_shadow_is_made_of_the_paintings_shadow_strokes(direction):
    style, guides = Style(lit_painting(direction)[0]), plane(direction, (128, 256), light=halves((128, 256)))
    frame = stylize(style, guides, Settings(diameter=128, light=1))[..., 0]
    shadow, lit = frame[:, :110], frame[:, 146:]
    assert shadow.mean() < 0.25 and 0.5 < lit.mean() < 0.7
    for area, axis in ((shadow, 1), (lit, 0)):
        assert np.abs(np.diff(area, axis=axis)).mean() > 2 * np.abs(np.diff(area, axis=1 - axis)).mean()


@pytest.mark.parametrize("name", ["oil", "gouache", "watercolor", "charcoal", "pastel"])
@pytest.mark.parametrize("normal", [(0, 0.95, 0.3), (0.5, 0.7, 0.5), (-0.7, -0.2, 0.7)])
def test_less_light_on_a_plane_is_never_lighter_paint(name, normal):
    guides = plane(normal, (400, 600), light=np.broadcast_to(np.linspace(0, 1, 600), (400, 600)))
    tones = (
        stylize(Style.load(name), guides, Settings(diameter=128))[..., :3]
        .mean(axis=(0, 2))
        .reshape(20, 30)
        .mean(axis=1)
    )
    assert (np.maximum.accumulate(tones) - tones).max() < 0.04 and tones[-1] > tones[0] + 0.15


def test_light_deepens_a_shadow_steadily_and_at_zero_does_nothing():
    style, guides = Style(lit_painting()[0]), plane((0.3, 0.6, 0.74), light=halves((128, 128)))
    frames = [stylize(style, guides, Settings(light=amount)) for amount in (0, 0.3, 0.6, 1)]
    assert (np.diff([frame[:, :50, 0].mean() for frame in frames]) < -0.04).all()
    np.testing.assert_array_equal(frames[0], stylize(style, plane((0.3, 0.6, 0.74))))


@pytest.mark.parametrize("more", [{"light": np.zeros((64, 64))}, {"light": np.ones((64, 64)), "ambient": True}])
def test_no_light_or_no_lamp_keeps_the_painted_light(more):
    style, settings = Style(lit_painting()[0]), Settings(light=1, method="lit_sphere")
    assert np.abs(stylize(style, ball(64, **more), settings) - stylize(style, ball(64), settings)).mean() < 0.02


def test_separation_shades_only_what_lies_behind():
    style = Style(lit_painting()[0])
    guides = plane((0, 0, 1), (200, 200), light=np.ones((200, 200)), depth=5.0 + halves((200, 200)))
    plain, shaded = (stylize(style, guides, Settings(separation=s, method="lit_sphere"))[..., 0] for s in (0, 1))
    assert (plain - shaded)[:, 100:103].mean() > 0.15
    assert np.array_equal(plain[:, :99], shaded[:, :99]) and np.array_equal(plain[:, 130:], shaded[:, 130:])


def test_loose_shadows_break_only_the_shadows_edge():
    style, guides = Style.load("gouache"), plane((0, 0.5, 0.87), (300, 300), light=halves((300, 300)))
    tight, loose = (stylize(style, guides, Settings(looseness=amount)) for amount in (0, 1))
    columns = np.flatnonzero(np.abs(tight - loose).max(axis=(0, 2)) > 0.1)
    assert 140 <= columns.min() < 149 and 151 < columns.max() <= 160


def test_rotation_turns_the_light_anticlockwise():
    style = Style(lit_painting((0.8, 0, 0.6))[0])
    frames = [stylize(style, ball(128), Settings(diameter=128, light_rotation=angle)) for angle in (0, 90)]
    assert np.abs(np.rot90(frames[0]) - frames[1]).mean() < 0.005


def test_each_part_gets_its_own_paint_and_none_crosses():
    ids = np.indices((40, 90))[1] // 30 * 10**9 - 7
    parts = {10**9 - 7: Part(Style(solid(GREEN, 50)), scale=2), 2 * 10**9 - 7: None, 5: Part(Style(solid(BLUE)))}
    frame = stylize(Style(solid(RED)), plane((0, 0, 1), (40, 90), ids=ids), Settings(blend=8), parts=parts)
    for columns, expected in ((np.s_[:30], (*RED, 1)), (np.s_[30:60], (*GREEN, 1)), (np.s_[60:], (0, 0, 0, 0))):
        assert np.abs(frame[:, columns] - expected).max() < 1e-3


def test_a_part_left_as_rendered_shows_the_render_without_its_neighbours_fringe():
    render = np.where(halves()[..., None], (*BLUE, 1), (1, 1, 0, 1.0))
    render[:, 32] = (0.6, 0.6, 0.4, 1)
    frame = stylize(Style(solid(RED)), plane((0, 0, 1), (64, 64), ids=halves(), render=render), parts={1: None})
    assert np.abs(frame[:, :32, :3] - RED).max() < 1e-3 and np.abs(frame[:, 32:, :3] - BLUE).max() < 1e-3


def test_tint_colours_a_grey_painting_and_keeps_its_strokes():
    style = Style.load("graphite")
    guides = plane((0, 0, 1), (200, 200), albedo=np.where(halves((200, 200))[..., None], BLUE, RED))
    grey, tinted = (stylize(style, guides, Settings(tint=amount)) for amount in (0, 1))
    red, blue = tinted[:, :100].mean(axis=(0, 1)), tinted[:, 100:].mean(axis=(0, 1))
    assert red[0] > red[2] + 0.25 and blue[2] > blue[0] + 0.25
    assert np.corrcoef(grey[..., 1].ravel(), tinted[..., 1].ravel())[0, 1] > 0.95


def test_backgrounds():
    style, guides = Style(solid(RED), paper=(0.9, 0.8, 0.7)), ball(64)
    np.testing.assert_array_equal(stylize(style, guides)[..., 3], guides.alpha)
    paper = stylize(style, guides, Settings(background="paper"))
    outside = paper[guides.alpha == 0]
    assert (paper[..., 3] == 1).all() and np.abs(outside.mean(axis=0) - (0.9, 0.8, 0.7, 1)).max() < 0.01
    assert 0 < outside[:, 0].std() < 0.03
    color = stylize(style, guides, Settings(background="color", background_color=GREEN))
    image = stylize(style, guides, backdrop=np.broadcast_to(np.float32(BLUE), (7, 19, 3)))
    assert np.allclose(color[0, 0, :3], GREEN) and np.allclose(image[0, 0, :3], BLUE, atol=1e-5)
    assert np.allclose(image[32, 32, :3], RED, atol=1e-3)
    for kind in ("image", "render"):
        with pytest.raises(StyleBlitError, match=kind):
            stylize(style, guides, Settings(background=kind))


@pytest.mark.parametrize("degrees", [2, 10, 30, 45, 70, 88, 100, 160, 200, 290])
def test_point_sampled_edges_get_close_to_their_true_coverage(degrees):
    y, x = np.indices((120, 120)) - 60.3
    distance = x * np.cos(np.radians(degrees)) + y * np.sin(np.radians(degrees))
    frame = stylize(Style(solid(RED)), plane((0, 0, 1), (120, 120), alpha=distance > 0, point_sampled=True))
    edge = (np.abs(distance) < 0.5) & (np.hypot(x, y) < 30)
    truth = (distance + 0.5)[edge]
    assert np.abs(frame[edge, 3] - truth).mean() < 0.5 * np.abs((truth > 0.5) - truth).mean()
    assert np.abs(frame[frame[..., 3] > 0][:, :3] - RED).max() < 1e-3


def test_a_rectangle_keeps_its_corners():
    alpha = np.pad(np.ones((20, 30)), 6)
    frame = stylize(Style(solid(RED)), plane((0, 0, 1), alpha.shape, alpha=alpha, point_sampled=True))
    np.testing.assert_array_equal(frame[..., 3], alpha)


def test_rough_edges_vary_the_silhouette_and_leave_the_inside():
    style, guides = Style.load("oil"), plane((0, 0, 1), (600, 80), alpha=halves((600, 80)))
    smooth, rough = (stylize(style, guides, Settings(roughness=amount)) for amount in (0, 1))
    overrun = rough[:, :40, 3].sum(axis=1)
    assert 1 < overrun.mean() < 5 and overrun.std() > 0.7
    np.testing.assert_array_equal(smooth[:, 40:], rough[:, 40:])


@pytest.mark.parametrize("kind", ["alpha", "ids", "depth", "crease"])
def test_outlines_ink_each_kind_of_contour_and_nothing_else(kind):
    side = halves((500, 64))
    if kind == "crease":
        guides = Guides(np.where(side[..., None], (0.6, 0, 0.8), (-0.6, 0, 0.8)))
    else:
        guides = plane((0, 0, 1), side.shape, **{kind: side + 4.0 if kind == "depth" else side})
    frame = stylize(Style(solid(RED)), guides, Settings(outline=8, outline_color=(0, 0, 1)))
    ink = frame[..., 2] * frame[..., 3] > 0.6
    assert ink[:, 30:34].any(axis=1).mean() > 0.9 and not ink[:, :26].any() and not ink[:, 38:].any()


@pytest.mark.parametrize("settings", [Settings(), Settings(diameter=64, light_rotation=20, background="paper")])
def test_pixel_art_holds_only_the_palette(settings):
    style = Style.load("pixel_art")
    frame = stylize(style, ball(520, point_sampled=True, light=np.indices((520, 520))[0]), settings)
    palette = {tuple(color) for color in to_bytes(style.painting).reshape(-1, 3)}
    assert {tuple(color) for color in to_bytes(frame[frame[..., 3] > 0][:, :3])} <= palette and len(palette) < 12
    assert set(np.unique(frame[..., 3])) <= {0, 1}


def test_pixel_art_is_the_paintings_own_pixels_in_whole_blocks():
    painting = speckled(32)
    frame = stylize(Style(painting), ball(128), Settings(diameter=128, pixel_art=True))
    np.testing.assert_array_equal(frame, frame[::4, ::4].repeat(4, axis=0).repeat(4, axis=1))
    np.testing.assert_array_equal(to_bytes(frame[::4, ::4][8:24, 8:24]), to_bytes(painting[8:24, 8:24]))


@pytest.mark.parametrize("kind", ["brick", "halftone"])
@pytest.mark.parametrize("guides", [plane((0.3, 0.35, 0.89), (256, 256)), ball(400)], ids=["plane", "ball"])
def test_alignment_lowers_the_seam_error_of_a_regular_pattern(kind, guides):
    style = Style(regular_pattern(kind))
    loose, aligned = (
        seam_error(style.painting, source_coordinates(style, guides, Settings(diameter=256, align=align)))
        for align in (False, True)
    )
    assert aligned < 0.5 * loose


@pytest.mark.parametrize("name", recipes())
def test_every_preset_paints_with_strokes_and_a_range_of_tones(name):
    guides = ball(200)
    tone = stylize(Style.load(name), guides)[..., :3].mean(axis=2)
    assert tone[40:70, 120:160].mean() > tone[130:160, 40:70].mean() + 0.25
    assert np.abs(np.diff(tone[60:140, 60:140], axis=0)).mean() > 0.005


def test_the_default_preset_changes_no_setting():
    assert len(recipes()) >= 10 and recipes()[DEFAULT].settings == {}


@pytest.mark.parametrize("name", ["oil", "stipple", "pixel_art"])
def test_shipped_presets_are_what_the_generator_makes(name, monkeypatch):
    monkeypatch.syspath_prepend(recipes()[name].painting.parent.parent)
    from tools.presets import generate

    shipped = cv2.cvtColor(cv2.imread(str(recipes()[name].painting), cv2.IMREAD_UNCHANGED), cv2.COLOR_BGRA2RGBA)
    # Another numpy or processor rounds a few pixels differently.
    assert np.abs(generate(name).astype(int) - shipped).mean() < 0.1


def test_a_lone_red_stroke_has_no_cyan_halo():
    painting = np.full((256, 256, 3), 0.6)
    painting[124:130, 40:216] = (0.9, 0.1, 0.1)
    frame = stylize(Style(sphere(painting)), plane((0, 0, 1), (256, 256)), Settings(diameter=256))
    assert (frame[..., 0] - frame[..., 1]).min() > -0.01 and (frame[..., 0] - frame[..., 1]).max() > 0.7

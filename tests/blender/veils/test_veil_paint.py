"""Faint things, fades and glass, from the scene to the paint."""

import bpy
import numpy as np
import pytest

import veiling
from scenes import add_ball, add_plane, add_sun, look_down, painted
from styleblit import read_image
from styleblit.core.common.filters import blur
from veiling import add_box, levels, nodes_of

COLORS = ["PAINTING", "SCENE"]


@pytest.fixture
def stage(scene):
    """An empty view from above, at twenty pixels to the unit."""
    look_down(scene, ortho=8)
    scene.render.engine = "CYCLES"
    scene.styleblit.light_samples = 4
    add_sun(30)
    return scene


def add_ground(scene):
    scene.render.film_transparent = False
    nodes_of(add_plane(10, (0, 0, -1.5)), (0.2, 0.4, 0.15))


def true_alpha(scene, folder):
    scene.cycles.samples, scene.cycles.use_denoising = 32, False
    scene.render.filepath = str(folder / "truth.png")
    bpy.ops.render.render(write_still=True)
    return read_image(folder / "truth.png")[..., 3]


@pytest.mark.parametrize(("color", "source"), [("PAINTING", "CYCLES"), ("SCENE", "AUTO")])
def test_the_frames_alpha_is_the_renders(stage, color, source, tmp_path):
    for x, alpha in zip((-3, -1, 1, 3), (0.04, 0.15, 0.3, 0.45), strict=True):
        veiling.by_alpha(add_plane(1.7, (x, 2, 0)), alpha)
    veiling.by_mix(add_ball((-3, 0, 0), 0.85), 0.2)
    for height in range(4):
        veiling.by_alpha(add_plane(1.7, (-1, 0, height)), 0.25)
    veiling.by_alpha(add_plane(1.7, (1, 0, 0)), 0.95)
    add_ball((3, 0, 0), 0.85)
    shader, add = nodes_of(add_plane(1, (0, -2, 0)))
    bpy.context.object.scale = 7.7, 1.7, 1
    add.tree.links.new(add("SeparateXYZ", add("TexCoord")), shader.inputs["Alpha"])
    stage.styleblit.color, stage.styleblit.guide_source = color, source
    ours = painted()[..., 3]
    theirs = blur(true_alpha(stage, tmp_path), 2)
    for y in (20, 60, 100):
        for x in (20, 60, 100, 140):
            patch = np.s_[y - 7 : y + 7, x - 7 : x + 7]
            assert np.abs(ours - theirs)[patch].max() < 0.15
            assert ours[patch].mean() == pytest.approx(theirs[patch].mean(), rel=0.25, abs=0.01)


@pytest.mark.parametrize("color", COLORS)
def test_a_fade_is_smooth_from_end_to_end_with_its_shadow_and_outline(stage, color):
    add_ground(stage)
    alpha = nodes_of(add_ball(radius=1.5))[0].inputs["Alpha"]
    stage.styleblit.color, stage.styleblit.outline = color, 8
    frames = {}
    for value in (1, 0.99, 0.9, 0.55, 0.45, 0.1, 0.005, 0):
        alpha.default_value = value
        frames[value] = painted()[20:100, 30:120]
    whole = levels(frames[1], frames[0])
    assert whole > 8
    for first, second, most in ((1, 0.99, 0.1), (1, 0.9, 0.3), (0.55, 0.45, 0.3), (0.1, 0, 0.3), (0.005, 0, 0.1)):
        assert levels(frames[first], frames[second]) < most * whole


@pytest.mark.parametrize("glass", veiling.GLASSES)
def test_what_is_behind_a_clear_pane_is_painted(stage, glass):
    add_ground(stage)
    stage.styleblit.color = "PAINTING"
    ball = add_ball(radius=1.2)
    bare = painted()
    glass(add_box((5, 4, 0.02), (0, 0, 2)))
    behind = painted()
    ball.hide_render = True
    inside = np.s_[40:80, 60:100]
    assert 1 < levels(behind[20:100, 30:130], bare[20:100, 30:130]) < 20
    assert levels(behind[inside], bare[inside]) < 0.6 * levels(painted()[inside], bare[inside])


def test_in_the_scenes_colors_a_pane_leaves_the_strokes_behind_it(stage):
    add_ground(stage)
    stage.styleblit.color = "SCENE"
    nodes_of(add_ball(radius=1.2))
    bare = painted()
    pane = add_box((7, 5, 0.02), (0, 0, 2))
    pane.visible_shadow = pane.visible_diffuse = False
    veiling.principled_glass(pane)
    marks = [(frame - blur(frame, 2))[20:100, 20:140, :3].ravel() for frame in (bare, painted())]
    assert np.corrcoef(*marks)[0, 1] > 0.85


def test_a_fading_thing_is_blurred_by_its_own_motion_and_leaves_only_its_shadow_on_a_catcher(stage):
    add_plane(10, (0, 0, -3)).is_shadow_catcher = True
    sheet = add_plane(1.5)
    veiling.by_alpha(sheet, 0.4)
    for frame, y in ((0, -3), (2, 3)):
        sheet.location.y = y
        sheet.keyframe_insert("location", frame=frame)
    stage.frame_set(1)
    stage.styleblit.color = "PAINTING"
    sharp = painted()[..., 3]
    assert sharp[52:68, 72:88].mean() == pytest.approx(0.4, abs=0.05) and sharp[38:42, 72:88].max() < 0.02
    stage.render.use_motion_blur = True
    assert painted()[38:42, 72:88, 3].mean() > 0.05


def test_glass_on_a_shadow_catcher_has_the_renders_alpha_and_shadow(stage, tmp_path):
    add_plane(10, (0, 0, -3)).is_shadow_catcher = True
    veiling.principled_glass(add_box((2, 2, 0.02), (0, 0, 0)))
    stage.styleblit.color = "SCENE"
    ours = painted()[..., 3]
    assert ours[44:76, 64:96].min() > 0.95
    is_shadow = blur(true_alpha(stage, tmp_path), 2) > 0.6
    is_shadow[36:84, 56:104] = False
    assert is_shadow.sum() > 200 and ours[is_shadow].mean() > 0.5


@pytest.mark.parametrize("width", [4, 12])
def test_a_thing_left_as_rendered_brings_no_sky_into_a_pane(stage, width):
    stage.render.film_transparent = False
    stage.cycles.samples = 2
    stage.styleblit.color = "PAINTING"
    veiling.principled_glass(add_box((width, width, 0.02), (0, 0, 2)))
    ball = add_ball((-1, 0, 0), 0.5)
    on_paper = painted()
    ball.styleblit.source = "RENDER"
    assert levels(painted()[40:80, 90:110], on_paper[40:80, 90:110]) < 2


@pytest.mark.parametrize("is_full_render", [False, True])
def test_on_a_transparent_film_a_ghost_has_the_alpha_that_holds_its_light(stage, is_full_render):
    stage.view_settings.view_transform = "Standard"
    stage.cycles.samples = 2
    stage.styleblit.color = "SCENE"
    veiling.ghost(add_plane(3), 0.4, (0.1, 0.5, 1))
    add_ball((3, 2, 0), 0.3).styleblit.source = "RENDER" if is_full_render else "SCENE"
    red, green, blue, alpha = painted()[45:75, 65:95].mean(axis=(0, 1))
    assert alpha == pytest.approx(0.4, abs=0.06) and red < green < blue and blue > 0.8

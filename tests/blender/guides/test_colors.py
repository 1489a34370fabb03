"""The scene's colours have all the detail that Blender's own render shows, whichever way each pixel takes."""

import contextlib

import bpy
import numpy as np
import pytest

from scenes import add_ball, add_glow, add_material, add_plane, add_sun, look_down, snapshot
from styleblit import read_image
from styleblit.blender.guides.guide_scene import GuideScene
from styleblit.blender.guides.guide_source import frame_guides
from styleblit.blender.guides.needs import Needs
from styleblit.blender.host import compat, jobs
from styleblit.blender.staging.stand_ins import Builder
from styleblit.core.common.color import to_linear, to_srgb
from styleblit.core.common.filters import blur

WIDTH, HEIGHT = 200, 150
#: Squares of about three pixels on a plane through the origin, which the light's render is too small to show.
SQUARES = 9


@pytest.fixture
def yard(scene, monkeypatch):
    """An empty view from above. Its light has an eighth of its pixels, as that of a large frame has."""
    monkeypatch.setattr("styleblit.blender.guides.needs._SMALL_FRAME", WIDTH * HEIGHT)
    scene.render.resolution_x, scene.render.resolution_y = WIDTH, HEIGHT
    scene.render.engine = "CYCLES"
    look_down(scene)
    scene.render.film_transparent = False
    add_sun(30)
    return scene


def builder(owner):
    return Builder(compat.node_tree_of(owner), contextlib.ExitStack())


def pattern(add, kind="TexChecker", scale=SQUARES):
    texture = add.node(kind, add.node("TexCoord").outputs["Object"])
    texture.inputs["Scale"].default_value = scale
    return texture.outputs["Color"]


def add_patterned(kind="TexChecker", socket="Base Color", z=0.013):
    material, shader = add_material(add_plane(5, (0, 0, z)), color=(0.05, 0.05, 0.05))
    add = builder(material)
    add.tree.links.new(pattern(add, kind), shader.inputs[socket])
    shader.inputs["Emission Strength"].default_value = socket == "Emission Color"
    return shader


def image_texture(scene):
    image = bpy.data.images.new("Squares", 48, 48)
    squares = np.indices((48, 48)).sum(axis=0) % 2 * 0.7 + 0.2
    image.pixels.foreach_set(np.dstack([squares, squares, squares * 0.5, squares * 0 + 1]).astype("f4").ravel())
    image.pack()
    material, shader = add_material(add_plane(5))
    add = builder(material)
    add.tree.links.new(add("TexImage", image=image, interpolation="Closest"), shader.inputs["Base Color"])


def procedural(scene):
    add_patterned()


def unread_nodes(scene):
    add_patterned("TexVoronoi")


def emission(scene):
    scene.cycles.film_exposure = 0.7
    add_patterned(socket="Emission Color")


def world(scene):
    add = builder(scene.world)
    add.tree.links.new(pattern(add, scale=70.3), add.tree.nodes["Background"].inputs["Color"])


def mirror(scene):
    shader = add_material(add_plane(5))[1]
    shader.inputs["Metallic"].default_value, shader.inputs["Roughness"].default_value = 1, 0
    ceiling = add_patterned(socket="Emission Color", z=10.5)
    bpy.context.object.scale = 2.5, 2.5, 1
    ceiling.id_data.nodes["Checker Texture"].inputs["Scale"].default_value = 11


def glass(scene):
    add_patterned(socket="Emission Color")
    shader = add_material(add_plane(6, (0, 0, 0.3)), color=(1, 1, 1))[1]
    shader.inputs["Transmission Weight"].default_value, shader.inputs["Roughness"].default_value = 1, 0


def veil(scene):
    add_patterned()
    add_material(add_plane(6, (0, 0, 0.3)), color=(0.8, 0.2, 0.2))[1].inputs["Alpha"].default_value = 0.25


def ghost(scene):
    """It only adds light, so no guide has it."""
    material = add_material(add_plane(5))[0]
    add = builder(material)
    glowing = add("AddShader", add("BsdfTransparent"), add("Emission", pattern(add)))
    add.tree.links.new(glowing, add.tree.nodes["Material Output"].inputs["Surface"])
    bpy.context.object.location.z = 0.013


def colors_of(scene, source="AUTO", guide_scene=None, **needs):
    """Return the guides, and the last word of each render's text."""
    steps = []
    job = frame_guides(scene, Needs(color_samples=8, depth=True, bump=False, **needs), source, guide_scene=guide_scene)
    return jobs.run(job, steps.append)[0], {step.text.split()[-1] for step in steps}


def truth_of(scene, folder):
    scene.cycles.samples, scene.cycles.use_denoising, scene.render.dither_intensity = 24, False, 0
    scene.render.filepath = str(folder / "truth.png")
    bpy.ops.render.render(write_still=True)
    return read_image(folder / "truth.png")


def fine_detail(picture):
    return (picture - blur(picture, 3))[25:-25, 45:-45, :3].ravel()


@pytest.mark.parametrize(
    ("build", "source", "renders"),
    [
        (image_texture, "AUTO", set()),
        (procedural, "AUTO", set()),
        (emission, "AUTO", set()),
        (world, "AUTO", set()),
        (unread_nodes, "AUTO", {"textures"}),
        (mirror, "AUTO", {"details"}),
        (glass, "AUTO", {"details"}),
        (veil, "AUTO", {"details"}),
        (ghost, "AUTO", {"details"}),
        (ghost, "CYCLES", {"textures", "details"}),
        (emission, "CYCLES", {"textures"}),
        (veil, "CYCLES", {"textures", "details"}),
    ],
)
def test_detail_of_three_pixels_is_there_by_the_cheapest_way(yard, build, source, renders, tmp_path):
    build(yard)
    guides, steps = colors_of(yard, source)
    truth = truth_of(yard, tmp_path)
    ours, theirs = fine_detail(guides.render), fine_detail(truth)
    assert theirs.std() > 0.02
    assert np.corrcoef(ours, theirs)[0, 1] > 0.85 and 0.7 < ours.std() / theirs.std() < 1.3
    # Light is averaged linearly, or a pattern's sharpness would count as a change of its tone.
    our_tones, their_tones = (to_srgb(blur(to_linear(each), 3)) for each in (guides.render, truth))
    assert np.abs(our_tones - their_tones).mean() < 0.01
    assert steps & {"textures", "details"} == renders


@pytest.mark.parametrize("view", [{"view_transform": "Standard"}, {"exposure": 1.3, "look": "AgX - Punchy"}])
def test_the_colors_are_seen_through_the_scenes_view(yard, view, tmp_path):
    for number, color in enumerate([(0.01, 0.01, 0.01), (0.9, 0.2, 0.02), (1, 1, 1), (2, 8, 20)]):
        add_glow(add_plane(1.5, (1.6 * number - 2.4, 0, 0)), color)
    for name, value in view.items():
        setattr(yard.view_settings, name, value)
    guides = colors_of(yard)[0]
    places = 75, [33, 78, 122, 167, 2]
    np.testing.assert_allclose(guides.render[places], truth_of(yard, tmp_path)[places], atol=2.5 / 255)
    np.testing.assert_allclose(guides.radiance[75, 167], (2, 8, 20), rtol=0.01)


@pytest.mark.parametrize("transparent", [False, True])
def test_holdouts_and_a_transparent_film_have_no_alpha(yard, transparent, tmp_path):
    procedural(yard)
    add_ball((1, 0, 1)).is_holdout = True
    yard.render.film_transparent = transparent
    alpha = colors_of(yard)[0].render[..., 3]
    assert np.abs(blur(alpha - truth_of(yard, tmp_path)[..., 3], 3)).max() < 0.1  # half a pixel of an edge
    assert alpha[75, 130] == 0 and alpha[75, 60] == 1 and alpha[2, 2] == (not transparent)


@pytest.mark.parametrize("source", ["AUTO", "CYCLES"])
def test_what_is_traced_meets_the_rest_with_no_seam(yard, source):
    for plane, roughness in ((add_plane(20), 0.5), (add_plane(2, (0, 0, 0.001)), 0.1)):
        shader = add_material(plane)[1]
        shader.inputs["Roughness"].default_value, shader.inputs["Specular IOR Level"].default_value = roughness, 0
    guides, steps = colors_of(yard, source)
    assert "details" in steps and guides.render[..., 3].min() == 1
    tones = guides.render[20:-20, 20:-20, 1]
    assert (np.abs(tones - np.median(tones)) > 1 / 255).sum() < 50  # the patch's outline has 220 pixels


def test_a_draft_stays_coarse(yard):
    glass(yard)
    assert colors_of(yard, color_pixels=50 * 37)[1] == {"colors"}


def test_fine_renders_change_neither_the_scene_nor_a_later_frame(yard):
    unread_nodes(yard)
    ball = add_ball((2, 0, 1), 0.6)
    add_material(ball)[1].inputs["Roughness"].default_value = 0
    for frame in (1, 2):
        ball.location.x = frame
        ball.keyframe_insert("location", frame=frame)

    def frames(guide_scene):
        for frame in (1, 2):
            yard.frame_set(frame)
            guides, steps = colors_of(yard, guide_scene=guide_scene)
            assert steps == {"colors", "textures", "sky", "details"}
            yield guides.render

    yard.frame_set(2)
    before = snapshot()
    with GuideScene() as guide_scene:
        in_a_film = list(frames(guide_scene))
    np.testing.assert_array_equal(in_a_film, list(frames(None)))
    assert snapshot() == before

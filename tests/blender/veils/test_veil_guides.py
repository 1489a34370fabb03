"""The guides see the first solid surface, and each veil before it has its exact share."""

import bpy
import numpy as np
import pytest

import veiling
from scenes import add_ball, add_plane, add_sun, guides_of, snapshot
from styleblit.blender.guides.guide_scene import GuideScene
from styleblit.blender.guides.guide_source import frame_guides
from styleblit.blender.guides.needs import Needs
from styleblit.blender.host import compat, jobs
from styleblit.blender.host.scene_data import Engine
from styleblit.blender.meshes.pixels import ImagePixels
from styleblit.blender.veils.finding import veil_materials
from veiling import add_box, nodes_of

SOURCES = ["RASTER", "CYCLES"]
MIDDLE = np.s_[25:35, 35:45]


def veils_in(scene):
    return veil_materials(Engine.of(scene), ImagePixels())


def total_share(guides):
    return sum((veil.share for veil in guides.veils), np.zeros(guides.shape))


@pytest.mark.parametrize(
    ("way", "source"), [(way, "RASTER") for way in veiling.READ] + [(way, "CYCLES") for way in veiling.WAYS]
)
def test_a_veil_has_its_share_however_it_is_made(floor, way, source):
    add_plane(3, (0, 0, -1))
    way(add_plane(4), 0.8)
    before = snapshot()
    guides = guides_of(floor, source, depth=True, surface=True)
    ((veil, share, _),) = guides.veils
    assert snapshot() == before
    np.testing.assert_allclose(share[11:49, 21:59], 0.8, atol=0.005)
    assert (share > 0).sum() == veil.alpha.sum() == 40 * 40 and guides.alpha.sum() == 30 * 30
    assert np.allclose(guides.depth[MIDDLE], 11) and np.allclose(veil.depth[MIDDLE], 10)
    assert np.isfinite(guides.surface[MIDDLE]).all() and np.isfinite(veil.surface[MIDDLE]).all()


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("way", veiling.GHOSTS)
def test_a_ghost_is_a_veil_whose_share_follows_its_glow(floor, way, source):
    way(add_plane(4), 0.7)
    before = snapshot()
    ((veil, share, _),) = guides_of(floor, source, depth=True).veils
    assert snapshot() == before and veil.alpha.sum() == 40 * 40
    np.testing.assert_allclose(share[11:49, 21:59], 0.9 * (1 - np.exp(-0.7)), atol=0.005)


@pytest.mark.parametrize("source", SOURCES)
def test_the_colors_do_not_pop_at_the_ends_of_a_fade(floor, small_light, source):
    """The frame is so large that only the fading ball is traced."""
    floor.render.engine = "CYCLES"
    floor.render.resolution_x, floor.render.resolution_y = 320, 240
    shader, add = veiling.nodes_of(add_plane(3, (0, 0, -1)))
    add.tree.links.new(add("TexBrick"), shader.inputs["Base Color"])
    alpha = veiling.nodes_of(add_ball(radius=0.8), (0.1, 0.2, 0.8))[0].inputs["Alpha"]
    renders = {}
    for value in (1, 0.995, 0.003, 0):
        alpha.default_value = value
        renders[value] = guides_of(floor, source, depth=True, color_samples=2).render[90:150, 130:190]
    whole = veiling.levels(renders[1], renders[0])
    assert whole > 10
    assert veiling.levels(renders[1], renders[0.995]) < 0.025 * whole
    assert veiling.levels(renders[0], renders[0.003]) < 0.025 * whole


@pytest.mark.parametrize("source", SOURCES)
def test_veils_that_overlap_each_keep_their_shape_and_others_share_a_frame(floor, source):
    veiling.by_alpha(add_ball(), 0.5)
    veiling.by_alpha(add_plane(3, (0, 0, 2)), 0.2)
    veiling.by_alpha(add_plane(1, (3, 0, 0)), 0.004)
    ball, sheet = guides_of(floor, source, depth=True).veils
    # A ray along an edge may meet both of its faces.
    assert np.isclose(ball.share[MIDDLE], 0.8 * 0.75).sum() >= 99
    np.testing.assert_allclose(sheet.share[MIDDLE], 0.2, atol=1e-4)
    assert ball.guides.depth[30, 40] == pytest.approx(9, abs=0.02)
    assert ball.share[30, 70] == pytest.approx(0.004, abs=1e-4)


@pytest.mark.parametrize("source", SOURCES)
def test_without_eevees_transparency_overlap_only_the_first_face_counts(floor, source):
    floor.render.engine = compat.EEVEE
    veiling.by_alpha(add_ball(), 0.4)
    material = bpy.context.object.active_material
    material.surface_render_method, material.use_transparency_overlap = "BLENDED", False
    np.testing.assert_allclose(total_share(guides_of(floor, source))[MIDDLE], 0.4, atol=1e-3)


@pytest.mark.parametrize("source", ["AUTO", "CYCLES"])
def test_a_film_that_keeps_its_scene_follows_a_keyed_fade_in_any_order(floor, source):
    add_plane(10, (0, 0, -1))
    add_sun(45)
    veiling.key(veiling.add_fading_group(add_plane(2)), 1, 0)
    shadows = {}
    with GuideScene() as film:
        for frame, alpha in ((4, 0.7), (1, 1), (11, 0), (9, 0.2)):
            floor.frame_set(frame)
            guides = jobs.run(frame_guides(floor, Needs(light_samples=4, depth=True), source, guide_scene=film))[0]
            assert np.allclose((total_share(guides) + (guides.depth < 10.5))[MIDDLE], alpha, atol=1e-3)
            shadows[alpha] = guides.light[25:35, 22:28].mean()
    lights = np.array([shadows[alpha] for alpha in (0.2, 0.7)])
    np.testing.assert_allclose((shadows[0] - lights) / (shadows[0] - shadows[1]), (0.2, 0.7), atol=0.1)


def test_the_parts_of_a_thing_that_fades_as_a_whole_are_one_veil(floor):
    body, hat = add_ball(), add_ball((0.5, 0, 1), 0.6)
    hat.parent = body
    for part in (body, hat):
        veiling.by_alpha(part, 0.7)
    assert len(guides_of(floor, "RASTER").veils) == 1
    hat.parent = None
    assert len(guides_of(floor, "RASTER").veils) == 2


@pytest.mark.parametrize("source", SOURCES)
def test_the_solid_part_of_a_material_is_no_veil(floor, source):
    shader, add = nodes_of(add_plane(4))
    x = add("SeparateXYZ", add.node("TexCoord").outputs["Object"])
    add.tree.links.new(add.math("MULTIPLY_ADD", x, 0.5, 0.5), shader.inputs["Alpha"])
    guides = guides_of(floor, source)
    ramp = ((np.arange(20, 60) + 0.5 - 40) / 20 + 0.5).clip(0, 1)
    np.testing.assert_allclose(total_share(guides)[30, 20:60], ramp * (ramp < 1), atol=0.002)
    np.testing.assert_array_equal(guides.alpha[30, 20:60], ramp == 1)


def test_cut_outs_and_plain_materials_are_no_veils(floor):
    y, x = np.mgrid[:64, :64]
    leaf = bpy.data.images.new("Leaf", 64, 64, alpha=True)
    leaf.pixels.foreach_set(((24 - np.hypot(x - 32, y - 32)) / 2).clip(0, 1).repeat(4).astype("f4"))
    masks = [
        lambda add: add.node("TexImage", image=leaf).outputs["Alpha"],
        lambda add: add("Invert", 1.0, add("TexImage", image=leaf)),
        lambda add: add.math("SUBTRACT", 1, add.math("LESS_THAN", add("TexNoise"), 0.5)),
        lambda add: add.node("NewGeometry").outputs["Backfacing"],
    ]
    for mask in masks:
        shader, add = nodes_of(add_plane())
        add.tree.links.new(mask(add), shader.inputs["Alpha"])
    shader, add = nodes_of(add_plane())
    veiling.use_surface(add, add("MixShader", 0.3, shader.outputs[0], add("Emission")))
    assert veils_in(floor) == []
    leaf.pixels.foreach_set(((24 - np.hypot(x - 32, y - 32)) / 16).clip(0, 1).repeat(4).astype("f4"))
    assert len(veils_in(floor)) == 2


def test_a_cut_out_keeps_its_holes_if_it_shares_a_group_with_a_veil(floor):
    veiling.add_fading_group(add_plane(2, (-2, 0, 0))).default_value = 0.5
    alpha = veiling.add_fading_group(add_plane(2, (2, 0, 0)))
    alpha.id_data.links.new(alpha.id_data.nodes.new("ShaderNodeTexChecker").outputs[1], alpha)
    sockets = [item.name for item in veiling.fading_group().interface.items_tree]
    guides = guides_of(floor)
    assert 0.4 < guides.alpha[20:40, 50:70].mean() < 0.6 and not total_share(guides)[:, 40:].any()
    assert [item.name for item in veiling.fading_group().interface.items_tree] == sockets


@pytest.mark.parametrize("source", SOURCES)
def test_glass_goes_over_to_an_object_as_it_gets_rough_or_dark(floor, source):
    add_plane(10, (0, 0, -1))
    looks = [(0, 1), (0.1, 1), (0.2, 1), (0.3, 1), (0.4, 1), (0, 0.8), (0, 0.4), (0, 0.05)]
    for number, (roughness, grey) in enumerate(looks):
        veiling.principled_glass(add_box((1, 3, 0.02), (number - 3.5, 0, 0)), roughness, (grey,) * 3)
    shares = total_share(guides_of(floor, source))[30, 5::10]
    assert shares[0] < 0.1 and shares[4] > 0.9 and shares[7] > 0.9
    assert (np.diff(shares[:5]) > 0).all() and (np.diff(shares[[0, 5, 6, 7]]) > 0).all()


@pytest.mark.parametrize("source", SOURCES)
def test_a_lens_is_an_object_but_a_shell_and_a_block_show_what_is_behind(floor, source):
    add_plane(10, (0, 0, -3))
    veiling.glass_bsdf(add_ball((-3, 0, 0), 0.9))
    veiling.glass_bsdf(add_ball((-1, 0, 0), 0.9))
    bpy.context.object.modifiers.new("Wall", "SOLIDIFY").thickness = 0.02
    veiling.glass_bsdf(add_box((1.8,) * 3, (1, 0, 0)))
    veiling.glass_bsdf(add_ball((3, 0, 0), 0.9))
    add_ball((3, 0, 0), 0.5)
    share = total_share(guides_of(floor, source))
    ball, shell, block, globe = share[30, 10::20]
    assert ball > 0.8 and max(shell, block, globe) < 0.2
    assert share[30, 41] > 2 * block  # its rim


@pytest.mark.parametrize("source", SOURCES)
def test_the_sun_shines_through_a_pane_on_what_is_seen_through_it(floor, source):
    add_plane(10, (0, 0, -1))
    add_sun(20)
    bare = guides_of(floor, source, light_samples=4).light[MIDDLE].mean()
    veiling.principled_glass(add_box((6, 6, 0.02), (0, 0, 0)))
    light = guides_of(floor, source, light_samples=4).light[MIDDLE]
    assert 0.7 < light.mean() / bare < 0.95 and light.std() < 0.03 * bare

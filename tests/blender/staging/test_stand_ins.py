"""Guides see what the scene's own engine sees. Blender's default scene has EEVEE."""

import math
import tempfile

import bpy
import numpy as np
import pytest

from pictures import solid
from scenes import add_ball, add_material, add_plane, add_sun, guides_of, painted, snapshot, use_painting
from styleblit.blender.guides.guide_source import frame_guides
from styleblit.blender.guides.needs import Needs
from styleblit.blender.host import jobs

SOURCES = "CYCLES", "RASTER"
RADIUS = np.hypot(*(np.indices((60, 80)) - [[[29.5]], [[39.5]]])) / 10


def add_wall():
    """It is above the ball, with its back to the camera."""
    wall = add_plane(10, (0, 0, 3))
    wall.rotation_euler.x = math.pi
    material = add_material(wall, "Wall")[0]
    material.use_backface_culling = material.use_backface_culling_shadow = True
    return wall, material


def culled_wall(_):
    add_wall()


def mirrored_wall(_):
    add_wall()[0].scale.x = -1


def wall_with_no_nodes(_):
    material = add_wall()[1]
    if bpy.app.version < (5, 0):
        material.use_nodes = False


def wall_in_workbench(scene):
    add_wall()[1].use_backface_culling = False
    scene.render.engine, scene.display.shading.show_backface_culling = "BLENDER_WORKBENCH", True


def wall_that_only_cycles_shows(_):
    material = add_wall()[1]
    tree, material.use_backface_culling = material.node_tree, False
    tree.nodes["Material Output"].target, own = "CYCLES", tree.nodes.new("ShaderNodeOutputMaterial")
    tree.links.new(tree.nodes.new("ShaderNodeBsdfTransparent").outputs[0], own.inputs[0])


def linked_wall(scene):
    with tempfile.TemporaryDirectory() as folder:
        wall, material = add_wall()
        bpy.data.libraries.write(f"{folder}/wall.blend", {wall})
        bpy.data.batch_remove([wall, material])
        with bpy.data.libraries.load(f"{folder}/wall.blend", link=True) as (offered, taken):
            taken.objects = offered.objects
    scene.collection.objects.link(taken.objects[0])


def fog_on_a_mesh(scene):
    bpy.ops.mesh.primitive_cube_add(size=7)
    tree, scene.render.engine = add_material(bpy.context.object)[0].node_tree, "CYCLES"
    tree.nodes.remove(tree.nodes["Principled BSDF"])
    tree.links.new(tree.nodes.new("ShaderNodeVolumePrincipled").outputs[0], tree.nodes["Material Output"].inputs[1])


def fog_in_the_world(scene):
    tree = scene.world.node_tree
    tree.links.new(tree.nodes.new("ShaderNodeVolumeScatter").outputs[0], tree.nodes["World Output"].inputs[1])


SEEN_THROUGH = [
    culled_wall,
    linked_wall,
    mirrored_wall,
    wall_with_no_nodes,
    wall_in_workbench,
    wall_that_only_cycles_shows,
]


@pytest.mark.parametrize("build", [*SEEN_THROUGH, fog_on_a_mesh, fog_in_the_world])
def test_a_ball_behind_what_the_engine_sees_through_is_whole_lit_and_tracked(floor, build):
    add_ball()
    add_sun()
    alone = guides_of(floor, surface=True, light_samples=8)
    build(floor)
    bpy.context.view_layer.update()
    before, inner = snapshot(), RADIUS < 0.85
    for source in SOURCES:
        guides = guides_of(floor, source, surface=True, light_samples=8)
        assert (guides.alpha != alone.alpha).sum() < 4, source
        np.testing.assert_allclose(guides.surface[inner], alone.surface[inner], atol=0.01)
        assert np.abs(guides.light - alone.light)[inner].mean() < 0.1 * alone.light[inner].mean(), source
    assert snapshot() == before


@pytest.mark.parametrize("source", SOURCES)
def test_cycles_culls_nothing_and_no_engine_culls_a_front(floor, source):
    wall, _ = add_wall()
    wall.rotation_euler.x = 0
    assert guides_of(floor, source).alpha.all()
    wall.rotation_euler.x, floor.render.engine = math.pi, "CYCLES"
    assert guides_of(floor, source).alpha.all()


@pytest.mark.parametrize("source", SOURCES)
def test_an_inverted_hull_is_a_dark_line_round_its_model(floor, source):
    ball = add_ball(radius=2)
    add_material(ball, "Skin")
    ink = add_material(ball, "Ink", (0, 0, 0))[0]
    ink.node_tree.nodes["Principled BSDF"].inputs["Specular IOR Level"].default_value = 0
    ink.use_backface_culling = True
    shell = ball.modifiers.new("Outline", "SOLIDIFY")
    shell.thickness, shell.offset, shell.material_offset, shell.use_flip_normals = 0.4, 1, 1, True
    add_sun(0)
    guides, names = jobs.run(frame_guides(floor, Needs(surface=True, light_samples=8), source))
    line, skin = (RADIUS > 2.1) & (RADIUS < 2.3), RADIUS < 1.9
    assert [{names[each][1] for each in guides.ids[where]} for where in (skin, line)] == [{"Skin"}, {"Ink"}]
    assert guides.light[line].mean() < 0.1 * guides.light[skin].mean() and np.isfinite(guides.surface[skin]).all()


@pytest.mark.parametrize("source", ["CYCLES", "AUTO"])
@pytest.mark.parametrize("grouped", [False, True])
def test_a_toon_material_takes_the_light_and_keeps_its_colour_and_holes(floor, source, grouped):
    toon, plain = add_ball((-2, 0, 0)), add_ball((2, 0, 0))
    plain.visible_shadow = False
    tree = inner = add_material(toon)[0].node_tree
    if grouped:
        inner = bpy.data.node_groups.new("Toon", "ShaderNodeTree")
        inner.interface.new_socket("Color", in_out="OUTPUT", socket_type="NodeSocketColor")
    kinds = "BsdfDiffuse", "ShaderToRGB", "MixRGB"
    diffuse, to_rgb, shade = (inner.nodes.new(f"ShaderNode{kind}") for kind in kinds)
    diffuse.inputs[0].default_value = 1, 1, 1, 1
    shade.inputs[1].default_value, shade.inputs[2].default_value = (0, 0, 0, 1), (0, 1, 0, 1)
    inner.links.new(diffuse.outputs[0], to_rgb.inputs[0])
    inner.links.new(to_rgb.outputs[0], shade.inputs[0])
    if grouped:
        inner.links.new(shade.outputs[0], inner.nodes.new("NodeGroupOutput").inputs[0])
        shade = tree.nodes.new("ShaderNodeGroup")
        shade.node_tree = inner
    tree.links.new(shade.outputs[0], tree.nodes["Material Output"].inputs[0])
    add_sun()
    bpy.context.view_layer.update()
    before, guides = snapshot(), guides_of(floor, source, light_samples=16, albedo=True)
    assert guides.light[30, 26] > 5 * guides.light[30, 12]
    assert guides.light[30, 26] == pytest.approx(guides.light[30, 66], rel=0.2)
    np.testing.assert_allclose(guides.albedo[30, 20], (0, 1, 0), atol=0.01)
    assert snapshot() == before

    holed = tree.nodes.new("ShaderNodeMixShader")
    holed.inputs[0].default_value = 0
    tree.links.new(tree.nodes.new("ShaderNodeBsdfTransparent").outputs[0], holed.inputs[1])
    tree.links.new(shade.outputs[0], holed.inputs[2])
    tree.links.new(holed.outputs[0], tree.nodes["Material Output"].inputs[0])
    assert not guides_of(floor, source, light_samples=2).alpha[:, :40].any()


def test_a_failed_render_leaves_the_materials_as_they_were(floor):
    add_wall()
    bpy.context.view_layer.update()
    before, job = snapshot(), frame_guides(floor, Needs(), "CYCLES")
    next(job)
    assert snapshot() != before
    job.close()
    assert snapshot() == before


@pytest.mark.parametrize("source", SOURCES)
def test_a_poster_far_away_does_not_fight_with_its_wall(floor, source):
    lens = floor.camera.data
    lens.type, lens.lens, lens.clip_start, lens.clip_end, floor.camera.location.z = "PERSP", 900, 0.001, 1000, 200
    for plane in (add_plane(20), add_plane(3, (0, 0, 0.1))):
        plane.rotation_euler.y = 0.3
    guides = guides_of(floor, source)
    assert (guides.ids[20:40, 30:50] == guides.ids[30, 40]).all() and guides.ids[30, 40] != guides.ids[0, 0]


@pytest.mark.parametrize("source", SOURCES)
def test_materials_keep_their_styles_under_an_override_unless_that_has_one(floor, source):
    own, clay = add_material(add_ball((-2, 0, 0)))[0], bpy.data.materials.new("Clay")
    add_ball((2, 0, 0))
    add_sun()
    floor.view_layers[0].material_override, floor.styleblit.guide_source = clay, source
    use_painting(floor.styleblit, solid((1, 0, 0)))
    use_painting(own.styleblit, solid((0, 1, 0)))
    assert painted()[30, [20, 60], :3].argmax(axis=1).tolist() == [1, 0]
    light = guides_of(floor, source, light_samples=8).light
    assert light[30, 66] > 5 * light[30, 52]
    use_painting(clay.styleblit, solid((0, 0, 1)))
    assert painted()[30, [20, 60], :3].argmax(axis=1).tolist() == [2, 2]


def test_a_culled_ceiling_still_keeps_the_sun_out(floor):
    add_ball()
    add_sun(0)
    material = add_wall()[1]
    lit = guides_of(floor, light_samples=8).light[30, 40]
    material.use_backface_culling_shadow = False
    assert guides_of(floor, light_samples=8).light[30, 40] < 0.1 * lit

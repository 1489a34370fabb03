"""What artists' scenes hold: each thing is painted as Cycles shows it, or the artist is told."""

import math
import tempfile

import bpy
import numpy as np
import pytest

from scenes import (
    add_ball,
    add_material,
    add_plane,
    guides_of,
    move_to_collection,
    painted,
    rendered,
    snapshot,
)
from styleblit.blender.guides.guide_source import frame_guides
from styleblit.blender.guides.needs import Needs
from styleblit.blender.guides.pass_names import DATA_PASSES
from styleblit.blender.host import compat, hints, jobs
from styleblit.blender.paint import scene_warnings

AWKWARD = 'a ö.日本 "q" \'#%s\\ {x}'


def add_grease_pencil():
    bpy.ops.object.grease_pencil_add(type="MONKEY", location=(1, 0, 3), rotation=(-math.pi / 2, 0, 0))


def mirrored(*_):
    add_ball().scale.x = -1


def flipped(*_):
    add_ball().data.flip_normals()


def edited(*_):
    add_ball((2, 0, 0))
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.transform.translate(value=(-2, 0, 0))


def glass(*_):
    add_material(add_ball())[1].inputs["Transmission Weight"].default_value = 1


def instanced(*_):
    tree, ball = bpy.data.node_groups.new("Copy", "GeometryNodeTree"), add_ball((3, 0, 0))
    tree.interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")
    source = tree.nodes.new("GeometryNodeObjectInfo")
    source.inputs["Object"].default_value, source.inputs["As Instance"].default_value = ball, True
    tree.links.new(source.outputs["Geometry"], tree.nodes.new("NodeGroupOutput").inputs[0])
    add_plane().modifiers.new("Copy", "NODES").node_group, ball.hide_render = tree, True


def linked(scene, folder):
    add_material(ball := add_ball())
    scene.camera.data.dof.use_dof = True
    bpy.data.libraries.write(str(folder / "library.blend"), {ball, scene.camera})
    bpy.data.batch_remove([ball, scene.camera])
    with bpy.data.libraries.load(str(folder / "library.blend"), link=True) as (offered, taken):
        taken.objects = offered.objects
    for obj in taken.objects:
        scene.collection.objects.link(obj)
    scene.camera = scene.objects["Camera"]


def under_grease_pencil(*_):
    add_ball()
    add_grease_pencil()


def in_the_second_layer(scene, _):
    add_ball()
    move_to_collection(scene, add_plane(8, (0, 0, 3)))
    scene.view_layers[0].use = False
    scene.view_layers.new("日本語" * 7).layer_collection.children["Own"].exclude = True


def in_a_background_set(scene, _):
    ball, scene.background_set = add_ball(), bpy.data.scenes.new("Set")
    scene.background_set.collection.objects.link(ball)
    bpy.data.collections["Collection"].objects.unlink(ball)


def with_every_pass(scene, _):
    add_ball()
    layer = scene.view_layers[0]
    for name in (*DATA_PASSES.values(), "mist", "cryptomatte_object", "cryptomatte_material", "cryptomatte_asset"):
        setattr(layer, f"use_pass_{name}", True)


BALLS = [mirrored, flipped, edited, glass, instanced, linked, under_grease_pencil]
BALLS += [in_the_second_layer, in_a_background_set, with_every_pass]


@pytest.mark.parametrize("build", BALLS)
def test_a_ball_is_a_ball_from_both_sources_and_the_scene_stays(floor, build, tmp_path):
    build(floor, tmp_path)
    for layer in floor.view_layers:
        layer.update()
    before = snapshot()
    y, x = (np.indices((60, 80)) - [[[29.5]], [[39.5]]]) / 10
    radius = np.hypot(x, y)
    for source in ("CYCLES", "RASTER"):
        guides = guides_of(floor, source, surface=True)
        assert guides.alpha[radius < 0.98].all() and not guides.alpha[radius > 1].any(), source
        truth = np.dstack([x, -y, np.sqrt(np.maximum(1 - radius**2, 0))])
        assert np.abs(guides.normals - truth)[radius < 0.9].max() < 0.03, source
    assert snapshot() == before


@pytest.mark.parametrize(
    "kind", ["text", "hair", "cut-out", "no surfaces", "holdout", "indirect_only", "its own holdout", "holdout shader"]
)
def test_the_paint_covers_what_the_render_does(floor, kind, tmp_path):
    floor.styleblit.light, floor.cycles.filter_width = 0, 0.01
    if kind == "text":
        bpy.ops.object.text_add(location=(-3, -1, 0), radius=3)
    elif kind == "hair":
        hair = bpy.data.hair_curves.new("Hair")
        hair.add_curves([2, 2])
        hair.attributes["position"].data.foreach_set("vector", [-3, 0, 0, 3, 1, 0, -3, -2, 0, 3, -1, 0])
        hair.attributes.new("radius", "FLOAT", "POINT").data.foreach_set("value", [0.3] * 4)
        floor.collection.objects.link(bpy.data.objects.new("Hair", hair))
    elif kind == "cut-out":
        material, shader = add_material(add_plane(5))
        tree = material.node_tree
        tree.links.new(tree.nodes.new("ShaderNodeTexChecker").outputs[1], shader.inputs["Alpha"])
    elif kind == "no surfaces":
        add_ball()
        floor.view_layers[0].use_solid = False
    elif kind == "its own holdout":
        add_plane(4)
        add_ball((2, 0, 2)).is_holdout = True
    elif kind == "holdout shader":
        add_plane(4)
        tree = add_material(add_ball((2, 0, 2)))[0].node_tree
        tree.links.new(tree.nodes.new("ShaderNodeHoldout").outputs[0], tree.nodes["Material Output"].inputs[0])
    else:
        # A scene with rigid bodies is copied in a way of its own.
        add_plane(4)
        bpy.ops.rigidbody.object_add()
        setattr(move_to_collection(floor, add_ball((2, 0, 2))), kind, True)
    truth = rendered(floor, tmp_path / "truth.png")[..., 3] > 0.5
    assert truth.any() != (kind == "no surfaces")
    assert ((painted()[..., 3] > 0.5) != truth).sum() <= 0.1 * truth.sum()
    for source in ("AUTO",) if kind in ("hair", "no surfaces") else ("CYCLES", "RASTER"):
        assert ((guides_of(floor, source).alpha > 0) != truth).sum() <= 0.05 * truth.sum(), source


@pytest.mark.parametrize("kind", ["shadow catcher", "EEVEE only"])
def test_a_surface_that_cycles_leaves_black_still_gets_light_and_shadow(floor, kind):
    ground = add_plane(10)
    add_ball((0, 0, 1))
    bpy.ops.object.light_add(type="SUN", rotation=(0, math.radians(60), 0))
    if kind == "shadow catcher":
        ground.is_shadow_catcher = True
    else:
        add_material(ground)[0].node_tree.nodes["Material Output"].target = "EEVEE"
    bpy.context.view_layer.update()
    before, light = snapshot(), guides_of(floor, light_samples=8).light
    assert light[30, 65] == pytest.approx(0.5 / math.pi + 0.05, rel=0.2) and light[30, 20] < 0.4 * light[30, 65]
    assert snapshot() == before


def test_fast_guides_outlast_a_render_of_grease_pencil(floor, tmp_path):
    under_grease_pencil()
    first = guides_of(floor, "RASTER")
    rendered(floor, tmp_path / "drawing.png")
    np.testing.assert_array_equal(guides_of(floor, "RASTER").normals, first.normals)


def test_no_render_of_ours_fires_a_file_output_node(scene, tmp_path):
    tree = compat.ensure_compositor_tree(scene)
    layers, files = tree.nodes.new("CompositorNodeRLayers"), tree.nodes.new("CompositorNodeOutputFile")
    if hasattr(files, "directory"):
        files.directory = str(tmp_path / "fired")
        files.file_output_items.new("RGBA", "Image")
    else:
        files.base_path = str(tmp_path / "fired")
    for socket in (files.inputs[0], compat.compositor_output(tree)):
        tree.links.new(layers.outputs["Image"], socket)
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 1, False
    own, scene.frame_end = scene.styleblit, 1
    own.background, own.output = "RENDER", str(tmp_path / "film") + "/"
    painted()
    own.light, own.guide_source = 0, "RASTER"
    bpy.ops.styleblit.stylize_animation()
    assert not (tmp_path / "fired").exists()
    rendered(scene, tmp_path / "own.png")
    assert list((tmp_path / "fired").iterdir())


@pytest.mark.parametrize("crop", [False, True])
def test_a_render_region_keeps_the_paint_in_its_place_in_the_compositor(scene, crop, tmp_path):
    whole, render = painted(), scene.render
    render.use_border, render.use_crop_to_border, render.border_min_x, render.border_max_y = True, crop, 0.43, 0.77
    scene.styleblit.on_render = True
    saved = rendered(scene, tmp_path / "region.png")
    assert saved.shape[:2] == ((92, 92) if crop else (120, 160))
    np.testing.assert_allclose(saved[-92:, -92:], whole[-92:, -92:], atol=1 / 255)
    assert crop or not (saved[:-92].any() or saved[:, :-92].any())
    np.testing.assert_allclose(painted(), saved, atol=1 / 255)


@pytest.mark.parametrize("source", ["CYCLES", "RASTER"])
def test_a_name_is_only_a_name(floor, source, tmp_path, monkeypatch):
    ball = add_ball()
    material = add_material(ball)[0]
    floor.styleblit.light, floor.styleblit.guide_source, floor.styleblit.track_surfaces = 0, source, False
    ball.styleblit.preset = "charcoal"
    plain = painted()
    (tmp_path / AWKWARD.replace("\\", "")).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / AWKWARD.replace("\\", "")))
    for named in (floor, floor.view_layers[0], ball, material, ball.data.uv_layers[0]):
        named.name = AWKWARD
    names = jobs.run(frame_guides(floor, Needs(), source))[1]
    assert list(names.values()) == [(AWKWARD, AWKWARD)]
    assert np.abs(painted() - plain).mean(axis=(0, 1)).max() < 0.02
    floor.styleblit.uv_map = AWKWARD
    np.testing.assert_allclose(guides_of(floor, uv=True, uv_map=AWKWARD).uv, guides_of(floor, uv=True).uv, atol=1e-5)


def test_a_long_layer_name_stays_in_the_drivers_that_read_it(scene):
    layer = scene.view_layers[0]
    layer.name = "日本語" * 7
    target = scene.objects["Cube"].driver_add("pass_index").driver.variables.new().targets[0]
    target.id_type, target.id, target.data_path = "SCENE", scene, layer.path_from_id("samples")
    assert guides_of(scene).alpha.any() and target.data_path == layer.path_from_id("samples")


def test_what_the_paint_leaves_out_is_noted_for_the_panel(floor):
    add_ball((0, 20, 0))
    painted()
    assert hints.of(floor, "warnings") == ["The camera sees nothing to paint"]
    add_ball()
    floor.collection.objects.link(bpy.data.objects.new("Wig", bpy.data.hair_curves.new("Wig")))
    floor.world.node_tree.nodes.new("ShaderNodeTexImage").image = lost = bpy.data.images.new("Lost", 1, 1)
    lost.source, lost.filepath = "FILE", "//lost.png"
    floor.styleblit.guide_source = "RASTER"
    painted()
    assert all(
        cause in note for cause, note in zip(["lost.png is missing", '"Wig"'], hints.of(floor, "warnings"), strict=True)
    )


def test_the_panel_names_what_stops_a_frame(scene):
    camera, scene.camera = scene.camera, None
    assert "no camera" in scene_warnings.blocking_error(scene)
    scene.timeline_markers.new("Shot").camera = camera
    assert not scene_warnings.blocking_error(scene)
    scene.view_layers[0].use = False
    assert "no view layer" in scene_warnings.blocking_error(scene)

import math
import tempfile

import bpy
import numpy as np
import pytest

import motion
from pictures import normal_map, solid
from scenes import add_ball, add_material, add_plane, look_down, painted, snapshot, use_painting
from styleblit.blender.guides.cycles import render_guides
from styleblit.blender.guides.needs import Needs
from styleblit.blender.host import jobs
from styleblit.blender.styles.images import read_pixels


def guides_of(scene, **needs):
    return jobs.run(render_guides(scene, Needs(**needs)))[0]


def test_every_engine_gives_the_same_picture(scene):
    frames = []
    for engine in (scene.render.engine, "CYCLES", "BLENDER_WORKBENCH"):
        scene.render.engine = engine
        frames.append(painted())
        assert scene.render.engine == engine
    assert np.array_equal(frames[0], frames[1]) and np.array_equal(frames[0], frames[2])


def test_the_default_scene_is_a_shaded_cube_on_paper(scene):
    frame = painted()
    top, left, right, paper = (
        frame[y - 3 : y + 3, x - 3 : x + 3, :3] for x, y in ((80, 40), (63, 65), (95, 65), (9, 9))
    )
    assert (frame[..., 3] == 1).all() and paper.mean() > 0.75
    assert top.mean() > right.mean() > left.mean() + 0.1


@pytest.mark.parametrize("case", ["centre", "corner", "shift", "portrait", "aspect", "ortho", "panorama"])
def test_a_sphere_is_shaded_alike_anywhere_in_the_frame(scene, case):
    look_down(scene, lens=18, ortho=20 if case == "ortho" else None)
    scene.render.resolution_x, scene.render.resolution_y = (360, 480) if case == "portrait" else (480, 360)
    camera = scene.camera.data
    if case == "shift":
        camera.shift_x, camera.shift_y = 0.4, 0.3
    scene.render.pixel_aspect_y = 1.3 if case == "aspect" else 1
    if case == "panorama":
        camera.type, camera.panorama_type = "PANO", "EQUIRECTANGULAR"
    add_ball((0, 0, 0) if case == "centre" else (5.5, 5, 0) if case == "portrait" else (7.5, 5, 0), 1.2)
    use_painting(scene.styleblit, normal_map())
    scene.styleblit.method = "LIT_SPHERE"
    frame = painted()
    normal_xy = frame[frame[..., 3] > 0.5][:, :2] * 2 - 1
    assert np.abs(normal_xy.mean(axis=0)).max() < 0.05 and np.abs(normal_xy.std(axis=0) - 0.48).max() < 0.04
    rows, columns = np.nonzero(frame[..., 3] > 0.5)
    assert np.corrcoef(columns, normal_xy[:, 0])[0, 1] > 0.9 and np.corrcoef(rows, normal_xy[:, 1])[0, 1] < -0.9


def test_normals_are_true_despite_depth_of_field_and_motion_blur(scene):
    look_down(scene, ortho=2.4)
    scene.render.resolution_x = 120
    ball = add_ball()
    add_material(ball)[1].inputs["Metallic"].default_value = 1
    scene.camera.data.dof.use_dof, scene.camera.data.dof.aperture_fstop, scene.render.use_motion_blur = True, 0.1, True
    guides = guides_of(scene)
    y, x = (np.indices((120, 120)) - 59.5) / 50
    inner = np.hypot(x, y) < 0.95
    assert np.abs(guides.normals[..., :2] - np.dstack([x, -y]))[inner].max() < 0.02


@pytest.mark.parametrize(("size", "percentage", "shape"), [((37, 23), 100, (23, 37)), ((301, 203), 33, (66, 99))])
def test_any_resolution(scene, size, percentage, shape):
    painted()
    scene.render.resolution_x, scene.render.resolution_y, scene.render.resolution_percentage = *size, percentage
    assert painted().shape == (*shape, 4)


@pytest.mark.parametrize("node", ["ShaderNodeBump", "ShaderNodeNormalMap"])
def test_bump_and_normal_maps_show(scene, node):
    look_down(scene, ortho=1.5)
    material, shader = add_material(add_plane())
    nodes, links = material.node_tree.nodes, material.node_tree.links
    bend, noise = nodes.new(node), nodes.new("ShaderNodeTexNoise")
    bend.inputs.get("Distance", bend.inputs["Strength"]).default_value = 0.3
    links.new(noise.outputs["Color"], bend.inputs.get("Height") or bend.inputs["Color"])
    assert guides_of(scene).normals[..., 0].std() < 1e-4
    links.new(bend.outputs["Normal"], shader.inputs["Normal"])
    assert guides_of(scene).normals[..., 0].std() > 0.02


def test_modifiers_instances_and_render_visibility(scene):
    look_down(scene, ortho=8)
    tile = add_plane(1, (-3, 0, 0))
    tile.modifiers.new("Row", "ARRAY").relative_offset_displace = (2, 0, 0)
    tiles = bpy.data.collections.new("Tiles")
    tiles.objects.link(tile)
    bpy.ops.object.collection_instance_add(collection="Tiles", location=(4, 2, 0))
    add_plane(1, (0, -2, 0)).hide_render = True
    guides = guides_of(scene, uv=True)
    assert guides.alpha.sum() == 4 * 20 * 20 and guides.alpha[20, 140] == 1
    np.testing.assert_allclose(guides.uv[50, 10], (0.025, 0.975), atol=0.002)


@pytest.mark.parametrize("edge_samples", [1, 32])
def test_silhouettes_are_smooth_with_no_fringe(scene, edge_samples):
    look_down(scene, ortho=3.2)
    add_ball()
    use_painting(scene.styleblit, solid((0.8, 0.6, 0.2)))
    scene.styleblit.edge_samples = edge_samples
    frame = painted()
    y, x = np.indices((120, 160)) + 0.5
    truth = np.clip(50.45 - np.hypot(x - 80, y - 60), 0, 1)
    assert np.abs(frame[..., 3] - truth)[(truth > 0) & (truth < 1)].mean() < 0.12
    assert np.abs(frame[frame[..., 3] > 0][:, :3] - (0.8, 0.6, 0.2)).max() < 0.004


def test_lamps_and_contact_cast_shadows_whatever_the_surface_colour(scene):
    look_down(scene, ortho=8)
    add_material(add_plane(10), color=(0.02, 0.02, 0.3))
    add_ball((0, 0, 1))
    guides = guides_of(scene, light_samples=16)
    assert guides.ambient and guides.light[60, 103] < 0.85 * guides.light[5, 5]
    bpy.ops.object.light_add(type="SUN", rotation=(0, math.radians(60), 0))
    bpy.context.object.data.energy = 4
    guides = guides_of(scene, light_samples=8)
    assert not guides.ambient and guides.light[60, 40] < 0.2 * guides.light[60, 130]
    assert guides.light[60, 130] == pytest.approx(4 * 0.5 / math.pi + 0.05, rel=0.15)


def test_a_glowing_object_does_not_put_the_rest_in_shadow(scene):
    look_down(scene, ortho=8)
    add_plane(10)
    bpy.ops.object.light_add(type="SUN")
    before = painted()[:, :40, :3].mean()
    shader = add_material(add_plane(2, (3, 0, 0.01)))[1]
    shader.inputs["Emission Color"].default_value, shader.inputs["Emission Strength"].default_value = (1, 1, 1, 1), 50
    assert painted()[:, :40, :3].mean() == pytest.approx(before, abs=0.03)


@pytest.mark.parametrize("front", [0.3, 0.7, "fog", "holdout"])
def test_what_lets_light_through_leaves_no_speckle(scene, front):
    look_down(scene, ortho=8)
    add_plane(10, (5, 0, 0))
    behind = guides_of(scene)
    bpy.ops.mesh.primitive_cube_add(size=2, location=(0, 0, 3))
    material, shader = add_material(bpy.context.object)
    if front == "fog":
        nodes = material.node_tree.nodes
        nodes.remove(shader)
        material.node_tree.links.new(
            nodes.new("ShaderNodeVolumeScatter").outputs[0], nodes["Material Output"].inputs[1]
        )
    elif front == "holdout":
        bpy.context.object.is_holdout = True
    else:
        shader.inputs["Alpha"].default_value = front
    guides = guides_of(scene)
    for half in (np.s_[42:78, 62:76], np.s_[42:78, 84:98]):
        expected = 1 if front == 0.7 else 0 if front == "holdout" else behind.alpha[half]
        assert (guides.alpha[half] == expected).all() and len(np.unique(guides.ids[half][guides.alpha[half] > 0])) <= 1


def test_keyed_depth_of_field_leaves_the_guides_sharp_and_blurs_the_paint(scene):
    sharp, normals, lens = painted(), motion.guides_at(scene, 1).normals, scene.camera.data
    lens.dof.use_dof, lens.dof.aperture_fstop, lens.dof.focus_distance = True, 0.1, 3
    lens.keyframe_insert("dof.use_dof")
    np.testing.assert_allclose(motion.guides_at(scene, 1).normals, normals, atol=1e-5)
    assert np.abs(np.diff(painted(), axis=1)).max() < 0.5 * np.abs(np.diff(sharp, axis=1)).max()
    assert len(bpy.data.actions) == 1


def test_crop_to_render_region(scene):
    whole, render = painted(), scene.render
    render.use_border = render.use_crop_to_border = True
    render.border_min_x, render.border_max_y = 0.5, 0.75
    np.testing.assert_array_equal(painted(), whole[30:, 80:])


def test_view_guides_fills_images(scene):
    bpy.ops.styleblit.view_guides()
    normal, uv, coverage, ids, light = (
        read_pixels(bpy.data.images[f"StyleBlit {name}"]) for name in ("Normal", "UV", "Coverage", "ID", "Light")
    )
    assert normal[40, 80, 1] > 0.9 and uv[40:70, 60:100, 0].std() > 0.05 and light[40, 80, 0] > light[65, 63, 0]
    assert coverage[60, 80, 0] == 1 and coverage[0, 0, 0] == 0 and ids[60, 80, :3].any()


@pytest.mark.parametrize("ending", ["success", "failure", "cancel"])
def test_the_scene_is_left_as_it_was(scene, ending, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    scene.camera.data.dof.use_dof = scene.view_layers[0].use_pass_mist = True
    scene.view_layers[0].aovs.add()
    scene.view_layers.new("Second")
    own = scene.styleblit
    own.tint, own.edge_samples, own.background = 1, 2, "RENDER"
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 2, False
    bpy.context.view_layer.update()
    before = snapshot()
    if ending == "success":
        painted()
    elif ending == "cancel":
        job = render_guides(scene, Needs())
        next(job)
        job.close()
    else:
        monkeypatch.setattr("styleblit.blender.guides.passes.read_passes", lambda _: 1 / 0)
        with pytest.raises(RuntimeError, match="ZeroDivisionError"):
            painted()
    assert snapshot() == before
    assert not list(tmp_path.iterdir())


def test_instances_are_separate_and_what_shows_through_a_cut_out_has_its_own_coordinates(scene):
    look_down(scene, ortho=8)
    tiles = bpy.data.collections.new("Tiles")
    tiles.objects.link(add_plane(2, (-2, 0, 0)))
    bpy.ops.object.collection_instance_add(collection="Tiles", location=(2, 0, 0))
    add_plane(1, (3, 0, 0))
    add_material(add_plane(1.6, (3, 0, 1)))[1].inputs["Alpha"].default_value = 0
    guides = motion.guides_at(scene, 1)
    assert guides.ids[60, 40] != guides.ids[60, 80] and guides.ids[60, 70] == guides.ids[50, 90]
    np.testing.assert_allclose(guides.surface[60, 140, :2], (0.025, -0.025), atol=0.01)
    assert np.isfinite(guides.surface[60, 80]).all()

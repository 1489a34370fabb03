"""Guides from our own rasteriser against those from Cycles."""

import bpy
import numpy as np
import pytest

import motion
from globes import interior
from scenes import add_ball, add_material, add_plane, look_down, painted, snapshot
from styleblit import StyleBlitError
from styleblit.blender.guides import guide_source
from styleblit.blender.guides.guide_scene import GuideScene
from styleblit.blender.guides.needs import Needs
from styleblit.blender.host import jobs
from styleblit.blender.host.scene_data import output_size
from styleblit.blender.paint.frame import frame_spec_of
from styleblit.blender.styles.paintings import Paintings

NEEDS = Needs(surface=True, depth=True, uv=True, light_samples=1)


def guides_from(scene, source):
    return jobs.run(guide_source.frame_guides(scene, NEEDS, source))


@pytest.fixture
def used_cycles(monkeypatch):
    calls, render = [], guide_source.render_guides
    monkeypatch.setattr(guide_source, "render_guides", lambda *args: calls.append(1) or render(*args))
    return calls


@pytest.mark.parametrize("camera", ["PERSP", "ORTHO"])
def test_plain_meshes_give_the_guides_of_cycles(scene, camera, used_cycles):
    scene.camera.data.type, scene.camera.data.shift_y, scene.render.pixel_aspect_x = camera, 0.1, 1.2
    head = motion.add_monkey()
    head.name, head.location, head.scale = "Kopf ö", (0, 2.5, 0), (-0.6, 0.6, 0.6)
    add_material(head, "Skin"), add_material(head, "Eyes 日本")
    head.data.polygons.foreach_set("material_index", np.arange(500) // 250)
    add_ball((0, 0, 2)).hide_render = True
    add_plane(3, (0, -2, 0)).hide_viewport = True
    instancer = bpy.data.objects.new("Copies", None)
    instancer.instance_type, instancer.instance_collection = "COLLECTION", bpy.data.collections["Collection"]
    instancer.location.x = -3
    scene.collection.objects.link(instancer)
    bpy.context.view_layer.update()
    before = snapshot()
    fast, names = guides_from(scene, "AUTO")
    assert not used_cycles and snapshot() == before
    cycles, cycles_names = guides_from(scene, "CYCLES")
    assert (fast.ids == cycles.ids).mean() > 0.999 and len(cycles_names) > 5 and np.array_equal(fast.rays, cycles.rays)
    assert all(names[number][0] == owner for number, (owner, _) in cycles_names.items())
    same = (fast.ids == cycles.ids) & interior(cycles.alpha, 1)
    for name in ("normals", "surface", "depth", "uv", "light"):
        error = np.atleast_3d(np.abs(getattr(fast, name) - getattr(cycles, name))).max(axis=2)
        assert (error[same] < 0.002).mean() > 0.99, name


def test_what_passes_the_camera_or_its_clipping_is_cut_there_and_far_walls_do_not_fight(scene):
    look_down(scene)
    scene.camera.rotation_euler.x, scene.camera.data.clip_start, scene.camera.data.clip_end = 1.5, 0.01, 5000
    add_plane(20000, (0, 0, 9.5))
    add_plane(0.004, (0, 0.005, 10)).rotation_euler.x = 1.5
    for distance in (3000.1, 3000):
        add_plane(600, (0, distance, 300)).rotation_euler.x = 1.5
    (fast, names), (cycles, _) = guides_from(scene, "RASTER"), guides_from(scene, "CYCLES")
    assert sorted(owner for owner, _ in names.values()) == ["Plane", "Plane.003"]
    assert (fast.ids == cycles.ids).mean() > 0.999


def test_strokes_stay_on_a_deforming_mesh_and_the_frame_is_nearly_the_same(scene, used_cycles):
    motion.build(scene, "bend", 120)
    scene.frame_set(20)
    before = snapshot()
    fast, frame = guides_from(scene, "AUTO")[0], painted()
    assert not used_cycles and snapshot() == before
    cycles, scene.styleblit.guide_source = guides_from(scene, "CYCLES")[0], "CYCLES"
    assert np.abs(fast.surface - cycles.surface)[interior(cycles.alpha, 2)].max() < 0.01
    assert np.abs(frame - painted()).mean() < 0.005


def cells_as(socket):
    def change(_, shader):
        tree = shader.id_data
        tree.links.new(tree.nodes.new("ShaderNodeTexVoronoi").outputs[0], shader.inputs[socket])
        bpy.context.scene.styleblit.tint = 0.5

    return change


@pytest.mark.parametrize(
    "change",
    [
        cells_as("Alpha"),
        cells_as("Base Color"),
        lambda *_: bpy.ops.object.curves_random_add(),
        lambda *_: setattr(bpy.context.scene.camera.data, "type", "PANO"),
    ],
)
def test_whatever_the_rasteriser_would_miss_goes_to_cycles(scene, change, used_cycles):
    scene.styleblit.light, scene.styleblit.color, obj = 0, "PAINTING", add_ball((0, 2, 0))
    change(obj, add_material(obj)[1])
    painted()
    assert used_cycles


@pytest.mark.parametrize("color", ["SCENE", "PAINTING"])
def test_a_lit_and_tinted_frame_takes_one_small_render(scene, color):
    own, render, sizes = scene.styleblit, scene.render, []
    own.color, own.tint, own.light_samples, render.engine = color, 0.5, 1, "CYCLES"
    render.resolution_x, render.resolution_y = 1280, 720
    render.film_transparent = True  # a sky has a render of its own
    job = frame_spec_of(scene, Paintings()).gather_inputs(scene, spare=False, guide_scene=None)
    jobs.run(job, lambda step: sizes.append(output_size(bpy.data.scenes[step.scene])))
    assert sizes == ([(448, 252)] if color == "SCENE" else [(422, 237)])


def test_a_demand_for_fast_guides_that_they_cannot_meet_is_explained(scene):
    scene.styleblit.guide_source, scene.styleblit.edge_samples = "RASTER", 4
    with pytest.raises(RuntimeError, match="cannot do Edge Samples"):
        painted()


@pytest.mark.parametrize("color", ["SCENE", "PAINTING"])
def test_the_users_device_renders_and_the_processor_takes_over_if_it_fails(scene, color, capfd):
    scene.styleblit.color, scene.render.engine, scene.cycles.device, devices = color, "CYCLES", "GPU", []
    expected, render = painted(), jobs._render

    def failing(copy, step):
        devices.append(copy.cycles.device)
        if devices[-1] == "GPU":
            raise StyleBlitError("No render") from RuntimeError("Error: Out of GPU memory")
        render(copy, step)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(jobs, "_render", failing)
        assert np.array_equal(painted(), expected)
    assert devices == ["GPU", "CPU"] and scene.cycles.device == "GPU"
    assert "so Cycles used the processor: Out of GPU memory" in capfd.readouterr().err


@pytest.mark.parametrize(("shot", "edges", "source"), [("bend", 1, "RASTER"), ("pan", 2, "CYCLES")])
def test_a_guide_scene_that_is_kept_gives_the_guides_of_a_new_one(scene, shot, edges, source):
    motion.build(scene, shot, 60)
    ball = add_ball((1, 1, 2), 0.5)
    color = add_material(add_ball((-2, 1, 2), 0.5))[1].inputs["Base Color"]
    for frame in (1, 9):
        color.default_value = (frame / 9, 0.5, 0, 1)
        color.keyframe_insert("default_value", frame=frame)
        ball.hide_render = frame > 1
        ball.keyframe_insert("hide_render", frame=frame)
    needs, frames = (
        Needs(uv=True, surface=True, depth=True, albedo=True, light_samples=2, edge_samples=edges),
        (1, 20, 5),
    )

    def guides_on(guide_scene):
        for frame in frames:
            scene.frame_set(frame)
            yield jobs.run(guide_source.frame_guides(scene, needs, source, guide_scene=guide_scene))[0]

    fresh, before = list(guides_on(None)), snapshot()
    with GuideScene() as guide_scene:
        for kept, new in zip(guides_on(guide_scene), fresh, strict=True):
            for name in ("normals", "alpha", "ids", "uv", "surface", "depth", "albedo", "light"):
                assert np.array_equal(getattr(kept, name), getattr(new, name), equal_nan=True), name
            assert kept.uv.any()
            assert len(bpy.data.scenes) == 2
    assert snapshot() == before


def test_a_guide_scene_that_is_kept_never_goes_by_the_depth_of_an_earlier_frame(scene):
    """Cycles knows an image by its address, and over so many frames one is likely to be used again."""
    motion.build(scene, "zoom", 24)
    with GuideScene() as guide_scene:
        for frame in range(1, 17):
            scene.frame_set(frame)
            job = guide_source.frame_guides(scene, Needs(surface=True), "CYCLES", guide_scene=guide_scene)
            guides = jobs.run(job)[0]
            assert guides.alpha.any() and np.isfinite(guides.surface[guides.alpha > 0]).all(), frame

"""Guides from the graphics card against those from Cycles."""

import bpy
import numpy as np
import pytest

import motion
from globes import interior
from scenes import add_ball, add_material, add_plane, painted, snapshot
from styleblit.blender.gpu import context
from styleblit.blender.guides import guide_source
from styleblit.blender.guides.cycles import Needs
from styleblit.blender.guides.guide_scene import GuideScene
from styleblit.blender.host import jobs

NEEDS = Needs(surface=True, depth=True)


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
    assert (fast.ids == cycles.ids).mean() > 0.995 and len(cycles_names) > 5
    assert all(names[number][0] == owner for number, (owner, _) in cycles_names.items())
    same = (fast.ids == cycles.ids) & interior(cycles.alpha, 1)
    for name, tolerance in (("normals", 0.03), ("surface", 0.003), ("depth", 0.02)):
        error = np.atleast_3d(np.abs(getattr(fast, name) - getattr(cycles, name))).max(axis=2)
        assert (error[same] < tolerance).mean() > 0.98, name


def test_strokes_stay_on_a_deforming_mesh_and_the_frame_is_nearly_the_same(scene, used_cycles):
    motion.build(scene, "bend", 120)
    scene.frame_set(20)
    scene.styleblit.light, before = 0, snapshot()
    fast, frame = guides_from(scene, "AUTO")[0], painted()
    assert not used_cycles and snapshot() == before
    cycles, scene.styleblit.guide_source = guides_from(scene, "CYCLES")[0], "CYCLES"
    assert np.abs(fast.surface - cycles.surface)[interior(cycles.alpha, 2)].max() < 0.01
    assert np.abs(frame - painted()).mean() < 0.005


def bump(_, shader):
    tree = shader.id_data
    tree.links.new(tree.nodes.new("ShaderNodeBump").outputs[0], shader.inputs["Normal"])


@pytest.mark.parametrize(
    "change",
    [
        bump,
        lambda _, shader: setattr(shader.inputs["Alpha"], "default_value", 0.3),
        lambda obj, _: setattr(obj, "is_holdout", True),
        lambda *_: bpy.ops.object.curves_random_add(),
        lambda *_: setattr(bpy.context.scene.camera.data, "type", "PANO"),
        lambda *_: setattr(bpy.context.scene.styleblit, "light", 0.5),
        lambda *_: setattr(bpy.context.scene.styleblit, "tint", 0.5),
    ],
)
def test_whatever_the_card_would_miss_goes_to_cycles(scene, change, used_cycles):
    scene.styleblit.light, obj = 0, add_ball((0, 2, 0))
    change(obj, add_material(obj)[1])
    painted()
    assert used_cycles


def test_without_a_driver_cycles_is_used_and_a_demand_for_the_card_is_explained(scene, monkeypatch, used_cycles):
    scene.styleblit.guide_source = "RASTER"
    with pytest.raises(RuntimeError, match="cannot do Light above 0"):
        painted()
    scene.styleblit.light = 0
    monkeypatch.setattr(context, "_TRIAL", "import os; os.abort()")
    monkeypatch.setattr(context, "_start", context._start.__wrapped__)
    with pytest.raises(RuntimeError, match="need a graphics driver"):
        painted()
    scene.styleblit.guide_source = "AUTO"
    assert painted().any() and used_cycles


@pytest.mark.parametrize(("shot", "edges"), [("bend", 1), ("pan", 2)])
def test_a_guide_scene_that_is_kept_gives_the_guides_of_a_new_one(scene, shot, edges):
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
            yield jobs.run(guide_source.frame_guides(scene, needs, "CYCLES", guide_scene=guide_scene))[0]

    fresh, before = list(guides_on(None)), snapshot()
    with GuideScene() as guide_scene:
        for kept, new in zip(guides_on(guide_scene), fresh, strict=True):
            for name in ("normals", "alpha", "ids", "uv", "surface", "depth", "albedo", "light"):
                assert np.array_equal(getattr(kept, name), getattr(new, name), equal_nan=True), name
            assert kept.uv.any()
            assert len(bpy.data.scenes) == 2
    assert snapshot() == before

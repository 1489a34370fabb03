"""Combs, retouches and drawn strokes in a scene."""

import json
import math

import bpy
import numpy as np
import pytest

from directed_scenes import FLAG, MAGENTA, SKY, area, own_curve, points, restyled, sheet, stage
from directing import changed, grown, is_magenta, middle_of, runs_at
from scenes import add_material, painted
from styleblit import read_image
from styleblit.blender.direction.lines import stranded_lines
from styleblit.blender.direction.viewing import sight_of
from styleblit.cli.main import main

OPS = bpy.ops.styleblit
DOWN_THE_FLAG = (-1.5, 1.3), (-1.5, -1.3)
MIDDLE = area(-2.1, -0.9, -1.1, 1.1)


@pytest.fixture
def flag(scene):
    return stage(scene)[1]


def dab(x=-1.5, y=0):
    assert OPS.draw_stroke(points=points((x - 0.15, y), (x + 0.15, y)), radius=3, **MAGENTA) == {"FINISHED"}


def dabbed_at(picture):
    """The x and y at z = 0 of what is magenta."""
    x, y = middle_of(is_magenta(picture)) + 0.5
    return x / 30 - 4, 3 - y / 30


def near(place):
    return pytest.approx(place, abs=0.15)


def test_a_comb_shows_with_no_render_on_its_surface_alone_and_as_in_a_fresh_frame(scene, flag):
    before = painted()
    assert not runs_at(before, MIDDLE, 90)
    assert OPS.comb(points=points((-1.5, 1.9), (-1.5, -1.9)), radius=20) == {"FINISHED"}
    after = restyled()
    assert runs_at(after, MIDDLE, 90) and not changed(before, after)[~grown(FLAG, 12)].any()
    (curve,) = scene.styleblit.flow.objects
    assert (curve.type, curve.parent) == ("CURVE", flag) and np.array_equal(painted(), after)


@pytest.mark.parametrize("ortho", [None, 8])
def test_a_comb_in_the_sky_steers_the_sky_alone(scene, ortho):
    stage(scene, ortho=ortho)
    before = painted()
    OPS.comb(points=points((3, 2.8), (3, -2.8)), radius=25)
    after = restyled()
    assert runs_at(after, grown(SKY, -5), 90) and not changed(before, after)[area(-4, 1.6, -3, 3)].any()


@pytest.mark.parametrize(
    ("kind", "height"),
    [("POLY", 0), ("BEZIER", 0.02), ("NURBS", 0), ("POLY", 3)],
    ids=["poly", "bezier", "nurbs", "afloat"],
)
def test_a_users_own_curve_combs_what_it_lies_on_and_does_not_render(scene, flag, kind, height):
    before = painted()
    curve = own_curve(scene, [(-1.5 * (1 - height / 10), y * (1 - height / 10), height) for y in (-1.2, 0, 1.2)], kind)
    after = painted()
    assert runs_at(after, area(-1.9, -1.1, -1, 1), 90) and not changed(before, after)[~grown(FLAG, 12)].any()
    assert curve.styleblit.line.surface == flag and curve.parent is None
    curve.data.bevel_depth = 0.2
    assert np.array_equal(painted(), after)


def test_a_curve_that_is_moved_combs_its_new_place_and_one_that_is_deleted_none(scene, flag):
    before = painted()
    curve = own_curve(scene, [(-1.5, -1.2, 0), (-1.5, 1.2, 0)])
    restyled()
    curve.location = 2.6, 0, -0.3
    moved = restyled()
    assert curve.styleblit.line.surface.name == "Floor" and not flag.styleblit.lines
    assert (
        not changed(before, moved)[grown(FLAG, -6)].any() and changed(before, moved)[area(0.8, 1.4, -1, 1)].mean() > 0.5
    )
    with bpy.context.temp_override(selected_objects=[curve]):
        bpy.ops.object.delete()
    assert np.array_equal(restyled(), before)


def bend_by_shape_key(flag):
    flag.shape_key_add()
    key = flag.shape_key_add()
    for point in key.data:
        point.co = point.co.y + 1, -point.co.x, 0
    for frame, value in ((1, 0), (10, 1)):
        key.value = value
        key.keyframe_insert("value", frame=frame)


def bend_by_armature(flag):
    bpy.ops.object.armature_add(location=flag.location)
    rig = bpy.context.object
    flag.vertex_groups.new(name="Bone").add(range(len(flag.data.vertices)), 1, "REPLACE")
    flag.modifiers.new("Rig", "ARMATURE").object = rig
    flag.modifiers.new("Smooth", "SUBSURF")
    bone = rig.pose.bones[0]
    bone.rotation_mode = "XYZ"
    for frame, share in ((1, 0), (10, 1)):
        bone.location.x, bone.rotation_euler.y = share, -share * math.pi / 2
        for path in ("location", "rotation_euler"):
            bone.keyframe_insert(path, frame=frame)


def move_whole(flag):
    for frame, share in ((1, 0), (10, 1)):
        flag.location.x, flag.rotation_euler.z = share - 1.5, -share * math.pi / 2
        for path in ("location", "rotation_euler"):
            flag.keyframe_insert(path, frame=frame)


@pytest.mark.parametrize("source", ["AUTO", "CYCLES"])
@pytest.mark.parametrize("animate", [bend_by_shape_key, bend_by_armature, move_whole])
def test_lines_that_are_drawn_in_one_pose_ride_on_their_surface_to_another(scene, flag, animate, source):
    """By frame 10 the flag has made a quarter turn clockwise, and moved 1 to the right."""
    scene.styleblit.guide_source = source
    animate(flag)
    scene.frame_set(10)
    OPS.comb(points=points((-1.3, -0.8), (0.3, 0.8)), radius=30)
    dab(0.3, -0.8)
    there = painted()
    assert dabbed_at(there) == near((0.3, -0.8)) and runs_at(there, area(-1.3, 0, -0.3, 0.9), -45)
    scene.frame_set(1)
    here = painted()
    assert dabbed_at(here) == near((-0.7, 0.8)) and runs_at(here, area(-2.4, -1.2, -0.9, 0.3), 45)
    assert len(bpy.data.objects) == len(scene.objects) and not flag.add_rest_position_attribute


def test_a_line_stays_in_place_under_another_camera_style_and_size(scene, flag):
    dab(-1, 1)
    scene.camera.location.x, scene.camera.rotation_euler.z = -1.5, math.pi
    scene.styleblit.preset, scene.render.resolution_percentage = "watercolor", 200
    assert dabbed_at(painted()[::2, ::2]) == near((-0.5, -1))


@pytest.mark.parametrize("mode", ["ANEW", "ERASE"])
def test_a_click_changes_only_the_strokes_that_it_touches(flag, mode):
    before = painted()
    OPS.retouch(points=points((-1.5, 0)), mode=mode, radius=2)
    differs = changed(before, restyled())
    assert differs[area(-1.6, -1.4, -0.1, 0.1)].mean() > 0.6 and not differs[~area(-2.8, -0.2, -1.3, 1.3)].any()


def test_a_brush_over_several_things_makes_a_line_on_each(scene, flag):
    OPS.retouch(points=points((-1.5, 0), (3.5, 0)), mode="ERASE")
    assert sorted(scene.styleblit.retouches.objects.keys()) == ["Erase on Flag", "Erase on Floor", "Erase on Sky"]


def test_kept_strokes_outlast_the_scenes_variation_and_their_objects(scene, flag):
    scene.styleblit.seed, flag.styleblit.seed = 4, 2
    before = painted()
    OPS.retouch(points=points(*DOWN_THE_FLAG), mode="KEEP", radius=15)
    assert np.array_equal(restyled(), before)
    scene.styleblit.seed, flag.styleblit.seed = 5, 9
    differs = changed(before, restyled())
    assert differs[MIDDLE].mean() < 0.1 and differs[~FLAG].mean() > 0.7


def test_a_pens_pressure_gives_a_strokes_width(flag):
    OPS.draw_stroke(points=points((-2.8, 0, 0.25), (-0.2, 0, 1)), radius=5, **MAGENTA)
    widths = is_magenta(painted()).sum(axis=0)
    assert widths[98:106].mean() > 1.7 * widths[44:52].mean() > 0


def test_lines_work_with_strokes_that_are_fixed_to_the_screen(scene, flag):
    scene.styleblit.track_surfaces = False
    before = painted()
    dab()
    after = painted()
    assert dabbed_at(after) == near((-1.5, 0)) and not changed(before, after)[~MIDDLE].any()


def test_what_does_not_render_is_drawn_through(scene, flag):
    sheet("Hidden", (-1.5, 0, 1), 3, (1, 1, 1)).hide_render = True
    sheet("Zone", (-1.5, 0, 2), 3, (1, 1, 1)).styleblit.is_zone = True
    dab()
    assert bpy.data.objects["Stroke on Flag"].parent == flag


def test_a_line_on_one_instance_leaves_the_others(scene, flag):
    kit = bpy.data.collections.new("Kit")
    flag.users_collection[0].objects.unlink(flag)
    kit.objects.link(flag)
    for y in (1.6, -1.6):
        empty = bpy.data.objects.new("Copy", None)
        empty.instance_type, empty.instance_collection, empty.location.y = "COLLECTION", kit, y
        scene.collection.objects.link(empty)
    dab(-1, -1.6)
    assert dabbed_at(painted()) == near((-1, -1.6))
    empty.name, empty.location.x = "Renamed", 1
    assert dabbed_at(painted()) == near((0, -1.6)) and not stranded_lines(scene)


def test_lines_outlast_renaming_saving_a_farm_and_the_command(scene, flag, tmp_path):
    bend_by_shape_key(flag)
    scene.frame_set(1)
    own_curve(scene, [(-1.5, -1.2, 0), (-1.5, 1.2, 0)])
    dab(-1, 1)
    OPS.comb(points=points((3, 2.8), (3, -2.8)))
    flag.name, flag.styleblit.edges = "Banner", -0.5
    scene.styleblit.on_render = True
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    scene.frame_set(7)
    here = painted()
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    scene = bpy.context.scene
    scene.frame_start = scene.frame_end = 7
    scene.cycles.samples, scene.render.filepath, scene.render.dither_intensity = 1, str(tmp_path / "farm_"), 0
    bpy.ops.render.render(animation=True)
    assert is_magenta(here).any() and np.abs(read_image(tmp_path / "farm_0007.png") - here).max() < 0.005
    assert main(["render", str(tmp_path / "shot.blend"), "--frames", "7", "-o", str(tmp_path / "command_#.png")]) == 0
    assert np.abs(read_image(tmp_path / "command_7.png") - here).max() < 0.005


@pytest.mark.parametrize("how", ["link", "append", "instance", "override"])
def test_lines_come_with_an_asset(scene, flag, tmp_path, how):
    dab(-1, 1)
    dab(-2, -1)
    with bpy.context.temp_override(selected_objects=[bpy.data.objects["Stroke on Flag.001"]]):
        bpy.ops.object.delete()
    bpy.data.collections.new("Asset").objects.link(flag)
    scene.collection.children.link(bpy.data.collections["Asset"])
    path = str(tmp_path / "asset.blend")
    bpy.ops.wm.save_as_mainfile(filepath=path, copy=True)

    bpy.ops.wm.read_factory_settings()
    scene = bpy.context.scene
    bpy.data.objects.remove(stage(scene)[1])
    if how == "append":
        bpy.ops.wm.append(directory=f"{path}/Object/", filename="Flag")
    else:
        bpy.ops.wm.link(directory=f"{path}/Collection/", filename="Asset", instance_collections=how != "link")
    if how == "override":
        bpy.ops.object.make_override_library()
    assert dabbed_at(painted()) == near((-1, 1)) and not stranded_lines(scene)
    dab(-2, 1)
    assert dabbed_at(painted()) == near((-1.5, 1))


def test_a_line_whose_surface_is_deleted_is_listed_and_kept_until_it_gets_another(scene, flag, tmp_path):
    dab()
    with bpy.context.temp_override(selected_objects=[flag]):
        bpy.ops.object.delete()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    assert not is_magenta(painted()).any() and stranded_lines(bpy.context.scene) == [("Stroke on Flag", "Flag")]
    curve, other = bpy.data.objects["Stroke on Flag"], sheet("Other", (-1.5, 0, 0), 2, (0.5, 0.5, 0.5))
    curve.parent, curve.matrix_parent_inverse = other, other.matrix_world.inverted()
    assert dabbed_at(painted()) == near((-1.5, 0)) and not stranded_lines(bpy.context.scene)


def test_a_line_is_listed_if_its_object_is_removed_for_good_or_its_faces_are(scene, flag):
    dab()
    dab(1, 2)
    floor = bpy.data.objects["Floor"]
    bpy.data.objects.remove(flag)
    for vertex in floor.data.vertices:
        vertex.co.x -= 30
    assert not is_magenta(painted()).any() and [surface for _, surface in stranded_lines(scene)] == ["Flag", "Floor"]
    OPS.remove_line(curve="Stroke on Flag")
    assert len(stranded_lines(scene)) == 1 and "Stroke on Flag" not in bpy.data.curves


def test_a_stroke_goes_with_glass_and_beside_a_shadow_catcher(scene, flag):
    bpy.data.objects["Floor"].is_shadow_catcher = True
    flag.data.materials.clear()
    add_material(flag, "Veil", (0.8, 0.1, 0.1))[1].inputs["Alpha"].default_value = 0.9
    assert not is_magenta(painted()).any()
    dab()
    assert dabbed_at(restyled()) == near((-1.5, 0))


@pytest.mark.parametrize("kind", ["EQUIRECTANGULAR", "FISHEYE_EQUIDISTANT"])
def test_a_stroke_lies_where_it_is_drawn_on_a_panorama(scene, flag, kind):
    scene.camera.location = -1, 0, 1
    scene.camera.data.type, scene.camera.data.panorama_type = "PANO", kind
    dab(-0.5, 0.6)
    assert dabbed_at(painted()) == near((-0.5, 0.6))


def test_an_equirectangular_cameras_rays_are_by_longitude_and_latitude(scene, flag):
    scene.camera.data.type, scene.camera.data.panorama_type = "PANO", "EQUIRECTANGULAR"
    bpy.context.view_layer.update()
    across, down = np.random.default_rng(0).uniform(0.02, 0.98, (2, 200))
    longitude, latitude = (across - 0.5) * math.tau, (0.5 - down) * math.pi
    wanted = np.column_stack([np.sin(longitude), np.tan(latitude), -np.cos(longitude)]) * np.cos(latitude)[:, None]
    assert np.abs(sight_of(scene, scene.camera).in_sky(across, down) - wanted).max() < 0.006


def test_bad_lines_are_refused_by_name_and_harmless_ones_pass(scene, flag):
    with pytest.raises(RuntimeError, match="Drag the way"):
        OPS.comb(points=points((0, 0)))
    with pytest.raises(RuntimeError, match="no points"):
        OPS.retouch()
    before = painted()
    own_curve(scene, [(-1.5, 0, 0)])
    own_curve(scene, [(0, 0, 0), (1, 1, 1)]).data.splines.clear()
    scene.styleblit.flow.objects.link(bpy.data.objects.new("Empty", None))
    assert np.array_equal(painted(), before)
    dab()
    bpy.data.objects["Stroke on Flag"].styleblit.line.binding = json.dumps([1])
    with pytest.raises(RuntimeError, match='"Stroke on Flag" has lost its place'):
        painted()

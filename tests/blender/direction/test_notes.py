"""What objects, materials, zones and the world ask of their strokes."""

import math

import bpy
import numpy as np
import pytest

from directed_scenes import FLAG, SKY, area, restyled, stage
from directing import changed, grown, runs_at
from scenes import painted
from styleblit import read_image
from styleblit.blender.direction.reading import direction_now
from styleblit.blender.worker.scene_state import receive_parts, sent_parts

OPS = bpy.ops.styleblit
INNER, FAR = grown(FLAG, -8), ~grown(FLAG, 42)


@pytest.fixture
def flag(scene):
    return stage(scene)[1]


def step_at(picture, row):
    """How much redder the flag is just inside its upper or its lower edge than just outside."""
    return abs(np.subtract(*picture[[row - 2, row + 1], 40:110, 0].mean(axis=1)))


@pytest.mark.parametrize("owner", ["object", "material"])
@pytest.mark.parametrize(("name", "value"), [("edges", -1), ("wetness", 1), ("seed", 3), ("direction", "FORM")])
def test_a_setting_shows_with_no_render_and_only_where_it_is_set(flag, owner, name, value):
    before = painted()
    setattr((flag if owner == "object" else flag.active_material).styleblit, name, value)
    after = restyled()
    differs = changed(before, after)
    assert differs[FLAG].mean() > 0.4 and differs[FAR].mean() < 0.002 and np.array_equal(after, painted())


@pytest.mark.parametrize("degrees", [90, 30])
def test_strokes_run_at_an_angle(flag, degrees):
    flag.styleblit.direction, flag.styleblit.angle = "ANGLE", math.radians(degrees)
    assert runs_at(painted(), INNER, -degrees)


@pytest.mark.parametrize("source", ["AUTO", "CYCLES"])
def test_strokes_run_along_uvs_at_once_and_in_a_fresh_frame(scene, flag, source):
    scene.styleblit.guide_source = source
    for corner in flag.data.uv_layers[0].uv:
        corner.vector = sum(corner.vector), corner.vector.y - corner.vector.x
    painted()
    flag.active_material.styleblit.direction = "UV"
    assert runs_at(restyled(), INNER, -45) and runs_at(painted(), INNER, -45)


def paint_upper_half(flag, setting, brightness):
    bpy.context.view_layer.objects.active = flag
    assert OPS.paint_detail(setting=setting) == {"FINISHED"} and bpy.context.mode == "PAINT_VERTEX"
    bpy.ops.object.mode_set(mode="OBJECT")
    for vertex, color in zip(flag.data.vertices, flag.data.color_attributes.active_color.data, strict=True):
        if brightness is not None and vertex.co.y > 0.4:
            color.color = (brightness,) * 3 + (1,)
    flag.data.update()


@pytest.mark.parametrize("source", ["AUTO", "CYCLES"])
@pytest.mark.parametrize(("setting", "brightness"), [("EDGES", 0), ("WETNESS", 1), ("STROKE_SIZE", 1), ("DETAIL", 1)])
def test_paint_on_a_mesh_shows_with_no_render_as_it_does_in_a_fresh_frame(scene, flag, setting, brightness, source):
    scene.styleblit.guide_source = source
    before = painted()
    paint_upper_half(flag, setting, None)
    assert np.array_equal(restyled(), before) and np.array_equal(painted(), before)
    paint_upper_half(flag, setting, brightness)
    live = restyled()
    differs = changed(before, live)
    assert differs[area(-3, 0, 0.6, 1.5)].mean() > 0.3 and differs[area(-4, 4, -3, -1.2)].mean() < 0.01
    assert np.abs(painted() - live).mean() < 0.05 * np.abs(before - live).mean()
    assert setting != "EDGES" or (step_at(live, 45) < 0.7 * step_at(before, 45))


def test_painting_on_a_mesh_leaves_the_colors_that_it_renders_with(flag):
    paint_upper_half(flag, "EDGES", 0)
    assert not flag.data.attributes.default_color_name


def add_zone(kind):
    """A zone round the flag's upper edge."""
    if kind == "mesh":
        bpy.ops.mesh.primitive_cylinder_add(location=(-1.5, 1.5, 0), radius=1, depth=4, rotation=(0, math.pi / 2, 0))
    else:
        bpy.ops.object.empty_add(type=kind, location=(-1.5, 1.5, 0))
        bpy.context.object.scale.x = 2.5
    bpy.context.object.styleblit.is_zone = True
    return bpy.context.object


@pytest.mark.parametrize("kind", ["SPHERE", "CUBE", "mesh"])
@pytest.mark.parametrize("ortho", [None, 8])
def test_a_zone_is_unseen_and_directs_what_is_inside_it(scene, kind, ortho):
    stage(scene, ortho=ortho)
    before = painted()
    zone = add_zone(kind)
    assert np.array_equal(painted(), before)
    zone.styleblit.edges = -1
    after = restyled()
    assert step_at(after, 45) < 0.6 * step_at(before, 45) and changed(before, after)[area(-4, 4, -3, -1)].mean() < 0.002
    zone.location.z = 4
    bpy.context.view_layer.update()
    assert np.array_equal(restyled(), before)


def test_add_zone_puts_one_round_the_selected_object(flag):
    before = painted()
    OPS.add_zone()
    own = bpy.context.object.styleblit
    own.zone_size, own.use_detail, own.detail = 2, True, 0
    assert changed(before, restyled())[FLAG].mean() > 0.8 and bpy.context.object.location == flag.location


@pytest.mark.parametrize(
    ("name", "value"), [("preset", "watercolor"), ("stroke_scale", 2), ("seed", 1), ("wetness", 1)]
)
def test_the_world_has_an_objects_settings(scene, flag, name, value):
    before = painted()
    setattr(scene.world.styleblit, name, value)
    differs = changed(before, restyled())
    assert differs[SKY].mean() > 0.5 and differs[~grown(SKY, 20)].mean() < 0.01


def test_the_world_is_left_as_rendered_or_painted_behind_a_spheres_own_colors(scene, flag):
    scene.world.styleblit.source = "RENDER"
    inner = grown(SKY, -10)
    plain = painted()[inner]
    assert plain.std(axis=0).max() < 0.01 and plain[0, 2] > plain[0, 0] + 0.2
    scene.styleblit.color = "PAINTING"
    scene.world.styleblit.preset, scene.world.styleblit.color = "gouache", "SCENE"
    sky = painted()[inner]
    assert sky.std(axis=0).max() > 0.01 and np.abs(sky - plain).mean() < 0.06


def test_an_objects_own_settings_leave_its_material_its_style(flag):
    flag.active_material.styleblit.preset = "graphite"
    for name, value in (("seed", 1), ("stroke_scale", 1.5), ("use_detail", True)):
        setattr(flag.styleblit, name, value)
        assert np.ptp(painted()[INNER, :3], axis=1).max() < 0.1
    flag.styleblit.preset = "oil"
    assert np.ptp(painted()[INNER, :3], axis=1).mean() > 0.3


KEYED = [
    ("object", "detail", 0.8, 0.0), ("object", "stroke_scale", 1, 2), ("object", "edges", 0, -1),
    ("material", "wetness", 0, 1), ("world", "stroke_scale", 1, 2), ("hidden", "edges", 0, -1),
]  # fmt: skip


@pytest.mark.parametrize(("owner", "name", "first", "last"), KEYED)
def test_keys_are_played_in_a_film_and_in_blenders_own_render(scene, flag, tmp_path, owner, name, first, last):
    own = {"material": flag.active_material, "world": scene.world}.get(owner, flag).styleblit
    flag.hide_viewport = owner == "hidden"
    own.use_detail = name == "detail"
    wanted = []
    for value in (last, first):
        setattr(own, name, value)
        wanted.insert(0, painted())
    for frame, value in ((2, last), (1, first)):
        setattr(own, name, value)
        own.keyframe_insert(name, frame=frame)
    scene.frame_end, scene.cycles.samples, scene.render.dither_intensity = 2, 1, 0
    scene.styleblit.output, scene.render.filepath = str(tmp_path / "ours_#"), str(tmp_path / "farm_#")
    OPS.stylize_animation()
    scene.styleblit.on_render = True
    bpy.ops.render.render(animation=True)
    assert changed(*wanted).mean() > 0.05
    for door in ("ours", "farm"):
        for frame, picture in enumerate(wanted, 1):
            assert np.abs(read_image(tmp_path / f"{door}_{frame}.png") - picture).mean() < 0.002


@pytest.mark.parametrize("hidden", [False, True])
def test_a_zone_that_moves_is_where_its_keys_put_it(scene, flag, hidden):
    zone = add_zone("CUBE")
    zone.hide_viewport = hidden
    for frame, height in ((1, 0), (5, 4)):
        zone.location.z = height
        zone.keyframe_insert("location", frame=frame)
    for frame, height in ((1, 0), (5, 4)):
        scene.frame_set(frame)
        assert np.linalg.inv(direction_now(scene).zones[0].to_local)[2, 3] == pytest.approx(height)


def test_the_worker_gets_the_parts_as_the_window_has_them_even_after_an_undo(scene, flag):
    scene.world.styleblit.preset = "pastel"
    sent = sent_parts()
    scene.world.styleblit.source, flag.styleblit.edges = "RENDER", 1
    receive_parts(sent)
    assert (scene.world.styleblit.source, scene.world.styleblit.preset, flag.styleblit.edges) == ("PRESET", "pastel", 0)

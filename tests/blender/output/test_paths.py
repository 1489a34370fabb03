"""Each shot's frames go where Blender's own would, from the camera that it would use."""

import bpy
import pytest

from scenes import add_ball
from styleblit import StyleBlitError
from styleblit.blender.host.scene_data import camera_at
from styleblit.blender.output.destination import Output
from styleblit.blender.output.paths import absolute, escaped

has_templates = pytest.mark.skipif(bpy.app.version < (4, 5), reason="Blender has no path templates")


def cut_at(scene, frame, name):
    scene.collection.objects.link(camera := scene.camera.copy())
    camera.name, scene.timeline_markers.new(name, frame=frame).camera = name, camera


@has_templates
@pytest.mark.parametrize(
    "template", ["{blend_name}/", "{fps:##.#}_{resolution_x:#####}/a_##_b", "{{fps}}/{blend_name}.png"]
)
def test_templates_are_filled_as_blender_fills_them(scene, template, tmp_path):
    (tmp_path / "{shots}").mkdir()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "{shots}" / "shot {1}.v2.blend"))
    scene.styleblit.output = f"//out/{template}"
    scene.render.filepath = scene.styleblit.output.removesuffix(".png")
    output = Output.of(scene)
    assert str(output.path(7)) == scene.render.frame_path(frame=7)
    assert absolute(scene, escaped(output.pattern)) == output.pattern


@has_templates
def test_two_shots_with_one_output_keep_their_own_frames(floor, tmp_path):
    add_ball()
    floor.render.filepath, floor.frame_end, floor.styleblit.light = "//out/{blend_name}/", 1, 0
    for name in "ab":
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / f"{name}.blend"))
        bpy.ops.styleblit.stylize_animation()
    assert all((tmp_path / "out" / name / "styleblit" / "0001.png").exists() for name in "ab")
    assert floor.render.filepath == "//out/{blend_name}/"


@has_templates
@pytest.mark.parametrize("wrong", ["{blend_nmae}", "{"])
def test_what_is_no_template_is_refused_unless_a_folder_has_that_name(scene, wrong, tmp_path):
    scene.render.filepath = f"{tmp_path}/a{wrong}/"
    with pytest.raises(StyleBlitError, match="no template"):
        Output.of(scene)
    (tmp_path / f"a{wrong}").mkdir()
    assert Output.of(scene).path(1) == tmp_path / f"a{wrong}" / "styleblit" / "0001.png"


@pytest.mark.skipif(bpy.app.version < (5, 0), reason="Blender has no such template")
def test_the_cameras_name_follows_the_cuts_and_one_movie_joins_them(floor, tmp_path):
    cut_at(floor, 1, "Wide"), cut_at(floor, 2, "Close")
    own, floor.frame_end = floor.styleblit, 2
    own.output, own.movie, own.light = f"{tmp_path}/{{scene_name}}/{{camera_name}}/", True, 0
    bpy.ops.styleblit.stylize_animation()
    names = sorted(path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("0*"))
    assert names == ["Scene/Close/0002.png", "Scene/Wide/0001-0002.mp4", "Scene/Wide/0001.png"]


@pytest.mark.parametrize("stretch", [(100, 100), (100, 200), (300, 100), (100, 30), (70, 100), (10, 30)])
def test_cuts_come_at_blenders_frames_under_time_stretching(scene, stretch):
    for frame, name in ((1, "A"), (7, "C"), (4, "B"), (4, "Twin"), (21, "D")):
        cut_at(scene, frame, name)
    scene.render.frame_map_old, scene.render.frame_map_new = stretch
    for frame in range(70):
        scene.frame_set(frame)
        assert camera_at(scene, frame) == scene.camera, frame

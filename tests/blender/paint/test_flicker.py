"""Strokes from frame to frame of a Blender scene."""

import bpy
import cv2
import numpy as np
import pytest

import motion
from scenes import add_plane, look_down, painted, rendered
from styleblit import Settings, Style, read_image

pytestmark = pytest.mark.newest_only


@pytest.mark.parametrize(("shot", "limit"), [("slide flat", 0.25), ("pan", 0.25), ("turntable", 0.4), ("bend", 0.35)])
def test_strokes_ride_on_moving_objects(scene, shot, limit):
    motion.build(scene, shot)
    (shares,) = motion.measure(scene, [Style.load("oil")], Settings(), (0, 0.3, 0.6))
    assert shares[0] <= limit and (np.diff([*shares, 1]) > 0).all()


def test_a_still_scene_gives_identical_frames_and_a_loop_closes(scene):
    first = painted()
    scene.frame_set(9)
    np.testing.assert_array_equal(painted(), first)
    motion.key(bpy.data.objects["Cube"], "rotation_euler", (0, 0, 0), (0, 0, np.pi / 4))
    scene.frame_set(1)
    first = painted()
    scene.frame_set(9)
    assert np.abs(painted() - first).mean() < 2e-4


def test_keyed_flicker_stops_where_it_is(scene):
    for frame, flicker in ((3, 1), (5, 0)):
        scene.styleblit.flicker = flicker
        scene.keyframe_insert("styleblit.flicker", frame=frame)
    frames = []
    for frame in (1, 4, 5, 30):
        scene.frame_set(frame)
        frames.append(painted())
    assert not np.array_equal(frames[0], frames[1])
    assert np.array_equal(frames[1], frames[2]) and np.array_equal(frames[1], frames[3])


@pytest.mark.parametrize(("shot", "limit"), [("fast pan", 0.3), ("turntable", 0.33)])
def test_strokes_in_the_scenes_colours_ride_too(scene, shot, limit):
    motion.build(scene, shot, 180)
    motion.color_in(scene)
    scene.styleblit.light_samples = 2
    (shares,) = motion.measure(scene, [Style.load("gouache")], Settings(color="scene", diameter=200), (0, 0.5), (2, 3))
    assert shares[0] <= limit < shares[1] < 0.9


@pytest.mark.parametrize("source", ["CYCLES", "RASTER"])
def test_the_sky_turns_with_the_camera(scene, source):
    look_down(scene)
    own, scene.render.film_transparent, scene.render.engine = scene.styleblit, False, "CYCLES"
    own.color, own.preset, own.stroke_scale, own.guide_source = "SCENE", "gouache", 4, source
    first = painted()
    scene.camera.rotation_euler.z, scene.camera.location.x = np.radians(2), 3
    turned, (height, width) = painted(), first.shape[:2]
    back = cv2.getRotationMatrix2D(((width - 1) / 2, (height - 1) / 2), -2, 1)
    followed = cv2.warpAffine(first, back, (width, height), flags=cv2.INTER_CUBIC)
    assert np.abs(followed - turned)[5:-5, 5:-5].mean() < 0.5 * np.abs(first - turned)[5:-5, 5:-5].mean()


def test_a_film_repaints_only_what_moved_and_knows_when_that_has_changed(scene, tmp_path):
    look_down(scene, ortho=4)
    add_plane(1.8, (-1, 0, 0))
    for frame, y in ((1, 0), (2, 0.01), (3, 0.02), (4, 0.02)):
        moving = bpy.context.object if frame > 1 else add_plane(1.8, (1, 0, 0))
        moving.location.y = y
        moving.keyframe_insert("location", frame=frame)
    own, scene.frame_end = scene.styleblit, 5
    own.flicker, own.repaint, own.output = 1, "MOVED", str(tmp_path / "#.png")

    def film():
        assert bpy.ops.styleblit.stylize_animation() == {"FINISHED"}
        return np.array([read_image(tmp_path / f"{frame}.png") for frame in range(1, 6)])

    frames = film()
    left, right = (half.mean(axis=(1, 2, 3)) for half in np.split(np.abs(np.diff(frames, axis=0)), 2, axis=2))
    assert left.max() < 1e-5 and right[:2].min() > 0.005 and right[3] == 0
    scene.frame_set(3)
    assert np.abs(painted() - frames[2]).max() < 0.003
    own.on_render = True
    assert np.abs(rendered(scene, tmp_path / "f12.png") - frames[2])[frames[2, ..., 3] == 1].max() < 0.005
    own.on_render = False
    moving.keyframe_insert("location", frame=2)  # frame 3 is as it was, but has no longer moved
    assert np.array_equal(film()[2], frames[4])


def test_the_sky_moves_only_when_the_camera_turns(scene):
    look_down(scene)
    scene.styleblit.color, scene.styleblit.repaint, scene.render.engine = "SCENE", "MOVED", "CYCLES"
    motion.key(scene.camera, "location", (0, 0, 10), (0.1, 0, 0))
    assert not motion.guides_at(scene, 3).speed.any()
    motion.key(scene.camera, "rotation_euler", (0, 0, 0), (0, 0.01, 0))
    assert motion.guides_at(scene, 3).speed.mean() == pytest.approx(0.01 * scene.render.resolution_x * 50 / 36, rel=0.1)


def test_looking_a_frame_back_leaves_a_simulation_as_it_is(scene, tmp_path):
    bpy.ops.rigidbody.object_add()
    scene.frame_end, scene.styleblit.light, shapes = 4, 0, []
    for repaint in ("MOVED", "ALL"):
        scene.styleblit.repaint, scene.styleblit.output = repaint, str(tmp_path / repaint / "#.png")
        scene.styleblit.guide_source = "CYCLES"
        assert bpy.ops.styleblit.stylize_animation() == {"FINISHED"}
        shapes.append([read_image(tmp_path / repaint / f"{frame}.png") for frame in (1, 4)])
    assert np.array_equal(*shapes) and not np.array_equal(*shapes[0])

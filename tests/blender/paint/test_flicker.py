"""Strokes from frame to frame of a Blender scene."""

import bpy
import numpy as np
import pytest

import motion
from scenes import painted
from styleblit import Settings, Style


@pytest.mark.parametrize(("shot", "limit"), [("slide flat", 0.25), ("pan", 0.25), ("turntable", 0.6), ("bend", 0.6)])
def test_strokes_ride_on_moving_objects(scene, shot, limit):
    motion.build(scene, shot)
    (shares,) = motion.measure(scene, [Style.load("oil")], Settings(), (0, 0.3, 0.6))
    assert shares[0] <= limit and (np.diff([*shares, 1]) > 0).all()


def test_a_still_scene_gives_identical_frames_and_a_loop_closes(scene):
    first = painted()
    scene.frame_set(9)
    np.testing.assert_array_equal(painted(), first)
    motion.key(bpy.data.objects["Cube"], "rotation_euler", (0, 0, 0), (0, 0, np.pi / 4))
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

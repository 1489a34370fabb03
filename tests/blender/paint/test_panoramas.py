"""Panoramic cameras."""

import math

import bpy
import numpy as np
import pytest

from panoramas import join_ratio, steps
from scenes import add_ball, add_material, add_plane, add_sun, guides_of, painted
from styleblit import read_image
from styleblit.blender.host import compat

CYLINDRICAL = pytest.mark.skipif(bpy.app.version < (4, 3), reason="Blender has no such panorama")


def assert_hides_its_join(picture):
    """The ball's columns are busier than most, so the join is also held to those beside it."""
    assert picture.shape == (120, 240, 4) and join_ratio(picture) < 2.5
    assert steps(picture)[0] < 1.35 * np.mean(steps(picture)[[-3, -2, -1, 1, 2, 3]])


@pytest.fixture
def lens(scene):
    """A full turn, with a ball behind the camera and so on the join."""
    bpy.data.batch_remove([obj for obj in scene.objects if obj != scene.camera])
    add_material(add_plane(60), color=(0.2, 0.5, 0.1))
    add_material(add_ball((0.3, -3, 1.2), 1.2), color=(0.8, 0.1, 0.1))
    add_sun()
    scene.camera.location = 0, 0, 1.6
    scene.camera.rotation_euler = math.pi / 2, 0, 0
    scene.camera.data.type = "PANO"
    scene.camera.data.panorama_type = "EQUIRECTANGULAR"
    scene.render.engine = "CYCLES"
    scene.render.resolution_x = 240
    scene.styleblit.color = "SCENE"
    scene.styleblit.stroke_scale = 3
    return scene.camera.data


@pytest.mark.parametrize(
    ("settings", "wraps"),
    [
        ({}, True),
        ({"longitude_min": math.pi, "longitude_max": -math.pi, "latitude_min": -0.5}, True),
        ({"longitude_max": 3}, False),
        ({"panorama_type": "FISHEYE_EQUIDISTANT", "fisheye_fov": math.tau}, False),
        ({"type": "PERSP"}, False),
        pytest.param({"panorama_type": "CENTRAL_CYLINDRICAL"}, True, marks=CYLINDRICAL),
        pytest.param(
            {"panorama_type": "CENTRAL_CYLINDRICAL", "central_cylindrical_range_u_min": 0}, False, marks=CYLINDRICAL
        ),
    ],
)
def test_only_a_full_turn_wraps(scene, lens, settings, wraps):
    for name, value in settings.items():
        setattr(lens, name, value)
    assert guides_of(scene).wraps == wraps


@pytest.mark.parametrize("color", ["SCENE", "PAINTING"])
def test_the_join_does_not_show(scene, lens, color):
    scene.styleblit.color = color
    assert_hides_its_join(painted())


def test_an_eevee_scene_has_its_colors_where_its_panorama_has_its_things(scene, lens):
    scene.render.engine = compat.EEVEE
    red, green, _, _ = painted()[58:66, :4].mean(axis=(0, 1))
    assert red > 1.3 * green


def test_the_join_does_not_show_in_either_eye_of_a_render(scene, lens, tmp_path):
    scene.render.use_multiview = lens.stereo.use_spherical_stereo = scene.styleblit.on_render = True
    scene.render.filepath = str(tmp_path / "frame")
    scene.cycles.samples = 1
    bpy.ops.render.render(write_still=True)
    for eye in "LR":
        assert_hides_its_join(read_image(tmp_path / f"frame_{eye}.png"))

"""A first click that paints in the scene's colours."""

import pytest

pytestmark = pytest.mark.slow


def test_a_red_cube_is_painted_red_with_no_setting_touched(window):
    window.do("data.dye(cube.active_material, (0.8, 0.02, 0.02))")
    window.click("stylize_frame")
    window.finish()
    red, green, blue = window.image()[30:42, 42:54, :3].mean(axis=(0, 1))
    assert window.get("own.color") == "AUTO" and red > 3 * max(green, blue)


def test_the_example_scene_opens_beside_the_users_and_can_be_painted(window):
    window.click("open_example")
    assert window.until("scene.name != 'Scene'") and window.get("'Cube' in bpy.data.scenes['Scene'].objects")
    assert window.get("screen.areas('VIEW_3D')[0].spaces.active.region_3d.view_perspective") == "CAMERA"
    assert "detail" in window.panels()["sidebar"]
    window.do("scene.render.resolution_x, scene.render.resolution_y, scene.render.resolution_percentage = 96, 54, 100")
    window.start("stylize_frame")
    window.finish()
    assert window.image().shape == (54, 96, 4) and window.image()[..., :3].std(axis=(0, 1)).min() > 0.05

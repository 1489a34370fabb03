"""Stylize Frame from its button, and what follows it."""

import numpy as np
import pytest

from window.remote import LONG


def is_painted(image):
    return image.shape == (72, 96, 4) and np.isfinite(image).all() and image[..., :3].std(axis=(0, 1)).min() > 0.02


def red_share(window):
    """Return how much of the Image Editor is a pure red."""
    red, green, blue = np.moveaxis(window.screenshot("IMAGE_EDITOR")[..., :3].astype(int), 2, 0)
    return ((red > 60) & (red > 3 * np.maximum(green, blue))).mean()


def test_a_click_paints_the_frame_and_shows_it_with_its_settings_and_no_kernel_in_the_window(window):
    had_numba = window.get(has_numba := "'numba' in __import__('sys').modules")
    window.click("stylize_frame")
    assert window.get("screen.running()") == ["stylize_frame"]
    window.finish()
    assert is_painted(window.image()) and window.until("screen.shown_images()") == ["StyleBlit"]
    assert window.get("bpy.data.scenes.keys()") == ["Scene"] and window.get(has_numba) == had_numba
    assert {"preset", "styleblit_before"} <= set(window.wait(lambda: window.panels().get("result"), "the panel"))


@pytest.mark.parametrize(("place", "windows", "shown"), [("NONE", 1, []), ("AREA", 1, ["StyleBlit"])])
def test_the_result_goes_where_the_preferences_show_renders(window, place, windows, shown):
    window.do(f"bpy.context.preferences.view.render_display_type = {place!r}")
    try:
        window.start("stylize_frame")
        window.finish()
        window.panels()
        assert window.get("[len(bpy.context.window_manager.windows), screen.shown_images()]") == [windows, shown]
    finally:
        window.do("bpy.context.preferences.view.render_display_type = 'WINDOW'")


def test_a_long_frame_shows_a_draft_and_a_moving_bar_while_the_window_works_and_esc_ends_it(window, leftovers):
    window.do("screen.split_off_image_editor()")
    window.do("""
        scene.render.resolution_x, scene.render.resolution_y, own.light_samples = 1600, 1200, 4096
        scene.render.engine, own.color, own.preset = "CYCLES", "SCENE", "oil"
        data.dye(cube.active_material, (0.8, 0.01, 0.01))
    """)
    before = window.get("data.state(scene)")
    window.start("stylize_frame")
    window.wait(lambda: red_share(window) > 0.005, "the draft", LONG)
    window.until(f"data.progress().fraction() > {window.get('data.progress().fraction()')}")
    window.point_at("VIEW_3D", 0.1, 0.1)
    window.press("TAB")
    assert window.get("[cube.mode, screen.running()]") == ["EDIT", ["stylize_frame"]]
    window.press("TAB")
    window.press("ESC")
    assert not window.get("data.progress().text")
    window.finish()
    assert window.last_report() == "Stylize Frame cancelled" and "styleblit.stylize_frame" in window.panels()["sidebar"]
    assert window.get("data.state(scene)") == before and "StyleBlit" not in window.get("bpy.data.images.keys()")
    window.wait(lambda: not leftovers() and not window.get("data.other_blenders()"), "the end of the render")


def test_a_sculpt_in_progress_is_painted_beside_a_free_window(window):
    def coverage():
        window.start("stylize_frame")
        window.finish()
        assert window.get("data.module('window.still_session').STILL_SESSION.used_worker")
        return window.image()[..., 3]

    window.do("scene.render.film_transparent, own.light = True, 0; cube.data.vertices[4].co *= 2")
    before = coverage()
    window.do("""
        with screen.within('VIEW_3D'):
            bpy.ops.object.mode_set(mode="SCULPT")
            bpy.ops.sculpt.dynamic_topology_toggle()
            bpy.ops.sculpt.symmetrize()
    """)
    sculpted = coverage()
    window.do("with screen.within('VIEW_3D'): bpy.ops.object.mode_set(mode='OBJECT')")
    assert np.abs(sculpted - coverage()).max() < 0.01 and np.abs(sculpted - before).sum() > 20


def test_the_second_blenders_copy_leaves_the_file_unsaved_and_the_preferences_alone(window, tmp_path):
    window.do(f"bpy.ops.wm.save_as_mainfile(filepath={str(tmp_path / 'shot.blend')!r})")
    window.do("cube.location.x = 1; bpy.ops.ed.undo_push(); bpy.context.preferences.is_dirty = False")
    window.do("own.preview = True")
    window.until(
        "any(view.answered for view in data.module('preview.viewport')._PreviewState.previews.views.values())", LONG
    )
    assert window.get("[bpy.data.is_dirty, bpy.context.preferences.is_dirty]") == [True, False]
    assert not [report for report in window.get("screen.reports()") if "scene1.blend" in report]


def test_other_keys_cannot_edit_the_scene_under_a_job_in_the_windows_own_blender(window):
    window.point_at("VIEW_3D")
    window.do("bpy.app.handlers.frame_change_pre.append(lambda *_: None)")  # which no other Blender has
    window.do("hands.press_after_next_render('DEL')")
    window.start("stylize_frame")
    window.finish()
    assert window.get("cube is not None") and is_painted(window.image())
    window.point_at("VIEW_3D", 0.4)
    window.press("DEL")
    assert window.get("cube is None")


def test_a_failure_is_reported_and_frees_the_button(window):
    window.do("own.source = 'IMAGE'")
    window.click("stylize_frame")
    window.finish()
    assert "none is chosen" in window.last_report() and "StyleBlit" not in window.get("bpy.data.images.keys()")
    assert "styleblit.stylize_frame" in window.panels()["sidebar"]


def test_an_edit_restyles_the_frame_and_before_and_the_thumbnails_follow(window):
    window.do("screen.split_off_image_editor(); data.dye(cube.active_material, (0.8, 0.01, 0.01))")
    window.do("scene.render.engine, own.color, scene.render.resolution_percentage = 'CYCLES', 'PAINTING', 200")
    window.start("stylize_frame")
    window.finish()
    first = window.image()
    window.do("cube.hide_render, own.preset = True, 'graphite'; scene.update_tag()")
    window.wait(lambda: np.abs(window.image() - first).mean() > 0.02, "new paint")
    assert window.image()[62:82, 86:106, :3].mean() < 0.8 * window.image()[:10, :10, :3].mean()  # with no new render
    window.until("not any(image.is_dirty for image in bpy.data.images)")
    assert red_share(window) == 0
    window.do("bpy.context.window_manager.styleblit_before = 1")
    window.wait(lambda: red_share(window) > 0.002, "the render", LONG)
    window.until("data.module('styles.thumbnails')._Frame.scene == scene.session_uid", LONG)

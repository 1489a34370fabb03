"""Stylize Frame from its button, and what follows it."""

import numpy as np


def is_painted(image):
    return image.shape == (72, 96, 4) and np.isfinite(image).all() and image[..., :3].std(axis=(0, 1)).min() > 0.02


def test_a_click_paints_the_frame_and_shows_it(window):
    window.click("stylize_frame")
    assert window.get("screen.running()") == ["stylize_frame"]
    window.finish()
    assert is_painted(window.image()) and window.until("screen.shown_images()") == ["StyleBlit"]
    assert window.get("bpy.data.scenes.keys()") == ["Scene"]


def test_esc_cancels_and_leaves_the_scene_as_it_was(window, leftovers):
    before = window.get("data.state(scene)")
    window.do("hands.press_after_next_render('ESC')")
    window.click("stylize_frame")
    window.finish()
    assert window.last_report() == "Stylize Frame cancelled"
    assert window.get("data.state(scene)") == before and not leftovers()
    assert "StyleBlit" not in window.get("bpy.data.images.keys()")
    assert "styleblit.stylize_frame" in window.panels()["sidebar"]


def test_other_keys_cannot_edit_the_scene_under_a_job(window):
    window.point_at("VIEW_3D")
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


def test_an_edit_restyles_the_frame_without_a_render(window):
    window.start("stylize_frame")
    window.finish()
    first, renders = window.image(), window.printed().count("Saved:")
    window.do("own.preset = 'graphite'; scene.update_tag()")
    window.wait(lambda: np.abs(window.image() - first).mean() > 0.02, "new paint")
    assert is_painted(window.image()) and window.printed().count("Saved:") == renders > 0

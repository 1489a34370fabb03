"""Paint Over a Frame, with the mouse."""

import numpy as np
import pytest

from window.remote import LONG

pytestmark = pytest.mark.slow

#: In pixels: the height of a menu's items, and how far the middle of the arrow is from the end of its row.
ITEM, ARROW = 25, 20


def picture(window, name):
    """Return an image as the artist sees it, whichever way Blender holds it."""
    window.do("import bl_ext.user_default.styleblit.blender.styles.images")
    return np.array(window.get(f"data.module('styles.images').read_pixels(bpy.data.images[{name!r}]).tolist()"))


def stylize_frame(window):
    window.find("stylize_frame(")
    window.press("LEFTMOUSE")
    window.until("'StyleBlit' in bpy.data.images", LONG)
    window.finish()
    window.do("screen.close_other_windows()")
    return picture(window, "StyleBlit")


def choose_views(window):
    window.find("choose_method(method='VIEWS')")
    window.press("LEFTMOUSE")
    window.until("own.source == 'VIEWS'")


def start_from_current_style(window):
    """Open the menu beside Paint Over This View, click its last item, and return the canvas."""
    count = window.get("len(own.views)")
    _, y = window.find("export_view(")
    left, _, width, _ = window.get("screen.box('VIEW_3D', 'UI')")
    x = left + width - 2 * ARROW
    window.do(f"hands.move({x}, {y})")
    window.press("LEFTMOUSE")
    for item in range(1, 5):
        window.do(f"hands.move({x}, {y - item * ITEM + ITEM // 4})")
    window.press("LEFTMOUSE")
    window.until(f"screen.running() or len(own.views) > {count}")
    window.finish()
    assert window.last_report().startswith("Paint over"), window.last_report()
    name = window.get(f"own.views[{count}].image.name")
    assert name in window.until("screen.shown_images()")
    return picture(window, name)


def test_paint_over_a_frame_starts_from_the_style_that_the_scene_had(window):
    window.do("scene.render.engine = 'CYCLES'; data.dye(cube.active_material, (0.05, 0.1, 0.8))")
    window.do("own.preset = 'watercolor'")
    before = stylize_frame(window)
    choose_views(window)
    for _ in range(2):
        assert np.abs(start_from_current_style(window) - before).max() < 0.01


def test_the_example_scene_is_painted_over_although_it_has_no_uvs(window):
    window.start("open_example")
    window.finish()
    window.do("bpy.context.scene.render.resolution_percentage = 10")
    choose_views(window)
    canvas = start_from_current_style(window)
    assert canvas[..., :3].std() > 0.1 and np.median(np.abs(stylize_frame(window) - canvas).max(axis=-1)) < 0.01

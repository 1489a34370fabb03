"""Swatches, with the mouse."""

import numpy as np
import pytest

from palettes import NAVY, off_palette
from styleblit.core.common.color import to_srgb
from vistas import lab

pytestmark = pytest.mark.slow

ON_CUBE = np.s_[30:42, 42:54]
COLORS = "[[round(part, 3) for part in swatch.color] for swatch in own.pigments]"
#: In pixels, from a swatch's button to its colour.
STEP = 20


def click(window, command, across=0.3):
    place = window.find(f"styleblit.{command}", across=across)
    window.press("LEFTMOUSE")
    return place


def off_on_cube(window, pigments):
    return off_palette(lab(to_srgb(window.image()[ON_CUBE].astype(np.float32))), pigments)


def wait_for_paint(window, pigments):
    window.wait(lambda: off_on_cube(window, pigments).max() < 3, f"paint mixed from {pigments}")


def test_the_picture_follows_swatches_that_are_added_edited_removed_and_undone(window):
    window.do("screen.split_off_image_editor(); data.dye(cube.active_material, (0.8, 0.02, 0.02))")
    window.start("stylize_frame")
    window.finish()
    red = window.image()
    assert off_on_cube(window, NAVY).min() > 15
    window.do("cube.hide_render = True; bpy.ops.ed.undo_push()")  # so that a new render would show

    click(window, "add_pigment", 0.74)
    click(window, "add_pigment", 0.74)
    assert window.get(COLORS) == [[0.125, 0.188, 0.31], [1, 1, 1]]
    wait_for_paint(window, NAVY)

    x, y = window.find("remove_pigment(index=0", across=0.12)
    window.do(f"hands.move({x}, {y + STEP}); bpy.context.window_manager.clipboard = '[0.0, 0.1, 0.0, 1.0]'")
    window.do("hands.press('V', ctrl=True)")
    window.until(f"{COLORS}[0] == [0, 0.349, 0]")
    wait_for_paint(window, "#005900,#fff")

    click(window, "remove_pigment(index=0", 0.12)
    assert window.get(COLORS) == [[1, 1, 1]] and "dark pigment" in " ".join(window.panels()["sidebar_direct"])
    window.do("hands.press('Z', ctrl=True)")
    window.until(f"{COLORS} == [[0, 0.349, 0], [1, 1, 1]]")

    click(window, "clear_pigments", 0.83)
    window.wait(lambda: np.abs(window.image() - red).max() < 0.004, "the first paint")


def test_swatches_come_from_a_palette_and_from_the_style(window):
    window.do("bpy.data.batch_remove(bpy.data.palettes)")
    window.do("bpy.data.palettes.new('Greens').colors.new().color = 0, 1, 0")
    x, y = click(window, "pigments_from_palette")
    window.do(f"hands.move({x + 2}, {y})")
    window.press("LEFTMOUSE")
    window.until(f"{COLORS} == [[0, 1, 0]]")
    click(window, "pigments_from_exemplar")
    assert len(window.get(COLORS)) == 5 and window.panels()["sidebar_direct"].count("styleblit.remove_pigment") == 5

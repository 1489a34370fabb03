"""Stylize Animation, in a second Blender and in the window's own."""

import numpy as np
import pytest
from PIL import Image

from window.remote import LONG

pytestmark = pytest.mark.slow


@pytest.fixture(params=["second Blender", "same Blender"])
def frames(request, window, tmp_path):
    """A function that lists the files of a film."""
    folder = tmp_path / "film"
    window.do(f"own.output = {str(folder / '####.png')!r}")
    if request.param == "same Blender":
        # Another process must not write a cache on the disk.
        window.do(f"bpy.ops.wm.save_as_mainfile(filepath={str(tmp_path / 'shot.blend')!r})")
        window.do("cloth = cube.modifiers.new('Cloth', 'CLOTH'); cloth.point_cache.use_disk_cache = True")
        window.do("cloth = cube.modifiers['Cloth']; cloth.settings.effector_weights.gravity = 0")
    return lambda: sorted(folder.glob("*"))


def test_a_click_paints_every_frame_and_shows_the_film(window, frames):
    window.do("scene.frame_end = 3")
    window.click("stylize_animation")
    window.finish()
    assert [path.name for path in frames()] == ["0001.png", "0002.png", "0003.png"]
    (shown,) = window.until("screen.shown_images()")
    assert window.get(f"bpy.data.images[{shown!r}].source") == "SEQUENCE"


def test_esc_keeps_the_finished_frames_and_the_scene(window, frames, leftovers):
    window.do("scene.frame_end = 2000; scene.frame_current = 7")
    before = window.get("data.state(scene)")
    window.click("stylize_animation")
    window.wait(lambda: len(frames()) > 2, "two frames", LONG)
    finished = {path: path.read_bytes() for path in frames() if path.suffix == ".png"}
    assert "of 2000 frames" in " ".join(window.panels()["sidebar"])
    assert window.get("data.module('window.overlay').has_work_in_progress()") and window.until(
        "screen.areas('IMAGE_EDITOR') != []"
    )
    window.press("ESC")
    window.finish()
    assert window.last_report() == "Stylize Animation cancelled"
    assert window.get("data.state(scene)") == before and not leftovers()
    assert not window.get("data.other_blenders()")
    assert len(finished) >= 2 and all(path.read_bytes() == data for path, data in finished.items())
    assert all(np.asarray(Image.open(path)).shape[:2] == (72, 96) for path in frames() if path.suffix == ".png")
    assert "styleblit.stylize_animation" in window.panels()["sidebar"]

    window.do(f"scene.frame_end, own.seed = {len(frames()) + 2}, 5")
    window.wait(lambda: "Resume (2 frames left)" in window.panels()["sidebar"], "the offer")
    window.start("stylize_animation", resume=True)
    window.finish()
    assert len(frames()) == window.get("scene.frame_end")
    assert all(path.read_bytes() == data for path, data in finished.items())
    assert "Resume" not in " ".join(window.panels()["sidebar"])

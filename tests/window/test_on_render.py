"""F12 with Stylize on Render."""

import numpy as np
import pytest
from PIL import Image

from window.remote import LONG


@pytest.fixture
def render(window, tmp_path):
    """A function that presses F12, and returns the Render Result."""
    window.do("""
        scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 1, False
        own.on_render = True
    """)

    def press_f12():
        window.point_at("VIEW_3D")
        window.press("F12")
        window.until("'Render Result' in screen.shown_images() and not bpy.app.is_job_running('RENDER')", LONG)
        window.do(f"bpy.data.images['Render Result'].save_render({str(tmp_path / 'render.png')!r}, scene=scene)")
        return np.asarray(Image.open(tmp_path / "render.png"))[..., :3].astype(int)

    return press_f12


def test_f12_gives_the_picture_that_stylize_frame_does(window, render, tmp_path):
    rendered = render()
    window.start("stylize_frame")
    window.finish()
    window.do(f"bpy.data.images['StyleBlit'].save_render({str(tmp_path / 'frame.png')!r}, scene=scene)")
    painted = np.asarray(Image.open(tmp_path / "frame.png"))[..., :3]
    assert painted.std() > 10 and np.abs(rendered - painted).max() <= 1
    assert window.get("bpy.data.scenes.keys()") == ["Scene"]


def test_a_frame_that_fails_is_magenta_and_the_panel_says_why(window, render):
    window.do("own.source = 'IMAGE'")
    assert (render() == (255, 0, 255)).all()
    reason = window.printed().partition("StyleBlit failed on frame 1: ")[2].splitlines()[0]
    assert reason in " ".join(window.panels()["sidebar"])

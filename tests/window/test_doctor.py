"""Check Setup in the installed extension."""

import pytest
from PIL import Image

from window.remote import LONG

pytestmark = pytest.mark.slow


def test_check_setup_tries_every_route_and_copies_its_report(window, tmp_path, leftovers):
    window.start("check_setup")
    window.until("'StyleBlit Setup' in bpy.data.texts", 3 * LONG)
    window.finish()
    report = window.get("bpy.context.window_manager.clipboard")
    assert report == window.get("bpy.data.texts['StyleBlit Setup'].as_string()") and not leftovers()
    assert report.endswith("Nothing failed\n") and "Nothing failed" in window.last_report(), report
    assert all(words in report for words in ("OPENGL", "In this Blender", "extensions/.user", "A layered EXR"))
    window.do("""
        (area := screen.areas("VIEW_3D")[0]).type = "TEXT_EDITOR"
        area.spaces.active.text = bpy.data.texts["StyleBlit Setup"]
    """)
    Image.fromarray(window.screenshot()).save(tmp_path / "report.png", compress_level=1)

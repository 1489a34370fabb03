"""The library's dialogs, and the file browser."""

import pytest
from PIL import Image

pytestmark = pytest.mark.slow

SAVED = "bpy.context.window_manager.styleblit_saved"


def test_a_style_is_saved_and_deleted_through_its_dialogs(window):
    window.point_at("VIEW_3D")
    window.start("save_style")
    assert {"name", "replace"} <= set(window.until("recorder.DRAWN.get('styleblit.save_style')")[-1])
    window.press("RET")  # leaves the name's field
    window.press("RET")
    assert window.get(SAVED) == "My oil"
    window.start("delete_style")
    assert "styleblit.use_style" in window.panels()["sidebar_library"]
    window.press("RET")
    assert "styleblit.use_style" not in window.panels()["sidebar_library"]


def test_export_template_suggests_a_name_and_writes_where_the_file_browser_points(window, tmp_path):
    browser = "screen.areas('FILE_BROWSER')[0].spaces.active.params"
    window.start("export_template")
    assert window.until(f"screen.areas('FILE_BROWSER') and {browser} and {browser}.filename") == "sphere template.png"
    window.do(f"{browser}.directory = {bytes(tmp_path)!r}")
    window.do("with screen.within('FILE_BROWSER'): bpy.ops.file.execute()")
    window.until("not screen.areas('FILE_BROWSER')")
    with Image.open(tmp_path / "sphere template.png") as template:
        assert min(template.size) > 500

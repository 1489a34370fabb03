"""A library that does not load is named in one line, by the add-on, the package and the command."""

import pytest

from machine import printed, python

DOORS = """
import io, os, sys
folder, module, fault = sys.argv[1:]
import bpy, numpy
if fault == "missing":
    sys.modules[module] = None
else:
    sys.path.insert(0, folder)
import styleblit
from styleblit.cli.main import main
styleblit.register()
bpy.context.scene.render.resolution_percentage = 2
try:
    bpy.ops.styleblit.stylize_frame()
except RuntimeError as error:
    print("told:", repr(str(error).strip()), flush=True)
try:
    styleblit.Unwrap, styleblit.stylize
except styleblit.StyleBlitError as error:
    print("told:", repr(str(error)), flush=True)
sys.stderr = io.StringIO()
status = main(["stylize", "--style", "a.png", "--uv", "b.png", "-o", folder + "/out.png"])
print("told:", repr(sys.stderr.getvalue().strip()), flush=True)
os._exit(status - 1)
"""


@pytest.mark.parametrize(
    ("module", "fault"),
    [("numba", "missing"), ("llvmlite", "OSError"), ("cv2", "ImportError"), ("scipy", "ValueError")],
)
def test_a_broken_library_is_one_line_at_each_door_and_the_addon_still_enables(tmp_path, module, fault):
    (tmp_path / f"{module}.py").write_text(f"raise {fault}('{module} is damaged')")
    told = [line for line in printed(python(DOORS, tmp_path, module, fault)) if line.startswith("told:")]
    assert len(told) == 3
    assert all("did not load" in line and "\\n" not in line and module in line for line in told)

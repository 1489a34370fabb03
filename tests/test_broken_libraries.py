"""A library that is broken or of another version is named in one line, by the add-on, the package and the command."""

import re
import tomllib

import cv2
import numpy as np
import pytest

from machine import printed, python
from pictures import ROOT
from styleblit import Guides, Style, StyleBlitError, stylize
from styleblit.core.common.libraries import LIBRARIES
from styleblit.kernels.runtime.compatibility import TESTED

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


def test_an_earlier_numba_is_refused_before_its_internals_are_touched(tmp_path):
    (tmp_path / "numba.py").write_text("__version__ = '0.67.0'")
    told = [line for line in printed(python(DOORS, tmp_path, "numba", "earlier")) if line.startswith("told:")]
    assert len(told) == 3 and all("needs Numba 0.68 or later, but has got 0.67.0, from" in line for line in told)


def test_a_clash_names_the_extension_that_has_brought_the_library(tmp_path, monkeypatch):
    wheels = {"styleblit": "opencv_python_headless-4.10", "tracker": "opencv_contrib_python-4.5", "other": "scipy-1"}
    for name, wheel in wheels.items():
        (folder := tmp_path / "user_default" / name).mkdir(parents=True)
        manifest = f'id = "{name}"\nname = "{name.title()}"\nwheels = ["./wheels/{wheel}.whl"]'
        (folder / "blender_manifest.toml").write_text(manifest)
    style, guides = Style.load("oil"), Guides(np.ones((8, 8, 3)))
    monkeypatch.setattr(cv2, "__file__", str(tmp_path / ".local/lib/python3.11/site-packages/cv2/__init__.py"))
    monkeypatch.setattr(cv2, "__version__", "4.5.5")
    said = 'needs OpenCV 4.10 or later, but has got 4.5.5, which came with "Tracker". Disable or uninstall that'
    with pytest.raises(StyleBlitError, match=said):
        stylize(style, guides)
    monkeypatch.setattr(cv2, "__version__", "5.1.0")
    assert stylize(style, guides).shape == (8, 8, 4)


def test_the_versions_that_are_checked_are_those_that_are_installed():
    needed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    pins = (ROOT / "tools" / "wheels.txt").read_text().splitlines()
    for library in (each for each in LIBRARIES.values() if each.least):
        name, least = library.wheel.replace("_", "-"), re.escape(".".join(map(str, library.least)))
        assert name == "llvmlite" or any(re.match(rf"{name}[-\w]*>={least}\b", line) for line in needed), name
        assert name not in TESTED or any(re.match(rf"{name}=={least}\.", line) for line in pins), name

"""The zips' wheels work as Blender 4.2 unpacks them: member for member, with nothing moved out of a `.data` folder."""

import json
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from pictures import ROOT

pytestmark = pytest.mark.each_version

#: Reads a photo as if on Windows, and prints the folders in which DLLs would be sought as the extension module loads.
_AS_ON_WINDOWS = """
import contextlib, json, os, runpy, sys
import numpy, PIL.Image, PIL.ImageFile
read_heif = runpy.run_path(sys.argv[1])["read_heif"]
searched = []

def add_dll_directory(folder):
    searched.append(os.fspath(folder))
    handle = contextlib.ExitStack()
    handle.callback(searched.remove, os.fspath(folder))
    return handle

def report(event, arguments):
    if event == "import" and arguments[0] == "_pillow_heif":
        print(json.dumps(searched), flush=True)
        os._exit(0)

sys.platform, os.add_dll_directory = "win32", add_dll_directory
sys.path.insert(0, sys.argv[2])
sys.addaudithook(report)
read_heif(b"", with_pixels=False)
"""


@pytest.fixture
def build_zip(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    from tools import build_zip

    return build_zip


def test_windows_finds_the_dlls_of_pillow_heif(tmp_path, build_zip):
    (pin,) = [line for line in (ROOT / "tools" / "wheels.txt").read_text().splitlines() if "pillow-heif==" in line]
    target = "--python-version=3.11", "--platform=win_amd64", "--only-binary=:all:", "--no-deps"
    subprocess.run([sys.executable, "-m", "pip", "download", "-q", *target, "-d", tmp_path, pin], check=True)
    (wheel,) = tmp_path.glob("*.whl")
    build_zip.check_layout(wheel)
    site = tmp_path / "site [packages]"
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site)
    command = [sys.executable, "-P", "-c", _AS_ON_WINDOWS, ROOT / "core" / "io" / "formats" / "heif.py", site]
    searched = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    needed = {dll.parent for dll in site.rglob("*.dll")}
    assert needed and needed <= set(map(Path, searched))


@pytest.mark.parametrize(
    ("member", "is_refused"),
    [
        ("scipy-2.0.data/platlib/openblas.dll", True),
        ("numba-1.0.data/purelib/numba/__init__.py", True),
        ("pillow_heif-2.0.data/platlib/_pillow_heif.pyd", True),
        ("pillow_heif-2.0.data/platlib/libs/libheif.dll", True),
        ("numba-1.0.data/scripts/numba", False),
        ("scipy.libs/openblas.dll", False),
    ],
)
def test_no_zip_is_built_with_a_wheel_that_would_not_load(tmp_path, build_zip, member, is_refused):
    wheel = tmp_path / "any.whl"
    with zipfile.ZipFile(wheel, "w") as archive:
        archive.writestr(member, "")
    if is_refused:
        with pytest.raises(SystemExit, match=member):
            build_zip.check_layout(wheel)
    else:
        build_zip.check_layout(wheel)

"""PyPI's OpenImageIO and Blender's own copy read alike, whichever of them a process gets."""

import os
import subprocess
import sys

import bpy
import numpy as np
import OpenEXR
import pytest

from files import chroma_exr, difference, exr, variants
from styleblit import StyleBlitError, read_image
from styleblit.core.common.color import to_srgb
from styleblit.core.io.exr import read_exr

pytestmark = pytest.mark.each_version

RAMP = np.tile(np.linspace(0.1, 0.9, 40, dtype=np.float32), (8, 1))
PLANES = {"R": RAMP, "G": RAMP[:, ::-1].copy(), "B": RAMP / 2}
#: Reads each file that it is given into a .npy, between two pieces of code, and prints whose OpenImageIO it was.
_READING = """
import pathlib, sys, numpy, styleblit
{before}
for path in sys.argv[1:]:
    numpy.save(path + ".npy", styleblit.read_image(path))
{after}
print("Blender's copy:", "bpy" in pathlib.Path(sys.modules["OpenImageIO"].__file__).parts)
"""


@pytest.mark.parametrize("bpy_comes", ["never", "before", "after"])
def test_the_pictures_are_the_same_in_any_order_of_imports(tmp_path, bpy_comes):
    files = {
        tmp_path / f"é 絵 {name}": variant
        for name, variant in variants(tmp_path / "scratch.exr").items()
        if name.endswith((".exr", ".tga", ".tif"))
    }
    for path, (data, _, _) in files.items():
        path.write_bytes(data)
    script = _READING.format(**{"before": "", "after": "", bpy_comes: "import bpy"})
    printed = subprocess.run([sys.executable, "-c", script, *files], capture_output=True, text=True, check=True).stdout
    for path, (_, truth, allowed) in files.items():
        assert difference(np.load(f"{path}.npy"), truth) <= allowed + 0.01, path.name
    is_blenders = (bpy_comes == "before" or sys.platform == "win32") and bpy.app.version >= (4, 4)
    assert f"Blender's copy: {is_blenders}" in printed


def test_a_layered_matcap_is_its_diffuse_plus_its_specular(tmp_path):
    layers = {f"{layer}.{name}": plane / 2 for layer in ("diffuse", "specular") for name, plane in PLANES.items()}
    exr(tmp_path / "a.exr", layers, compression=OpenEXR.PIZ_COMPRESSION)
    expected = to_srgb(np.dstack(list(PLANES.values())))
    np.testing.assert_allclose(read_image(tmp_path / "a.exr")[..., :3], expected, atol=1e-6)


def test_ids_beside_floats_keep_their_values(tmp_path):
    ids = np.arange(RAMP.size, dtype=np.uint32).reshape(RAMP.shape) * 13_000_001
    OpenEXR.File({}, {"R": RAMP, "id": ids}).write(str(tmp_path / "a.exr"))
    channels = read_exr(tmp_path / "a.exr")
    np.testing.assert_array_equal(channels["id"], ids)
    np.testing.assert_array_equal(channels["R"], RAMP)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems allow no such name")
def test_an_exr_is_read_under_a_name_that_is_not_utf8(tmp_path):
    exr(tmp_path / "a.exr", PLANES)
    path = (tmp_path / "a.exr").rename(tmp_path / os.fsdecode(b"caf\xe9.png"))
    np.testing.assert_array_equal(read_exr(path)["R"], RAMP)


def two_parts(path):
    OpenEXR.File([OpenEXR.Part({"name": name}, PLANES.copy(), name) for name in ("left", "right")]).write(str(path))


def chroma_in_a_window(path):
    path.write_bytes(chroma_exr(RAMP, RAMP[::2, ::2] / 4, RAMP[::2, ::2] / -4, left=2, primaries=None))


@pytest.mark.parametrize("write", [two_parts, chroma_in_a_window])
def test_an_exr_that_lacks_its_end_is_refused(tmp_path, write):
    path = tmp_path / "a.exr"
    write(path)
    assert read_image(path).shape[0] == len(RAMP)
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(StyleBlitError, match=r"a\.exr is not a readable EXR file: it is cut short"):
        read_image(path)


def test_without_it_the_cure_is_named(tmp_path, monkeypatch):
    exr(tmp_path / "a.exr", PLANES)
    monkeypatch.setitem(sys.modules, "OpenImageIO", None)
    with pytest.raises(StyleBlitError, match=r"a\.exr: this Python lacks OpenImageIO.*PNG"):
        read_image(tmp_path / "a.exr")

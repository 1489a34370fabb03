"""Inside Blender, every EXR reads as it does for the command, with or without the OpenEXR wheel."""

import importlib.util
import sys

import numpy as np
import OpenEXR
import pytest

from files import chroma_exr, exr
from styleblit import StyleBlitError, read_image
from styleblit.blender.host import compat
from styleblit.blender.styles.images import read_file

RAMP = np.tile(np.linspace(0.1, 0.9, 40, dtype=np.float32), (8, 1))
PLANES = {"R": RAMP, "G": RAMP[:, ::-1], "B": RAMP / 2}
P3 = 0.68, 0.32, 0.265, 0.69, 0.15, 0.06, 0.3127, 0.329


def parts():
    header = {"displayWindow": ((0, 0), (49, 9)), "dataWindow": ((3, 1), (42, 8))}
    planes = {name: np.ascontiguousarray(plane) for name, plane in PLANES.items()}
    return [OpenEXR.Part(header | {"name": name}, planes.copy(), name) for name in ("left", "right")]


def chroma(left):
    return chroma_exr(RAMP, RAMP[::2, ::2] / 4, RAMP[::2, ::2] / -4, left=left, primaries=None)


KINDS = {
    "MatCap": lambda path: exr(path, {f"{k}.{n}": p / 2 for k in ("diffuse", "specular") for n, p in PLANES.items()}),
    "layer": lambda path: exr(path, {f"Layer.Combined.{name}": plane for name, plane in PLANES.items()}),
    "primaries": lambda path: exr(path, PLANES, chromaticities=P3, compression=OpenEXR.PIZ_COMPRESSION),
    "parts in a window": lambda path: OpenEXR.File(parts()).write(str(path)),
    "chroma": lambda path: path.write_bytes(chroma(0)),
    "chroma in a window": lambda path: path.write_bytes(chroma(2)),
}


def without(monkeypatch, *modules):
    compat.expose_bundled_modules()
    if "OpenImageIO" not in modules and importlib.util.find_spec("OpenImageIO") is None:
        pytest.skip("the bpy wheel has OpenImageIO only from 4.4")
    for module in modules:
        monkeypatch.setitem(sys.modules, module, None)


@pytest.mark.parametrize("lacking", ["OpenEXR", "OpenImageIO"])
@pytest.mark.parametrize("kind", KINDS)
def test_either_library_gives_the_commands_picture_or_one_line(tmp_path, monkeypatch, kind, lacking):
    KINDS[kind](path := tmp_path / "é 絵.exr")
    expected = read_image(path)
    without(monkeypatch, lacking)
    np.testing.assert_allclose(read_file(path), expected, atol=0.02 if "chroma" in kind else 1e-6)
    if kind != "parts in a window":  # whose first part is still whole
        path.write_bytes(path.read_bytes()[:-100])
        with pytest.raises(StyleBlitError, match="not a readable EXR file"):
            read_file(path)


def test_with_neither_the_cure_is_named(tmp_path, monkeypatch):
    KINDS["MatCap"](path := tmp_path / "a.exr")
    without(monkeypatch, "OpenEXR", "OpenImageIO")
    with pytest.raises(StyleBlitError, match=r"lacks OpenImageIO.*PNG"):
        read_file(path)

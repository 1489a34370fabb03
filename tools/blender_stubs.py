"""Install Blender's type stubs into a folder that only mypy reads, and correct them.

They are made from Blender's manual, which calls nearly every pointer optional and knows nothing of add-ons.
With these corrections, mypy needs no check switched off.
"""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

REQUIREMENT = "fake-bpy-module-4.5==20260730"
PACKAGES = ("bpy", "bmesh", "gpu", "gpu_extras", "idprop", "mathutils")
_TYPED = "styleblit.blender.host.typed"

#: By class, the members that are there wherever the add-on reads them.
NEVER_NONE = {
    "bpy.types.AreaSpaces": "active",
    "bpy.types.Camera": "dof",
    "bpy.types.CompositorNodeImage": "outputs",
    "bpy.types.Context": "preferences region region_data scene screen view_layer window_manager",
    "bpy.types.Depsgraph": "scene scene_eval view_layer",
    "bpy.types.DepsgraphObjectInstance": "object",
    "bpy.types.DepsgraphUpdate": "id",
    "bpy.types.ID": "original",
    "bpy.types.Image": "colorspace_settings",
    "bpy.types.ImageStrip": "crop transform",
    "bpy.types.Material": "cycles",
    "bpy.types.Menu": "layout",
    "bpy.types.NodeLink": "from_node from_socket to_socket",
    "bpy.types.NodeSocket": "links node",
    "bpy.types.NodeTree": "interface",
    "bpy.types.Operator": "layout",
    "bpy.types.RenderSettings": "ffmpeg",
    "bpy.types.Scene": "cycles display eevee view_settings",
    "bpy.types.ShaderNodeValToRGB": "color_ramp",
    "bpy.types.SpaceView3D": "region_3d",
    "bpy.types.ViewLayer": "cycles",
    "bpy.types.World": "cycles",
}
#: By class, the members that are missing or wrong.
MEMBERS = {
    "bpy.types.Image": [f"styleblit: {_TYPED}.ImageGroup", "pixels: bpy_prop_array[float]"],
    "bpy.types.Material": [f"styleblit: {_TYPED}.PartGroup"],
    "bpy.types.Object": [f"styleblit: {_TYPED}.PartGroup"],
    "bpy.types.Scene": [f"styleblit: {_TYPED}.SceneGroup"],
    "bpy.types.World": [f"styleblit: {_TYPED}.PartGroup"],
    "bpy.types.WindowManager": ["styleblit_saved: str", "styleblit_before: float"],
    "bpy.types.bpy_struct": ["def __contains__(self, key: str) -> bool: ..."],
    "bpy.types.ID": ["library: Library | None"],
    "bpy.types.Operator": ["bl_options: typing.ClassVar[set[str]]"],
    "bpy.types.ImagePreview": ["icon_pixels: bpy_prop_array[int]", "image_pixels: bpy_prop_array[int]"],
    # Blender passes as many arguments as the method takes.
    "bpy.types.UIList": ["def draw_item(self, *args: typing.Any, **kwargs: typing.Any) -> None: ..."],
    # Their choices are known only at run time.
    "bpy.types.ColorManagedInputColorspaceSettings": ["name: str"],
    "bpy.types.ColorManagedViewSettings": ["view_transform: str"],
    "bpy.types.RenderSettings": ["engine: str"],
    # The manual has these on each subclass.
    "bpy.types.Attribute": ["data: bpy_prop_collection[typing.Any]"],
    "bpy.types.Light": ["energy: float"],
    "bpy.types.NodeSocket": ["default_value: typing.Any"],
    "mathutils.Vector": ["def __iter__(self) -> typing.Iterator[float]: ..."],
    "gpu.types.Buffer": ["def __init__(self, format: str, dimensions: int, data: npt.NDArray): ..."],
    "gpu.types.GPUBatch": ["def __init__(self, type: str, buf: GPUVertBuf, elem: GPUIndexBuf = ...): ..."],
    "gpu.types.GPUFrameBuffer": [
        "def __init__(self, *, depth_slot: GPUTexture | None, color_slots: list[GPUTexture]): ...",
        "def bind(self) -> typing.ContextManager[None]: ...",
    ],
    "gpu.types.GPUIndexBuf": ["def __init__(self, type: str, seq: npt.NDArray): ..."],
    "gpu.types.GPUStageInterfaceInfo": ["def __init__(self, name: str): ..."],
    "gpu.types.GPUTexture": ["def __init__(self, size: tuple[int, int], *, format: str, data: Buffer = ...): ..."],
    "gpu.types.GPUVertBuf": [
        "def __init__(self, format: GPUVertFormat, len: int): ...",
        "def attr_fill(self, id: str, data: npt.NDArray) -> None: ...",
    ],
}
#: Modules, patterns, and what takes their place.
REPLACEMENTS = (
    ("bpy.types", r"^import typing$", rf"\g<0>\nimport {_TYPED}"),
    ("bpy.types", r", default: _GenericType2 = None\s*\) -> _GenericType2 \| None:", ") -> _GenericType1 | None:"),
    ("bpy.ops", r"\Z", "\nstyleblit: typing.Any\n"),
    ("bpy.props", r"^\) -> None:", ") -> typing.Any:"),
    ("bpy.props", r"options: set\[[^]]*\]", "options: set[str]"),
    ("bpy.props", r"tuple\[str, str, str, str, int\]", "tuple[str, str, str, str | int, int]"),
    ("bpy.app", r"(def is_job_running\([^)]*\)) -> None:", r"\1 -> bool:"),
    ("bpy.app.handlers", r"Callable\[\[bpy.types.Scene\], None\]", "Callable[..., None]"),
    ("gpu.state", r"_get\(\) -> None:", "_get() -> typing.Any:"),
)


def _replaced(text: str, pattern: str, new: str) -> str:
    text, count = re.subn(pattern, new, text, flags=re.MULTILINE)
    if not count:
        sys.exit(f"{REQUIREMENT} has nothing like {pattern}")
    return text


def _correct(text: str, module: str) -> str:
    for where, pattern, new in REPLACEMENTS:
        if where == module:
            text = _replaced(text, pattern, new)
    head, *bodies = re.split(r"^class ", text, flags=re.MULTILINE)
    classes = {".".join([module, re.split(r"\W", body, maxsplit=1)[0]]): body for body in bodies}
    for name, body in classes.items():
        for member in NEVER_NONE.get(name, "").split():
            body = _replaced(body, rf"^(    (?:def {member}\(self\) ->|{member}:) .*) \| None\b", r"\1")
        # Of two declarations, mypy takes the first.
        classes[name] = body.replace(":\n", "\n    ".join([":", *MEMBERS.get(name, ())]) + "\n", 1)
    return "class ".join([head, *classes.values()])


def install(folder: Path) -> None:
    """Put the corrected stubs into a folder, in the place of older ones."""
    with tempfile.TemporaryDirectory() as wheel:
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-deps"]
        subprocess.run([*pip, "--target", wheel, REQUIREMENT], check=True)
        for package in PACKAGES:
            shutil.rmtree(folder / package, ignore_errors=True)
            shutil.copytree(Path(wheel, f"{package}-stubs"), folder / package)
    for module in {module for module, *_ in REPLACEMENTS} | {name.rpartition(".")[0] for name in NEVER_NONE | MEMBERS}:
        path = folder.joinpath(*module.split("."), "__init__.pyi")
        path.write_text(_correct(path.read_text(encoding="utf-8"), module), encoding="utf-8")


if __name__ == "__main__":
    install(Path(sys.argv[1]))

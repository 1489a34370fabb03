"""Who may import whom. Imports inside functions and those for types alone count like any other."""

import ast
import collections
import graphlib
import re
import subprocess
import sys
import tomllib

import pytest

import styleblit
from blender_bugs import ends_a_process
from pictures import ROOT

#: What each folder may import, beside itself and the standard library.
ALLOWED = {
    "kernels": {"numpy", "numba", "llvmlite"},
    "core": {"kernels", "numpy", "cv2", "scipy", "OpenImageIO", "safetensors", "PIL", "pillow_heif", "av"},
    "presets": {"core"},
    "training": {"core", "numpy", "torch"},
    "blender": {"core", "presets", "bpy", "addon_utils", "_cycles", "bmesh", "gpu", "gpu_extras", "mathutils", "numpy"},
    "operators": {"blender", "bpy"},
    "ui": {"blender", "presets", "bpy"},
    "cli": {"core", "presets", "training", "blender", "bpy", "numpy", "cv2", "distributed", "the package root"},
}
#: The bpy module must be asked for its copy of OpenImageIO.
EXCEPTIONS = {("core.io.formats.openimageio", "bpy")}
#: A folder's rooms, floor by floor from the ground up. Each imports only from the floors below its own.
FLOORS = {
    "kernels": [
        "runtime pool", "layout hashing lengths", "tiles", "seeds", "sphere", "guided",
        "portrait neural strokes finish upsampling raster",
    ],
    "core": [
        "errors", "media", "settings", "common", "io", "guides styles", "look raster plan film direction",
        "sphere scene guided finish thin", "effects portrait neural pigments", "finishing subject", "pipeline",
        "head_start doctor",
    ],
    "blender": [
        "host", "staging", "color", "meshes", "gpu timeline veils", "guides", "effects styles direction", "paint",
        "look", "worker example", "output preview", "window doctor", "handlers",
    ],
}  # fmt: skip
MOST_FILES = 16
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for folder in ALLOWED
    for path in sorted((ROOT / folder).rglob("*.py"))
}
PACKAGES = {name: path for name, path in MODULES.items() if path.name == "__init__.py"}


def imports_of(path):
    """Yield the dotted name of each module that a file imports, and whether it is one of ours."""
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from ((alias.name, False) for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module, False
        elif isinstance(node, ast.ImportFrom):
            parts = [*package[: len(package) + 1 - node.level], *filter(None, [node.module])]
            for alias in node.names:
                inner = ".".join([*parts, alias.name])
                yield inner if inner in MODULES else ".".join(parts) or "the package root", True


IMPORTS = {name: set(imports_of(path)) for name, path in MODULES.items()}
OURS = {name: {other for other, ours in found if ours} for name, found in IMPORTS.items()}


def within(folder):
    names = [name for name in MODULES if name.startswith(f"{folder}.") or name == folder]
    assert names
    return names


@pytest.mark.parametrize("folder", ALLOWED)
def test_each_folder_imports_only_what_it_may(folder):
    allowed = ALLOWED[folder] | {folder} | sys.stdlib_module_names
    found = [(name, other) for name in within(folder) for other, _ in IMPORTS[name]]
    assert {(name, other) for name, other in found if other.split(".")[0] not in allowed} <= EXCEPTIONS


@pytest.mark.parametrize("folder", FLOORS)
def test_each_room_imports_only_from_the_floors_below(folder):
    floor = {room: number for number, rooms in enumerate(FLOORS[folder]) for room in rooms.split()}
    room = {name: name.split(".")[1] for name in within(folder) if name != folder}
    assert set(room.values()) == set(floor), "give each room its floor in FLOORS"
    crossing = [(name, other) for name in room for other in OURS[name] if room.get(other, room[name]) != room[name]]
    assert crossing and [(name, other) for name, other in crossing if floor[room[other]] >= floor[room[name]]] == []


def test_each_of_our_modules_that_is_imported_exists():
    """mypy passes over a missing module, and an import inside a function fails only when that is called."""
    known = {*MODULES, "the package root"}
    assert [(name, other) for name, others in OURS.items() for other in others if other not in known] == []


def test_no_imports_run_in_a_circle():
    try:
        graphlib.TopologicalSorter(OURS).prepare()
    except graphlib.CycleError as circle:
        pytest.fail(" imports ".join(reversed(circle.args[1])))


def imports_ours_by_name(call):
    """Whether a call imports a module by a name in a string, unless that is plainly a library's."""
    if ast.unparse(call.func).rpartition(".")[2] not in ("import_module", "__import__"):
        return False
    has_package = len(call.args) + len(call.keywords) > 1
    return has_package or bool(re.search(r"styleblit|PACKAGE|__package__|__name__", ast.unparse(call.args[0])))


def test_our_modules_are_imported_plainly():
    """An import by name hides from the tests above, and from mypy. Only the package's root and its media may."""
    importers = {
        name
        for name, path in MODULES.items()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call) and imports_ours_by_name(node)
    }
    assert {name for name in importers if not name.startswith("core.media")} == set()


@pytest.mark.parametrize(
    ("call", "is_ours"),
    [
        ("importlib.import_module(name, __package__)", True),
        ("import_module(f'{PACKAGE}.core.{name}')", True),
        ("__import__('styleblit.core')", True),
        ("importlib.import_module(f'PIL.{reader}ImagePlugin')", False),
    ],
)
def test_an_import_by_name_is_recognised(call, is_ours):
    assert imports_ours_by_name(ast.parse(call, mode="eval").body) == is_ours


def test_only_the_runtime_touches_numba():
    users = {name for name, found in IMPORTS.items() for other, _ in found if other.startswith(("numba", "llvmlite"))}
    assert users and users <= set(within("kernels.runtime"))


def test_each_package_states_its_job_is_small_and_is_installed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    assert set(listed) == {"styleblit", *(f"styleblit.{name}" for name in PACKAGES)}
    assert {path.parent for path in MODULES.values()} == {path.parent for path in PACKAGES.values()}
    for name, path in PACKAGES.items():
        assert ast.get_docstring(ast.parse(path.read_text(encoding="utf-8"))), name
        assert len(list(path.parent.glob("[!_]*.py"))) <= MOST_FILES, f"{name} needs splitting"


def test_the_tests_mirror_the_packages():
    folders = {path.parent.relative_to(ROOT / "tests").parts for path in (ROOT / "tests").glob("*/**/test_*.py")}
    assert {".".join(parts) for parts in folders} - set(PACKAGES) <= {"promises", "window"} and len(folders) > 10


def test_every_public_name_loads():
    assert all(callable(getattr(styleblit, name)) for name in styleblit.__all__)


@ends_a_process
@pytest.mark.each_version
def test_enabling_the_addon_imports_nothing_heavy():
    script = (
        "import sys, bpy, styleblit; styleblit.register(); styleblit.unregister();"
        "print('heavy:', [name for name in ('numba', 'cv2', 'scipy', 'OpenImageIO', 'PIL', 'safetensors')"
        " if name in sys.modules])"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120, check=True)
    assert "heavy: []" in result.stdout


def test_the_manifest_has_the_packages_version():
    assert tomllib.loads((ROOT / "blender_manifest.toml").read_text())["version"] == styleblit.__version__


def calls_of(module):
    """Yield each place where a function of a module of the standard library is called, its name and its keywords."""
    for name, path in MODULES.items():
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and (called := ast.unparse(node.func)).startswith(f"{module}."):
                yield name, called, {keyword.arg for keyword in node.keywords}


def test_no_process_opens_a_console_on_windows():
    only_on_linux = {"core.io.formats.heif"}
    assert {name for name, _, given in calls_of("subprocess") if "creationflags" not in given} == only_on_linux


def test_tempfile_is_given_no_folder_that_may_refuse_it():
    """On Windows it would go on trying for hours."""
    calls = list(calls_of("tempfile"))
    assert calls and [name for name, _, given in calls if "dir" in given] == []


def test_the_zips_hold_the_modules_that_the_extension_can_run_and_no_others(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    from tools.build_zip import CONTENTS, LEFT_OUT

    sources = {name: path.read_text(encoding="utf-8") for name, path in MODULES.items()}
    waiting = [*styleblit._ADDON_MODULES, *(f"core.{name}" for name in styleblit._MODULE_OF.values())]
    waiting.append("kernels.runtime.selftest")  # which a script imports
    waiting += within("core.media")  # which finds its own modules
    reached = set()
    while waiting:
        name = waiting.pop()
        if (
            name in MODULES
            and name not in reached
            and not any(other.split(".")[0] == "av" for other, _ in IMPORTS[name])
        ):
            reached.add(name)
            waiting += [*OURS[name], name.rpartition(".")[0]]
    paths = {name: path.relative_to(ROOT) for name, path in MODULES.items()}
    shipped = {name for name, path in paths.items() if path.parts[0] in CONTENTS and path.as_posix() not in LEFT_OUT}
    assert shipped == reached and not [name for name in shipped if "VideoCapture" in sources[name]]


def test_no_class_name_is_defined_twice():
    paths = [*MODULES.values(), *(ROOT / "tools").rglob("*.py"), *(ROOT / "benchmarks").rglob("*.py")]
    nodes = (node for path in paths for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    counts = collections.Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert len(counts) > 100 and [name for name, count in counts.items() if count > 1] == []

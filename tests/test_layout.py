import ast
import subprocess
import sys
import tomllib

import pytest

import styleblit
from pictures import ROOT

#: What each folder may import, beside itself and the standard library.
ALLOWED = {
    "kernels": {"numpy", "numba", "llvmlite"},
    "core": {"kernels", "numpy", "cv2", "scipy", "OpenEXR", "PIL"},
    "presets": {"core"},
    "blender": {"core", "presets", "bpy", "_cycles", "bmesh", "gpu", "gpu_extras", "numpy"},
    "operators": {"blender", "bpy"},
    "ui": {"blender", "presets", "bpy"},
    "cli": {"core", "presets", "blender", "bpy", "numpy", "distributed", "the package root"},
}


def imports_of(path):
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            parts = [*package[: len(package) + 1 - node.level]] if node.level else []
            parts += node.module.split(".") if node.module else []
            if parts:
                yield parts[0]
            else:
                yield from (alias.name if alias.name in ALLOWED else "the package root" for alias in node.names)


@pytest.mark.parametrize("folder", ALLOWED)
def test_each_folder_imports_only_what_it_may(folder):
    allowed = ALLOWED[folder] | {folder} | sys.stdlib_module_names
    files = list((ROOT / folder).rglob("*.py"))
    assert files and [(path.name, name) for path in files for name in imports_of(path) if name not in allowed] == []


def test_enabling_the_addon_imports_nothing_heavy():
    script = (
        "import sys, bpy, styleblit; styleblit.register(); styleblit.unregister();"
        "print('heavy:', [name for name in ('numba', 'cv2', 'scipy', 'OpenEXR', 'PIL') if name in sys.modules])"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120, check=True)
    assert "heavy: []" in result.stdout


def test_the_manifest_has_the_packages_version():
    assert tomllib.loads((ROOT / "blender_manifest.toml").read_text())["version"] == styleblit.__version__

"""Build the extension zips, one for each platform and Blender Python, with Blender's own builder."""

import argparse
import importlib.util
import json
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from tools import build_manual, models

ROOT = Path(__file__).resolve().parent.parent
CONTENTS = ("__init__.py", "LICENSE", "blender", "core", "kernels", "operators", "presets", "ui")
#: Blender's name for a platform: the wheel tags that run on it.
PLATFORMS = {
    "linux-x64": ("manylinux_2_28_x86_64", "manylinux_2_27_x86_64", "manylinux2014_x86_64"),
    "windows-x64": ("win_amd64",),
    "macos-arm64": ("macosx_13_0_arm64",),
}
#: Python version: the first Blender that no longer has it. Linux distributions build any Blender on any Python.
PYTHONS = {"3.11": "5.1.0", "3.13": None}


def _builder() -> list[str]:
    spec = importlib.util.find_spec("bpy")
    if spec is None or spec.origin is None:
        raise SystemExit("The builder comes with bpy: run `make zip`, or install the extra [bpy]")
    script = next(Path(spec.origin).parent.glob("*/scripts/addons_core/bl_pkg/cli/blender_ext.py"))
    return [sys.executable, str(script)]


def _wheels(platform: str, python: str) -> list[Path]:
    pins = ROOT / "tools" / "wheels.txt"
    folder = ROOT / ".cache" / "wheels" / f"{platform}-{python}"
    done = folder / pins.name
    if not done.exists() or done.read_bytes() != pins.read_bytes():
        shutil.rmtree(folder, ignore_errors=True)
        download = [sys.executable, "-m", "pip", "download", "--quiet", "--no-deps", "--only-binary=:all:"]
        tags = [f"--platform={tag}" for tag in PLATFORMS[platform]]
        subprocess.run([*download, f"--python-version={python}", *tags, "-r", pins, "-d", folder], check=True)
        shutil.copy(pins, done)
    return sorted(folder.glob("*.whl"))


def build(platform: str, python: str, output: Path) -> Path:
    """Build and validate one zip."""
    manifest = (ROOT / "blender_manifest.toml").read_text(encoding="utf-8")
    path = output / f"styleblit-{tomllib.loads(manifest)['version']}-{platform}-python{python}.zip"
    output.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        stage = Path(folder)
        for name in CONTENTS:
            if (ROOT / name).is_dir():
                shutil.copytree(ROOT / name, stage / name, ignore=shutil.ignore_patterns("__pycache__"))
            else:
                shutil.copy(ROOT / name, stage)
        build_manual.build(stage / "manual")
        (stage / "models").mkdir()
        for model in models.bundled():
            shutil.copy(model, stage / "models")
        (stage / "wheels").mkdir()
        wheels = [Path(shutil.copy(wheel, stage / "wheels")).name for wheel in _wheels(platform, python)]
        added = {
            "platforms": [platform],
            "wheels": [f"./wheels/{name}" for name in wheels],
            "blender_version_max": PYTHONS[python],
        }
        # Top-level keys must come before the manifest's first table.
        lines = "".join(f"{key} = {json.dumps(value)}\n" for key, value in added.items() if value)
        (stage / "blender_manifest.toml").write_text(lines + manifest, encoding="utf-8")
        subprocess.run([*_builder(), "build", "--source-dir", stage, "--output-filepath", path], check=True)
    subprocess.run([*_builder(), "validate", path], check=True)
    return path


def main() -> None:
    """Build the zips that the arguments name, or all."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--platform", choices=PLATFORMS, action="append")
    parser.add_argument("--python", choices=PYTHONS, action="append")
    parser.add_argument("-o", "--output", type=Path, default=ROOT / "dist")
    args = parser.parse_args()
    for platform in args.platform or PLATFORMS:
        for python in args.python or PYTHONS:
            print(build(platform, python, args.output))


if __name__ == "__main__":
    main()

"""Build the extension zips, one for each platform and Blender Python, with Blender's own builder."""

import argparse
import importlib.util
import json
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
import zipfile
from pathlib import Path
from typing import NamedTuple

from tools import build_manual, models

ROOT = Path(__file__).resolve().parent.parent
CONTENTS = ("__init__.py", "LICENSE", "blender", "core", "kernels", "operators", "presets", "ui")
#: The modules there that only the command and the Python package can run.
LEFT_OUT = (
    *(f"core/io/video/{name}.py" for name in ("decoding", "encoding", "gif", "sound")),
    *(f"core/guides/files/{name}.py" for name in ("__init__", "film_files", "render_files")),
    "core/styles/finding/outlining.py",
)
#: Blender's name for a platform: the wheel tags that run on it. Numba has none for Intel Macs.
PLATFORMS = {
    "linux-x64": ("manylinux_2_28_x86_64", "manylinux_2_27_x86_64", "manylinux2014_x86_64"),
    "windows-x64": ("win_amd64",),
    "macos-arm64": ("macosx_12_0_arm64",),
}
#: In the place of the pin in wheels.txt, whose wheel needs macOS 13.
OPENCV_FOR_MACOS = "opencv-python-headless==4.10.0.84"
#: Python version: the first official Blender that has it, and the first that no longer does.
PYTHONS = {"3.11": ("4.2.0", "5.1.0"), "3.13": ("5.1.0", None)}
#: In bytes. Blender's extension platform is thought to take 200 MB.
LARGEST = 190_000_000
#: The members of a wheel that an installer is to move into site-packages. Blender 4.2 leaves them where they are.
_TO_BE_MOVED = re.compile(r"[^/]+\.data/(platlib|purelib)/.*[^/]")
#: Those of them that core/io/formats/heif.py finds there.
_FOUND_UNMOVED = re.compile(r"pillow_heif-[^/]+\.data/platlib/[^/]+\.dll")


class Variant(NamedTuple):
    """One zip."""

    platform: str
    python: str
    #: Linux distributions build any Blender on their own Python, and often without OpenImageIO for that.
    for_distributions: bool = False

    def file_name(self, version: str) -> str:
        """Return its name in a release."""
        return f"styleblit-{version}-{self.platform}-python{self.python}{'-distro' * self.for_distributions}.zip"


OFFICIAL = [Variant(platform, python) for platform in PLATFORMS for python in PYTHONS]
DISTRO = Variant("linux-x64", "3.13", for_distributions=True)


def blender_tool(*arguments: str | Path) -> None:
    """Run what Blender has as `--command extension`."""
    spec = importlib.util.find_spec("bpy")
    if spec is None or spec.origin is None:
        raise SystemExit("The builder comes with bpy: run `make zip`, or install the extra [bpy]")
    script = next(Path(spec.origin).parent.glob("*/scripts/addons_core/bl_pkg/cli/blender_ext.py"))
    subprocess.run([sys.executable, script, *arguments], check=True)


def _wheels(variant: Variant) -> list[Path]:
    lines = (ROOT / "tools" / "wheels.txt").read_text(encoding="utf-8").splitlines()
    pins = [line for line in lines if not line.startswith("#")]
    # The distro zip shares its downloads with the official one, so OpenImageIO is fetched for both.
    if (variant.platform, variant.python) != (DISTRO.platform, DISTRO.python):
        pins = [pin for pin in pins if not pin.startswith("OpenImageIO")]
    if variant.platform.startswith("macos"):
        pins = [OPENCV_FOR_MACOS if pin.startswith("opencv") else pin for pin in pins]
    folder = ROOT / ".cache" / "wheels" / f"{variant.platform}-{variant.python}"
    wanted = [
        f"--python-version={variant.python}",
        *(f"--platform={tag}" for tag in PLATFORMS[variant.platform]),
        *pins,
    ]
    if not (done := folder / "wanted.txt").exists() or done.read_text(encoding="utf-8").split() != wanted:
        shutil.rmtree(folder, ignore_errors=True)
        download = [sys.executable, "-m", "pip", "download", "--quiet", "--no-deps", "--only-binary=:all:"]
        subprocess.run([*download, "-d", folder, *wanted], check=True)
        done.write_text("\n".join(wanted), encoding="utf-8")
    wheels = sorted(folder.glob("*.whl"))
    return [wheel for wheel in wheels if variant.for_distributions or not wheel.name.lower().startswith("openimageio")]


def check_layout(wheel: Path) -> None:
    """Refuse a wheel that would not load as Blender 4.2 unpacks it."""
    with zipfile.ZipFile(wheel) as archive:
        members = archive.namelist()
    for member in members:
        if _TO_BE_MOVED.fullmatch(member) and not _FOUND_UNMOVED.fullmatch(member):
            raise SystemExit(f"{wheel.name} would not load in Blender 4.2, which does not move {member} into place")


def manifest_of(variant: Variant, wheels: list[str]) -> str:
    """Return the text of a zip's manifest."""
    first, beyond = ("4.2.0", None) if variant.for_distributions else PYTHONS[variant.python]
    keys = {
        "blender_version_min": first,
        "blender_version_max": beyond,
        "platforms": [variant.platform],
        "wheels": [f"./wheels/{name}" for name in wheels],
    }
    lines = "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items() if value)
    return re.sub(r"blender_version_min = .*\n", lines, (ROOT / "blender_manifest.toml").read_text(encoding="utf-8"))


def _stage(variant: Variant, stage: Path) -> None:
    for name in CONTENTS:
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, stage / name, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            shutil.copy(ROOT / name, stage)
    for name in LEFT_OUT:
        (stage / name).unlink()
    build_manual.build(stage / "manual")
    wheels = _wheels(variant)
    for wheel in wheels:
        check_layout(wheel)
    for name, files in (("models", models.bundled()), ("wheels", wheels)):
        (stage / name).mkdir()
        for file in files:
            shutil.copy(file, stage / name)
    manifest = manifest_of(variant, [wheel.name for wheel in wheels])
    (stage / "blender_manifest.toml").write_text(manifest, encoding="utf-8")


def build(variant: Variant, output: Path) -> Path:
    """Build and validate one zip."""
    path = output / variant.file_name(tomllib.loads(manifest_of(variant, []))["version"])
    output.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        _stage(variant, Path(folder))
        blender_tool("build", "--source-dir", folder, "--output-filepath", path)
    blender_tool("validate", path)
    size = path.stat().st_size
    if size >= LARGEST:
        raise SystemExit(f"{path} has {size / 1e6:.0f} MB, and must stay under {LARGEST / 1e6:.0f}")
    return path


def main() -> None:
    """Build the zips that the arguments name, or all for official builds of Blender."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--platform", choices=PLATFORMS, action="append")
    parser.add_argument("--python", choices=PYTHONS, action="append")
    parser.add_argument("--distro", action="store_true", help="Only the one for a Linux distribution's Blender")
    parser.add_argument("-o", "--output", type=Path, default=ROOT / "dist")
    args = parser.parse_args()
    chosen = [Variant(system, python) for system in args.platform or PLATFORMS for python in args.python or PYTHONS]
    for variant in [DISTRO] if args.distro else chosen:
        print(build(variant, args.output))


if __name__ == "__main__":
    main()

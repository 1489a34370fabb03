"""The product as users get it, away from the checkout."""

import importlib.metadata
import os
import platform
import re
import shutil
import subprocess
import sys
import venv
import zipfile

import numpy as np
import pytest

from pictures import ROOT
from styleblit import read_image
from styleblit.core.io.mediapipe import MODELS

PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"

IN_BLENDER = """
import importlib.util, sys
import bpy, addon_utils

name, step, zip_path, output = "bl_ext.user_default.styleblit", *sys.argv[1:]
if step == "install":
    assert not any(importlib.util.find_spec(module) for module in ("numba", "cv2", "styleblit"))
    bpy.ops.extensions.package_install_files(filepath=zip_path, repo="user_default", enable_on_install=True)
    bpy.ops.wm.save_userpref()
try:
    if step == "restart":
        bpy.ops.wm.read_userpref()
    assert name in bpy.context.preferences.addons and "numba" not in sys.modules
    bpy.context.scene.render.resolution_percentage = 10
    assert bpy.ops.styleblit.stylize_frame() == {"FINISHED"}
    image = bpy.data.images["StyleBlit"]
    image.file_format = "PNG"
    image.save(filepath=output)
finally:
    addon_utils.disable(name)
"""


def run(*command, cwd, **variables):
    environment = {key: value for key, value in os.environ.items() if not key.startswith(("NUMBA", "PYTHON"))}
    result = subprocess.run(
        list(map(str, command)), cwd=cwd, env=environment | variables, capture_output=True, text=True, timeout=600
    )
    assert result.returncode == 0, result.stdout[-3000:] + result.stderr[-3000:]


def link_with_requirements(name, site):
    distribution = importlib.metadata.distribution(name)
    for top in {file.parts[0] for file in distribution.files} - {"..", "__pycache__"}:
        if not (site / top).exists():
            (site / top).symlink_to(distribution.locate_file(top))
    for requirement in distribution.requires or ():
        if ";" not in requirement:
            link_with_requirements(re.match(r"[\w.-]+", requirement)[0], site)


@pytest.mark.skipif((sys.platform, platform.machine()) != ("linux", "x86_64"), reason="installs the Linux zip")
def test_the_zip_works_in_a_blender_with_nothing_else_and_after_a_restart(tmp_path):
    run(sys.executable, "-m", "tools.build_zip", "--platform=linux-x64", f"--python={PYTHON}", "-o", tmp_path, cwd=ROOT)
    (archive,) = tmp_path.glob("*.zip")
    names = zipfile.ZipFile(archive).namelist()
    assert not [name for name in names if name.startswith(("tests", "docs", "tools", "benchmarks", "wheels/numpy"))]
    shipped = {name for name in names if name.startswith(("models/", "training/")) and not name.endswith("/")}
    assert shipped == {f"models/{name}" for name in (*MODELS, "NOTICE-mediapipe.txt")}
    venv.create(tmp_path / "env", symlinks=True)
    link_with_requirements("bpy", tmp_path / "env" / "lib" / f"python{PYTHON}" / "site-packages")
    (tmp_path / "user").mkdir()
    compiled = []
    for step in ("install", "restart"):
        arguments = ("-c", IN_BLENDER, step, archive, tmp_path / f"{step}.png")
        run(tmp_path / "env/bin/python", *arguments, cwd=tmp_path, BLENDER_USER_RESOURCES=str(tmp_path / "user"))
        compiled.append({path: path.stat().st_mtime_ns for path in (tmp_path / "user").rglob("*.nbc")})
    assert compiled[0] and compiled[0] == compiled[1]
    first, second = read_image(tmp_path / "install.png"), read_image(tmp_path / "restart.png")
    assert first.shape == (108, 192, 4) and first[..., :3].std() > 0.05 and np.array_equal(first, second)
    shutil.rmtree(tmp_path)


# One route on each Python keeps the suite short, and still covers both.
def test_the_installed_package_runs_the_demo(tmp_path):
    source = tmp_path / "any name"
    ignored = shutil.ignore_patterns(".*", "build", "dist", "out", "*.egg-info", "__pycache__")
    shutil.copytree(ROOT, source, ignore=ignored)
    if PYTHON == "3.11":
        run(sys.executable, "-m", "pip", "wheel", "--no-deps", "-w", tmp_path, source, cwd=tmp_path)
        (package,) = tmp_path.glob("*.whl")
    else:
        for words in ("init -q", "add .", "-c user.name=test -c user.email=test@example.invalid commit -qm test"):
            run("git", *words.split(), cwd=source)
        package = f"git+{source.as_uri()}"
    venv.create(tmp_path / "env", symlinks=True)
    python = tmp_path / "env/bin/python"
    run(sys.executable, "-m", "pip", "--python", python, "install", "--no-compile", package, cwd=tmp_path)
    shutil.rmtree(source)
    run(tmp_path / "env/bin/styleblit", "demo", "-o", "pictures", cwd=tmp_path, STYLEBLIT_CACHE=str(tmp_path))
    for name in ("landscape.png", "landscape_presets.png", "still_life.png", "presets.png"):
        picture = read_image(tmp_path / "pictures" / name)
        assert picture.shape[1] >= 1600 and picture[..., :3].std() > 0.1
    shutil.rmtree(tmp_path)

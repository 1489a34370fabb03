"""The product as users get it, away from the checkout. BLENDER names a program to test in the place of the wheel."""

import contextlib
import functools
import http.server
import importlib.metadata
import json
import os
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
import threading
import tomllib
import venv
import zipfile
from io import BytesIO
from pathlib import Path

import numpy as np
import pytest

from pictures import ROOT
from styleblit import __version__, read_image, write_image
from styleblit.core.io.mediapipe import MODELS
from styleblit.core.styles.style_file import read_metadata

PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"
SYSTEMS = {("linux", "x86_64"): "linux-x64", ("win32", "AMD64"): "windows-x64", ("darwin", "arm64"): "macos-arm64"}
SYSTEM = SYSTEMS.get((sys.platform, platform.machine()))
LATER = "99.0.0"
STYLE_OF_1_0 = ROOT / "tests" / "stored" / "format_2.styleblit"


@pytest.fixture
def tools(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    from tools import build_zip, release

    return build_zip, release


def run(*command, cwd, **variables):
    dropped = "NUMBA", "PYTHON", "STYLEBLIT_HOME", "STYLEBLIT_CACHE"
    environment = {key: value for key, value in os.environ.items() if not key.startswith(dropped)}
    environment |= {name: str(value) for name, value in variables.items()}
    result = subprocess.run(
        list(map(str, command)), cwd=cwd, env=environment, capture_output=True, errors="replace", timeout=900
    )
    assert result.returncode == 0, result.stdout[-3000:] + result.stderr[-3000:]
    return result.stdout


def new_environment(folder):
    """Return its folder of programs and that of packages."""
    venv.create(folder, symlinks=sys.platform != "win32")
    paths = sysconfig.get_paths("venv", {"base": str(folder), "platbase": str(folder)})
    return Path(paths["scripts"]), Path(paths["purelib"])


def link_with_requirements(name, site):
    distribution = importlib.metadata.distribution(name)
    for top in {file.parts[0] for file in distribution.files} - {"..", "__pycache__"}:
        if not (site / top).exists():
            (site / top).symlink_to(target := distribution.locate_file(top), target.is_dir())
    for requirement in distribution.requires or ():
        if ";" not in requirement:
            link_with_requirements(re.match(r"[\w.-]+", requirement)[0], site)


def bare_blender(folder):
    """Return the command that runs a script in a Blender that has none of our libraries."""
    if program := os.environ.get("BLENDER"):
        return [Path(program).resolve(), "--background", "--python-exit-code", "1", "--python"]
    programs, site = new_environment(folder)
    link_with_requirements("bpy", site)
    return [programs / "python", "-P"]


@contextlib.contextmanager
def serving(folder):
    """Yield the address of a folder's index, and the list of the names that have been asked for."""
    asked = []

    class Handler(http.server.SimpleHTTPRequestHandler):
        def log_message(self, *_):
            asked.append(self.path.partition("?")[0].rpartition("/")[2])

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(Handler, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/index.json", asked
        finally:
            server.shutdown()


def check_contents(archive, *, with_openimageio):
    with zipfile.ZipFile(archive) as file:
        names = [name for name in file.namelist() if not name.endswith("/")]
        wheels = [name for name in names if name.startswith("wheels/")]
        unpacked = [inner for name in wheels for inner in zipfile.ZipFile(BytesIO(file.read(name))).namelist()]
    assert not [name for name in names if name.startswith(("tests", "docs", "tools", "benchmarks", "cli", "training"))]
    assert {name for name in names if name.startswith("models/")} == {
        f"models/{name}" for name in (*MODELS, "NOTICE-mediapipe.txt")
    }
    libraries = {name.removeprefix("wheels/").partition("-")[0].lower() for name in wheels}
    needed = {"numba", "llvmlite", "scipy", "opencv_python_headless", "pillow", "pillow_heif", "safetensors"}
    assert libraries == needed | ({"openimageio"} if with_openimageio else set())
    site = rf"C:\Users\{'a' * 20}\AppData\Roaming\Blender Foundation\Blender\4.5\extensions\.local\lib\python3.11"
    assert len(rf"{site}\site-packages\{max(unpacked, key=len)}") < 260


def as_version(archive, version):
    """Replace a zip by the same as another version."""
    later = archive.with_name(archive.name.replace(__version__, version))
    with zipfile.ZipFile(archive) as old, zipfile.ZipFile(later, "w") as new:
        for name in old.namelist():
            data = old.read(name)
            if name == "blender_manifest.toml":
                data = data.replace(f'\nversion = "{__version__}"'.encode(), f'\nversion = "{version}"'.encode())
            new.writestr(name, data)
    archive.unlink()
    return later


def files_in(folder):
    return {path for path in folder.rglob("*") if path.is_file()}


@pytest.mark.skipif(SYSTEM is None, reason="there is no zip for this system")
@pytest.mark.newest_only
def test_the_zip_is_installed_from_a_repository_paints_is_updated_and_keeps_the_users_work_when_uninstalled(
    tmp_path, tools
):
    build_zip, release = tools
    served, user, home = (tmp_path / name for name in ("served", "Blénder 絵", "home"))
    for folder in (served, user, home):
        folder.mkdir()
    homes = dict.fromkeys(("HOME", "USERPROFILE", "APPDATA", "LOCALAPPDATA", "XDG_DATA_HOME", "XDG_CACHE_HOME"), home)
    old_folder = {"win32": "StyleBlit", "darwin": "Library/Application Support/StyleBlit"}.get(
        sys.platform, "styleblit"
    )
    (old_library := home / old_folder / "styles").mkdir(parents=True)
    old_style = Path(shutil.copy(ROOT / "tests" / "stored" / "format_1.styleblit", old_library))
    blender = bare_blender(tmp_path / "env")

    def step(name, *arguments):
        script = ROOT / "tests" / "support" / "installing.py"
        variables = homes | {"BLENDER_USER_RESOURCES": user, "NO_PROXY": "127.0.0.1", "no_proxy": "127.0.0.1"}
        run(*blender, script, "--", name, tmp_path, *arguments, cwd=tmp_path, **variables)
        return json.loads((tmp_path / f"{name}.json").read_text())

    said = step("introduce")
    is_official = (said["python"] == "3.13") == (said["blender"] >= [5, 1])
    variant = build_zip.Variant(SYSTEM, said["python"]) if is_official else build_zip.DISTRO
    archive = build_zip.build(variant, served)
    check_contents(archive, with_openimageio=not is_official)
    for other in [each for each in build_zip.OFFICIAL if each != variant] * is_official:
        with zipfile.ZipFile(served / other.file_name(__version__), "w") as decoy:
            decoy.writestr("blender_manifest.toml", build_zip.manifest_of(other, []))
            decoy.writestr("__init__.py", "raise ImportError('the zip for another Blender')")
    with serving(served) as (address, asked):
        release.write_index(served)
        installed = step("install", address)
        compiled = {path: path.stat().st_mtime_ns for path in user.rglob("*.nbc")}
        if said["blender"] < [4, 3] and not os.environ.get("BLENDER"):
            pytest.xfail("installed and painted, but bpy 4.2 crashes as it reads preferences that hold a repository")
        later = as_version(archive, LATER)
        release.write_index(served)
        folder_of_1_0 = user / "extensions" / ".user" / "ours" / "styleblit"
        for name in ("styles", "canvases"):
            (folder_of_1_0 / name).mkdir()
        shutil.copy(STYLE_OF_1_0, folder_of_1_0 / "styles")
        old_canvas = shutil.copy(installed["canvas"], folder_of_1_0 / "canvases" / "Old.png")
        write_image(old_canvas, read_image(old_canvas)[::-1])
        step("update")
        updated = step("restart", old_canvas)
        assert [name for name in asked if name.endswith(".zip")] == [archive.name, later.name]
        assert compiled and compiled == {path: path.stat().st_mtime_ns for path in user.rglob("*.nbc")}
        step("uninstall")
        assert not list((user / "extensions").rglob("*styleblit*")) and not list(user.rglob("numba"))
        reinstalled = step("reinstall")
        step("uninstall")
        with_own_folder = step("reinstall_again")
    assert (installed["version"], updated["version"]) == (__version__, LATER)
    first, second = read_image(tmp_path / "install.png"), read_image(tmp_path / "restart.png")
    assert first.shape == (108, 192, 4) and first[..., :3].std() > 0.05 and np.array_equal(first, second)
    # The style of release 0.1 came along once, and stayed deleted.
    (carried,) = set(installed["styles"]) - {"Mine"}
    assert carried not in updated["styles"] and "ok: " in updated["layered EXR"]
    assert set(updated["styles"]) == set(reinstalled["styles"]) == {"Mine", read_metadata(STYLE_OF_1_0).name}
    assert reinstalled["canvas opens"] and updated["old canvas is packed"]
    canvases = user / "datafiles" / "styleblit" / "canvases"
    assert files_in(canvases) == {Path(installed["canvas"]), canvases / "Old.png"}
    assert with_own_folder == {"styles": ["Mine"], "folder": str(tmp_path / "chosen")}
    assert {path for path in files_in(home) if "styleblit" in str(path.relative_to(home)).lower()} == {old_style}
    assert [path.name for path in files_in(tmp_path / "chosen")] == ["Mine.styleblit"]
    shutil.rmtree(tmp_path, ignore_errors=True)


def test_each_official_blender_has_exactly_one_zip(tools):
    manifests = [tomllib.loads(tools[0].manifest_of(variant, [])) for variant in tools[0].OFFICIAL]
    for system in SYSTEMS.values():
        for blender, python in (("4.2.0", "3.11"), ("5.0.9", "3.11"), ("5.1.0", "3.13"), ("6.0.0", "3.13")):
            fitting = [
                variant.python
                for variant, said in zip(tools[0].OFFICIAL, manifests, strict=True)
                if said["platforms"] == [system]
                and said["blender_version_min"] <= blender < said.get("blender_version_max", "9")
            ]
            assert fitting == [python]


# One route on each Python keeps the suite short, and still covers both.
@pytest.mark.newest_only
def test_the_installed_package_runs_the_demo(tmp_path, tools):
    source = tmp_path / "any name"
    ignored = shutil.ignore_patterns(".*", "build", "dist", "out", "models", "*.egg-info", "__pycache__")
    shutil.copytree(ROOT, source, ignore=ignored)
    tools[1].build_packages(source, tmp_path)
    (wheel,) = tmp_path.glob("*.whl")
    assert len(list(tmp_path.glob(f"styleblit-{__version__}.tar.gz"))) == 1
    for words in ("init -q", "add .", "-c user.name=test -c user.email=test@example.invalid commit -qm test"):
        run("git", *words.split(), cwd=source)
    programs, site = new_environment(tmp_path / "env")
    python = shutil.which("python", path=programs)
    run(
        sys.executable,
        "-m",
        "pip",
        "--python",
        python,
        "install",
        "--no-compile",
        f"git+{source.as_uri()}",
        cwd=tmp_path,
    )
    # So the wheel, which is built from the source archive, is as good as what git has installed.
    with zipfile.ZipFile(wheel) as archive:
        in_wheel = {site / name for name in archive.namelist() if name.startswith("styleblit/")}
    assert in_wheel == files_in(site / "styleblit")
    source.rename(tmp_path / "gone")
    run(programs / "styleblit", "demo", "-o", "pictures", cwd=tmp_path, STYLEBLIT_CACHE=tmp_path)
    for name in ("landscape.png", "landscape_presets.png", "still_life.png", "presets.png"):
        picture = read_image(tmp_path / "pictures" / name)
        assert picture.shape[1] >= 1600 and picture[..., :3].std() > 0.1
    shutil.rmtree(tmp_path, ignore_errors=True)

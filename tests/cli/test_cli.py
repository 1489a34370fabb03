import subprocess
import sys

import bpy
import numpy as np
import pytest

from pictures import ball, solid, to_bytes
from scenes import painted
from styleblit import Guides, Settings, Style, read_image, stylize, write_image
from styleblit.cli.main import main


def command(*arguments):
    return subprocess.run(
        [sys.executable, "-m", "styleblit", *map(str, arguments)], capture_output=True, text=True, timeout=300
    )


@pytest.fixture
def normals(tmp_path):
    guides = ball(64)
    write_image(tmp_path / "normals.png", np.dstack([(guides.normals + 1) / 2, guides.alpha]))
    return tmp_path / "normals.png"


def test_stylize_equals_the_library(normals, tmp_path):
    flags = ["--diameter", "90", "--threshold", "30", "--seed", "2", "--background-color", "#ff0000"]
    assert main(["stylize", "--style", "pastel", "--normals", str(normals), *flags, "-o", str(tmp_path / "o.png")]) == 0
    settings = Settings(diameter=90, threshold=30, seed=2, background="color", background_color=(1, 0, 0))
    expected = stylize(Style.load("pastel"), Guides.load(normals), settings)
    assert np.abs(read_image(tmp_path / "o.png") - expected).max() < 0.002


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("stylize --style nothing --normals {n} -o {t}/o.png", "nothing is neither"),
        ("stylize --style {t}/cut.png --normals {n} -o {t}/o.png", "cut.png"),
        ("stylize --style oil --normals {n} -o {n}", "also an input"),
        ("stylize --style oil --normals {n} -o {t}/o.xyz", "must end in"),
        ("stylize --style oil --normals {n} -o {n}/o.png", "Cannot write"),
        ("stylize --style oil --normals {n} --diameter 0 -o {t}/o.png", "diameter"),
        ("stylize --style oil --normals {n} --seed x -o {t}/o.png", "--seed"),
        ("render {t}/none.blend -o {t}/o.png", "none.blend"),
        ("render {n} -o {t}/o.png", "Cannot open"),
    ],
)
def test_a_fault_is_one_line_that_names_it(arguments, cause, normals, tmp_path):
    before = normals.read_bytes()
    (tmp_path / "cut.png").write_bytes(before[:300])
    result = command(*arguments.format(n=normals, t=tmp_path).split())
    assert result.returncode != 0 and result.stdout == ""
    assert len(result.stderr.splitlines()) == 1 and cause in result.stderr
    assert normals.read_bytes() == before and not (tmp_path / "o.png").exists()


def test_render_uses_the_saved_settings_and_a_flag_replaces_one(scene, tmp_path):
    scene.styleblit.preset, scene.styleblit.seed, scene.styleblit.light = "charcoal", 5, 0.3
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    scene.styleblit.light = 1
    result = command("render", tmp_path / "a.blend", "--light", "1", "-o", tmp_path / "still.png")
    assert (result.returncode, result.stdout) == (0, f"{tmp_path / 'still.png'}\n")
    assert np.abs(to_bytes(read_image(tmp_path / "still.png")) - to_bytes(painted())).max() <= 1


def test_render_takes_a_file_that_never_saw_the_addon(tmp_path):
    bpy.ops.wm.read_factory_settings()
    bpy.context.scene.render.resolution_percentage = 5
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    before = (tmp_path / "a.blend").read_bytes()
    write_image(tmp_path / "red.png", solid((0.8, 0.2, 0.2)))
    flags = ["--style", tmp_path / "red.png", "--frames", "2-3", "-o", tmp_path / "out" / "##.png"]
    assert command("render", tmp_path / "a.blend", *flags).returncode == 0
    assert sorted(path.name for path in (tmp_path / "out").glob("*.png")) == ["02.png", "03.png"]
    assert tuple(to_bytes(read_image(tmp_path / "out" / "03.png"))[27, 45]) == (204, 51, 51, 255)
    assert (tmp_path / "a.blend").read_bytes() == before

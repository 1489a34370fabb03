import os
import subprocess
import sys

import bpy
import numpy as np
import pytest

from blender_bugs import ends_a_process
from files import painting
from pictures import ball, solid, to_bytes
from scenes import painted
from styleblit import (
    Guides,
    Settings,
    Style,
    read_image,
    stylize,
    write_image,
)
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


@ends_a_process
def test_render_uses_the_saved_settings_and_a_flag_replaces_one(scene, tmp_path):
    scene.styleblit.preset, scene.styleblit.seed, scene.styleblit.light = "charcoal", 5, 0.3
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    scene.styleblit.light = 1
    result = command("render", tmp_path / "a.blend", "--light", "1", "-o", tmp_path / "still.png")
    assert (result.returncode, result.stdout) == (0, f"{tmp_path / 'still.png'}\n")
    assert np.abs(to_bytes(read_image(tmp_path / "still.png")) - to_bytes(painted())).max() <= 1


@ends_a_process
@pytest.mark.each_version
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


def test_an_unwritable_output_is_refused_before_any_input_is_read(tmp_path, capfd):
    (file := tmp_path / "file").touch()
    for arguments in (
        f"stylize --style none --normals none.png -o {file}/new/o.png",
        f"render none.blend -o {file}/#.png",
        f"render none.blend -o {tmp_path}/new/#.png --movie {file}/film.mp4",
        f"demo -o {file}",
    ):
        assert main(arguments.split()) == 1
        assert capfd.readouterr().err.startswith(f"styleblit: Cannot write to {file}")
    assert list(tmp_path.iterdir()) == [file]


ODD_NAMES = ["a b.PNG", "ö 日本.png", 'it\'s "x".png', "#1 100%s.png", "[a]*?.png", "$(touch x);`y`.png", "a.exr:b.png"]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such names")
def test_a_name_is_only_ever_a_name(tmp_path, monkeypatch):
    (folder := tmp_path / "# ö 50% [x]").mkdir()
    monkeypatch.chdir(folder)
    normals = np.dstack([(ball(24).normals + 1) / 2, ball(24).alpha])
    results = []
    for name in ODD_NAMES:
        style, guide, output = (str(folder / f"{part} {name}") for part in ("style", "normals", "out"))
        write_image(style, painting())
        write_image(guide, normals)
        assert main(["stylize", "--style", style, "--normals", guide, "-o", output]) == 0
        results.append(read_image(output))
    assert all(np.array_equal(result, results[0]) for result in results)
    assert len(os.listdir(folder)) == 3 * len(ODD_NAMES)


def test_no_output_replaces_an_input_by_any_name(tmp_path, capfd):
    for frame in (1, 2):
        write_image(tmp_path / f"n{frame}.png", np.dstack([(ball(24).normals + 1) / 2, ball(24).alpha]))
    write_image(style := tmp_path / "s2.png", painting())
    (tmp_path / "link").symlink_to(tmp_path)
    os.link(style, tmp_path / "hard2.png")
    before = {path: path.read_bytes() for path in tmp_path.glob("*.png")}
    for normals, output in (
        ("n1.png", "link/n1.png"),
        ("n#.png", "n#.png"),
        ("n#.png", "s#.png"),
        ("n#.png", "hard#.png"),
    ):
        arguments = ["--style", str(style), "--normals", str(tmp_path / normals), "-o", str(tmp_path / output)]
        assert main(["stylize", *arguments]) == 1 and "also an input" in capfd.readouterr().err
    assert {path: path.read_bytes() for path in tmp_path.glob("*.png")} == before

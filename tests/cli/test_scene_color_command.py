"""`styleblit stylize --color scene`."""

import cv2
import numpy as np
import pytest
from scipy import ndimage

from files import exr
from palettes import EARTH
from pictures import ball
from styleblit import (
    Guides,
    Settings,
    read_image,
    write_image,
)
from styleblit.cli.flags.settings import as_flags
from styleblit.cli.main import main
from vistas import error, lab, paint, vista


def test_the_command_paints_a_picture_alone_or_with_normals_and_depth(tmp_path):
    guides, paths = vista(), {name: str(tmp_path / f"{name}.png") for name in ("render", "normals", "depth", "out")}
    write_image(paths["render"], guides.render)
    write_image(paths["normals"], np.dstack([(guides.normals + 1) / 2, guides.alpha]), depth=16)
    cv2.imwrite(paths["depth"], np.where(guides.alpha, guides.depth.clip(0, 60) * 1000, 65535).astype(np.uint16))
    alone = ["stylize", "--color", "scene", "--render", paths["render"], "--diameter", "220", "-o", paths["out"]]
    assert main(alone) == 0
    first = read_image(paths["out"])
    assert np.abs(first - paint("oil", Guides(render=read_image(paths["render"])))).max() < 0.003
    assert main([*alone, "--style", "oil", "--normals", paths["normals"], "--depth-pass", paths["depth"]]) == 0
    second = read_image(paths["out"])
    assert error(first, guides).mean() < 9 and error(second, guides).mean() < 9 and (second[..., 3] == 1).all()
    ring = ndimage.binary_erosion(guides.ids == 2) & ~ndimage.binary_erosion(guides.ids == 2, iterations=3)
    assert (lab(second)[ring, 1] > 30).all()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--color scene --normals {n}", "pass --render"),
        ("--style oil --render {r} --color painting", "no use for --render"),
        ("--style oil --normals {n} --depth-pass {n}", "goes with --render"),
        ("--style {r} --render {r} --exemplar strokes", "r.png is blank"),
        ("--style {r} --render {r} --exemplar painting --circle 8,8,8", "only a sphere has one"),
        ("--style {r} --uv {n} --exemplar painting", "--exemplar goes with"),
        ("--color scene --render {r} --normals {n}", "must be of one frame"),
        ("--color scene --render {r} --depth-pass {n}", "must be of one frame"),
        ("--color scene --render {r}x", "r.pngx"),
    ],
)
def test_the_command_names_what_is_wrong_with_its_files(arguments, cause, tmp_path, capfd):
    guides, files = ball(16), {"n": tmp_path / "n.png", "r": tmp_path / "r.png"}
    write_image(files["n"], np.dstack([(guides.normals + 1) / 2, guides.alpha]))
    write_image(files["r"], np.ones((20, 20, 4), np.float32))
    assert main(["stylize", *arguments.format(**files).split(), "-o", str(tmp_path / "o.png")]) == 1
    assert cause in capfd.readouterr().err and not (tmp_path / "o.png").exists()


def sliding(folder, frame, kind):
    """The passes of two cards, of which the right one slides down by 5 px a frame."""
    y, x = np.indices((120, 240))
    u, v, one = x / 300 + 0.1, (y - 5 * frame * (x >= 120)) / 300 + 0.2, np.ones(x.shape)
    passes = {"Combined": {"R": 0.3 * one, "G": 0.4 * one, "B": 0.1 * one, "A": one}, "Map": {"U": u, "V": v}}
    passes |= {"Normal": {"X": 0 * u, "Y": 0 * u, "Z": one}, "Rest": {"X": u, "Y": 0 * u, "Z": v}}
    channels = {f"Layer.{name}.{key}": plane.astype(kind) for name in passes for key, plane in passes[name].items()}
    exr(folder / f"{frame}.exr", channels)


@pytest.mark.parametrize(
    ("flag", "kind"), [("--position={}:Rest", "f4"), ("--position={}:Rest", "f2"), ("--uv={}:Map", "f4")]
)
def test_a_film_from_passes_rides_on_positions_or_uvs_and_repaints_what_moved(flag, kind, tmp_path):
    for frame in (1, 2):
        sliding(tmp_path, frame, kind)

    def changes(*flags):
        files = [each.format(tmp_path / "#.exr") for each in (flag, "--render={}", "--passes={}")]
        look = (
            "--color=scene",
            "--style=gouache",
            "--diameter=100",
        )  # whose strokes do not reach the part that is judged
        assert main(["stylize", *files, *look, *flags, "-o", str(tmp_path / "out#.png")]) == 0
        first, second = (read_image(tmp_path / f"out{frame}.png") for frame in (1, 2))
        return np.abs(first - second)[:, :60].mean(), np.abs(first[:-5] - second[5:])[20:-20, 170:].mean()

    (_, riding), (still, repainted) = changes(), changes("--flicker=1", "--repaint=moved")
    assert riding < 0.2 * repainted and still < 0.05 * repainted


def test_the_command_mixes_from_pigments_and_names_a_bad_one(tmp_path, capfd):
    render, out = str(tmp_path / "render.png"), str(tmp_path / "out.png")
    write_image(render, vista().render)
    command = ["stylize", "--render", render, "--diameter", "220", "-o", out]
    assert main([*command, "--pigments", "2A3580, #8a3f22 fff", "--shadow-temperature", "-0.5"]) == 0
    expected = paint("oil", Guides(render=read_image(render)), pigments=EARTH, shadow_temperature=-0.5)
    assert np.abs(read_image(out) - expected).max() < 0.003
    with pytest.raises(SystemExit):
        main([*command, "--pigments", "#2a3580,sienna"])
    assert "--pigments: 'sienna' is not a color like #f4efe6" in capfd.readouterr().err


@pytest.mark.parametrize("pigments", [EARTH, ""])
def test_pigments_reach_a_clusters_workers_as_a_flag(pigments):
    given = Settings(pigments=pigments).given()
    (flag,) = as_flags(given)
    assert flag.startswith("--pigments=") and Settings(pigments=flag.partition("=")[2]).given() == given

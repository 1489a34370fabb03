"""`styleblit stylize` with UVs, any guides, sequences and passes from other renderers."""

import numpy as np
import OpenEXR
import pytest

from globes import globe, grain, interior, plane_uv, psnr
from styleblit import Guides, StyleBlitError, read_image, write_image
from styleblit.cli.main import main


@pytest.fixture(autouse=True)
def _in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write_exr(path, header=None, **passes):
    channels = {
        f"{name.rpartition('_')[0].replace('_', '.')}.{letter}": np.ascontiguousarray(plane, np.float32)
        for name, values in passes.items()
        for letter, plane in zip(name.rpartition("_")[2], np.moveaxis(np.atleast_3d(values), 2, 0), strict=True)
    }
    OpenEXR.File(dict(header or {}), channels).write(str(path))


def write_uv(path, guides, depth=16):
    write_image(path, np.dstack([guides.uv, np.zeros(guides.shape), guides.alpha]), depth=depth)


def run(line):
    return main(["stylize", *line.split()])


def test_a_guide_pair_paints_a_numbered_sequence_with_flicker():
    write_image("paint.png", painting := grain((96, 96)))
    for frame, roll in ((1, 0), (2, 90), (3, 90)):
        write_uv(f"uv_{frame:03}.png", globe(96, roll=roll))
    assert run("--style paint.png --guide uv_001.png uv_###.png --weight 2 -o out/f.png") == 0
    first, second, third = (read_image(f"out/f000{frame}.png") for frame in (1, 2, 3))
    inside = interior(globe(96).alpha, 4)
    assert psnr(first, painting, first[..., 3]) > 45 and np.array_equal(first[..., 3], globe(96).alpha)
    assert psnr(second, np.rot90(painting), inside) > 40 and np.array_equal(second, third)
    assert run("--style paint.png --guide uv_001.png uv_###.png --flicker 1 --frames 3 -o out/g##.png") == 0
    assert psnr(read_image("out/g03.png"), third, inside) < 35


def test_each_weight_belongs_to_the_guide_before_it():
    left = (np.indices((32, 32))[1] < 16) * 1.0
    write_image("a.png", left)
    write_image("b.png", 1 - left)
    for flags, expected in (("a.png --weight 3 --guide a.png b.png", 1), ("a.png --guide a.png b.png --weight 3", 0)):
        assert run(f"--style a.png --guide a.png {flags} -o out.png") == 0
        assert read_image("out.png")[9, 4, 0] == expected


def test_a_painted_view_and_an_unwrap_from_files():
    write_image("paint.png", painting := grain((96, 96)))
    front = globe(96)
    write_exr(
        "front.exr", L_UV_UVA=np.dstack([front.uv, front.alpha]), L_Normal_XYZ=front.normals * front.alpha[..., None]
    )
    write_uv("rolled.png", globe(96, roll=180))
    assert run("--view paint.png front.exr --uv rolled.png -o out.png") == 0
    assert psnr(read_image("out.png"), painting[::-1, ::-1], interior(front.alpha, 4)) > 40
    write_exr("flat.exr", st_RG=plane_uv((96, 96))[::-1], N_XYZ=np.ones((96, 96, 3)) * (0, 0, 1))
    assert run("--style paint.png --passes flat.exr --guide uv --flip-v -o out.png") == 0
    assert psnr(read_image("out.png"), painting, np.ones((96, 96))) > 45


def test_layers_spaces_and_a_flipped_green_give_the_same_normals():
    ball = globe(48)
    normals, turn = ball.normals * ball.alpha[..., None], np.array([[1, 0, 0], [0, 0, -1], [0, 1, 0]], np.float32)
    matrix = np.eye(4, dtype=np.float32)
    matrix[:3, :3] = turn
    write_exr(
        "many.exr", {"worldToCamera": matrix}, Front_Normal_XYZ=normals, World_Normal_XYZ=normals @ turn.T,
        Odd_Down_RGB=normals * (1, -1, 1) / 2 + 0.5, Front_Combined_RGBA=np.dstack([normals, ball.alpha]),
    )  # fmt: skip
    for name, options in (
        ("many.exr", {"layer": "Front"}),
        ("many.exr:Front.Normal", {}),
        ("many.exr", {"layer": "World", "space": "world"}),
        ("many.exr", {"layer": "World", "space": "world", "camera_rotation": (90, 0, 0)}),
        ("many.exr", {"layer": "Down", "flip_green": True}),
    ):
        read = Guides.load(name, **options)
        assert np.array_equal(read.alpha, ball.alpha) and np.abs(read.normals - normals).max() < 1e-5
    with pytest.raises(StyleBlitError, match=r"several layers: choose one of Front\.Normal, World\.Normal"):
        Guides.load("many.exr")
    with pytest.raises(StyleBlitError, match="no layer 'Back'"):
        Guides.load("many.exr", layer="Back")
    assert run("--style oil --normals many.exr --layer World --space world --camera-rotation 90 0 0 -o out.png") == 0


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--style a.png --guide small.png a.png", "small.png is 8x8 px, but a.png is 16x16 px"),
        ("--style a.png --guide a.png a.png --guide a.png small.png", "they must have one size"),
        ("--style a.png --guide a.png t##.png", "No file is named like t##.png"),
        ("--style a.png --guide a.png a.png --weight -1", "weight must be a number from 0 up"),
        ("--style a.png --guide uv", "pass --uv or --passes"),
        ("--style a.png --normals a.png --space world", "need the camera's rotation"),
        ("--style a.png", "nothing to paint"),
        ("--normals a.png", "pass --style"),
        ("--style a.png --guide a.png out.png", "it is also an input"),
    ],
)
def test_bad_input_gets_one_line(flags, message, capfd):
    for name, size in (("a", 16), ("small", 8), ("out", 16)):
        write_image(f"{name}.png", grain((size, size)))
    assert run(f"{flags} -o out.png") == 1
    (line,) = capfd.readouterr().err.splitlines()
    assert message in line

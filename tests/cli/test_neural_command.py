"""`styleblit neural`, and scene colour on a plain video."""

import numpy as np
import pytest

import faces
from footage import change_along, pan
from hub import without_models
from styleblit import NeuralSettings, NeuralStyle, Video, paint_neural, read_image, write_image, write_video
from styleblit.cli.main import main
from styleblit.core.common.color import luma
from styleblit.core.io.images import as_rgba

PHOTO, PAINTING = as_rgba(faces.photo(120)[0]), as_rgba(faces.painted(140)[0])


def test_the_command_paints_stills_and_sequences_as_the_library_does(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    for name, picture in {"style.png": PAINTING, "in/1.png": PHOTO, "in/2.png": PHOTO[::-1]}.items():
        write_image(name, picture)

    def run(target, style, output, *flags):
        return main(["neural", target, "--style", style, "--size", "64", "-o", output, *flags]), capfd.readouterr().err

    assert run("in/#.png", "style.png", "out/", "--method", "reshuffle")[0] == 0
    settings = NeuralSettings(size=64, method="reshuffle")
    shot = [read_image(f"in/{number}.png") for number in (1, 2)]
    wanted = paint_neural(NeuralStyle.load("style.png"), shot[1], settings, shot=shot)
    np.testing.assert_allclose(read_image("out/0002.png"), wanted, atol=0.003)
    assert run("in/1.png", "oil", "oil.png") == (0, "") and read_image("oil.png")[..., 3].min() == 1
    faults = {
        "also an input": ("in/1.png", "style.png", "style.png"),
        "gone.png": ("in/1.png", "gone.png", "a.png"),
        "patch_size must be": ("in/1.png", "style.png", "a.png", "--patch-size", "0"),
        "lacks a .safetensors file": ("in/1.png", "style.png", "a.png", "--models", "in"),
    }
    for words, arguments in faults.items():
        status, said = run(*arguments)
        assert status == 1 and words in said and said.count("\n") == 1 and not (tmp_path / "a.png").exists()


def test_a_new_user_gets_the_small_network_from_the_hub_and_a_picture(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    write_image("style.png", PAINTING * (1, 0, 1, 1))
    write_image("in.png", PHOTO)
    without_models(monkeypatch, tmp_path)
    command = ["neural", "in.png", "--style", "style.png", "--size", "64", "-o", "out.png"]
    status, said = main(command), capfd.readouterr().err
    if "Cannot fetch" in said:
        pytest.skip(f"The hub is out of reach: {said}")
    assert status == 0 and "ResNet-18 (3 MB, Apache-2.0)" in said and "100%" in said
    result = read_image("out.png")
    assert result[..., 1].max() < 0.02 and np.corrcoef(luma(result).ravel(), luma(PHOTO).ravel())[0, 1] > 0.7
    monkeypatch.setenv("HF_HUB_OFFLINE", "1")
    assert main([*command, "--method", "reshuffle"]) == 0 and not capfd.readouterr().err
    assert main([*command, "--decoding", "optimize"]) == 1 and "HF_HUB_OFFLINE forbids" in capfd.readouterr().err


@pytest.mark.parametrize(
    "command", ["neural --style style.png --size 64", "stylize --color scene --diameter 120 --render"]
)
def test_a_video_keeps_its_strokes_unless_each_frame_is_to_stand_alone(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    pictures, flows = pan(3)
    write_image("style.png", PAINTING)
    write_video("in.mp4", enumerate(pictures, 1))
    for flags in ("-o carried/#.png", "--no-carry -o alone/#.png", "--no-carry --frames 3 -o one.png", "-o out.mp4"):
        assert main([*command.split(), "in.mp4", *flags.split()]) == 0
    carried, alone = ([read_image(f"{name}/{n}.png") for n in (1, 2, 3)] for name in ("carried", "alone"))
    assert change_along(carried, flows) < 0.6 * change_along(alone, flows) and Video("out.mp4").count == 3
    np.testing.assert_array_equal(read_image("one.png"), alone[2])

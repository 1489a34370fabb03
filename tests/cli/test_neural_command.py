"""`styleblit neural`."""

import numpy as np

import faces
from styleblit import NeuralSettings, NeuralStyle, paint_neural, read_image, write_image
from styleblit.cli.main import main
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
    wanted = paint_neural(NeuralStyle.load("style.png"), read_image("in/2.png"), settings)
    np.testing.assert_allclose(read_image("out/0002.png"), wanted, atol=0.003)
    assert run("in/1.png", "oil", "oil.png") == (0, "") and read_image("oil.png")[..., 3].min() == 1
    faults = {
        "also an input": ("in/1.png", "style.png", "style.png"),
        "gone.png": ("in/1.png", "gone.png", "a.png"),
        "patch_size must be": ("in/1.png", "style.png", "a.png", "--patch-size", "0"),
        "lacks vgg19.bin": ("in/1.png", "style.png", "a.png", "--models", "in"),
    }
    for words, arguments in faults.items():
        status, said = run(*arguments)
        assert status == 1 and words in said and said.count("\n") == 1 and not (tmp_path / "a.png").exists()

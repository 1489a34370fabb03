"""`styleblit train`, and painting with what it has learnt."""

import numpy as np
import pytest

import packaged_vgg
from footage import landscape, pan
from styleblit import Decoder, NeuralSettings, NeuralStyle, StyleBlitError, paint_neural, read_image, write_image
from styleblit.cli.main import main
from styleblit.core.common.work import complete
from styleblit.core.neural import finishes
from styleblit.core.neural.networks import vgg
from styleblit.core.neural.networks.decoder import STAGES, shapes_of
from styleblit.core.neural.networks.inversion import SMOOTHNESS, objective
from styleblit.core.neural.networks.loading import load_vgg
from styleblit.core.neural.pyramid import Pyramid

torch = pytest.importorskip("torch", reason="training needs the extra [train]")
from styleblit.training import losses, trainer  # noqa: E402

PAINTING, UNSEEN = landscape(64, 64, 5), landscape(64, 64, 9)


@pytest.fixture
def train(tmp_path, monkeypatch, capfd):
    """Small squares make the steps quick."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(trainer, "_BATCHES", {key: (1, 96 if key[1] == 4 else 72) for key in trainer._BATCHES})
    torch.set_num_threads(1)
    write_image("style.png", PAINTING)
    for number, picture in enumerate(pan(3, (64, 64), (30, 20))[0]):
        write_image(f"shot/{number}.png", picture)

    def run(*flags, source="shot", output="a.safetensors"):
        status = main(["train", source, "--style", "style.png", "--size", "64", "-o", output, *flags])
        return status, capfd.readouterr().err

    return run


def as_batch(values):
    return torch.from_numpy(values).permute(2, 0, 1)[None]


def random_decoder(method):
    rng = np.random.default_rng(0)
    tensors = {
        name: rng.normal(0, np.prod(shape[1:]) ** -0.5 if shape[1:] else 0.1, shape).astype(np.float32)
        for name, shape in shapes_of(method).items()
    }
    return Decoder(tensors, {"method": method}), {name: torch.from_numpy(each) for name, each in tensors.items()}


def middle(values, side):
    margin = (len(values) - side) // 2
    return values[margin:-margin, margin:-margin]


@pytest.mark.parametrize(("method", "level"), [(method, level) for method in STAGES for level in STAGES[method]])
def test_numpy_decodes_as_pytorch_does(method, level):
    rng, (decoder, layers) = np.random.default_rng(1), random_decoder(method)
    features, guess = rng.random((12, 12, 32 << level), np.float32), rng.random((48, 48, 3), np.float32)
    theirs = losses.decode(layers, method, level, as_batch(features), as_batch(guess))[0].permute(1, 2, 0).numpy()
    np.testing.assert_allclose(middle(decoder.decode(level, features, guess), len(theirs)), theirs, atol=1e-4)


def test_the_swap_loss_is_the_one_that_optimized_lowers():
    (decoder, layers), guess = random_decoder("swap"), vgg.encode(landscape(80, 80))
    features = load_vgg().forward(vgg.encode(landscape(80, 80, 1)), 0, 3)
    picture = decoder.decode(3, features, guess)
    error = np.square(middle(load_vgg().forward(picture, 0, 3) - features, 6)).mean()
    variation = sum(np.square(np.diff(middle(picture, 44), axis=axis)).mean() for axis in (0, 1))
    loss = losses.swap_loss(layers, losses.VggEncoder(load_vgg()), as_batch(features), as_batch(guess))
    assert loss.item() == pytest.approx(error + SMOOTHNESS[3] * variation * picture.size / features.size, rel=1e-3)


def unseen_loss(decoder):
    """Each paper's, on a picture that was not among those to learn from."""
    picture, settings = Pyramid(UNSEEN.copy(), 1), NeuralSettings(method=decoder.method, decoding="network", size=64)
    if decoder.method == "swap":
        matched = complete(finishes.match(picture, painting := NeuralStyle(PAINTING).on(picture, 1), settings, decoder))
        drawn = decoder.decode(3, matched.features, finishes.first_guess(painting, matched))
        return [objective(load_vgg(), matched.features, 0, 3, SMOOTHNESS[3])(drawn)[0]]
    maps, stages = picture.features(load_vgg(), 4), STAGES["reshuffle"].items()
    return [np.square(decoder.decode(level, maps[level], None) - maps[each.lower]).mean() for level, each in stages]


@pytest.mark.parametrize("method", STAGES)
def test_a_tiny_one_learns_goes_on_and_paints(train, tmp_path, method):
    (tmp_path / "shot/notes.txt").write_text("No picture")
    status, said = train("--method", method, "--steps", "1")
    assert status == 0 and "100% step 1," in said and "Passed over" in said and "notes.txt" in said
    before = unseen_loss(Decoder.load("a.safetensors"))
    assert "has had 1 steps" in train("--steps", "40")[1]
    decoder = Decoder.load("a.safetensors")
    assert (decoder.method, decoder.notes["steps"], decoder.notes["vgg"]) == (method, "40", load_vgg().digest)
    assert np.all(np.divide(unseen_loss(decoder), before) < 0.85)
    assert "Ask for more" in train("--steps", "40")[1] and Decoder.load("a.safetensors").digest == decoder.digest
    flags = "--style", "style.png", "--size", "64", "--decoder", "a.safetensors", "-o", "out.png"
    assert main(["neural", "shot/1.png", *flags]) == 0
    settings = NeuralSettings(method=method, decoding="network", size=64)
    wanted = paint_neural(NeuralStyle.load("style.png"), read_image("shot/1.png"), settings, decoder=decoder)
    np.testing.assert_allclose(read_image("out.png"), wanted, atol=0.003)


def test_an_interrupted_run_ends_as_one_that_was_not(train, monkeypatch):
    train("--steps", "6", output="whole.safetensors")
    loss, calls = losses.swap_loss, iter(range(100))

    def interrupted(*arguments):
        if next(calls) == 3:
            raise KeyboardInterrupt
        return loss(*arguments)

    monkeypatch.setattr(trainer, "swap_loss", interrupted)
    status, said = train("--steps", "6")
    assert status == 130 and "run the same command" in said and Decoder.load("a.safetensors").notes["steps"] == "3"
    assert train("--steps", "6")[0] == 0
    assert Decoder.load("a.safetensors").digest == Decoder.load("whole.safetensors").digest


def test_what_does_not_fit_is_refused_and_no_file_is_harmed(train, tmp_path):
    train("--steps", "1")
    (tmp_path / "empty").mkdir()
    files = {path: path.read_bytes() for path in (tmp_path / "a.safetensors", tmp_path / "style.png")}
    faults = {
        "trained for the method Faithful": train("--method", "reshuffle"),
        "another VGG-19": train("--models", str(packaged_vgg.folder_of_0_1(tmp_path / "old models"))),
        "left as it is": train(output="style.png"),
        "holds no picture": train(source="empty"),
        "gone.mp4": train(source="gone.mp4"),
    }
    assert [words for words, (status, said) in faults.items() if status != 1 or words not in said] == []
    assert files == {path: path.read_bytes() for path in files}
    with pytest.raises(StyleBlitError, match="needs a decoder"):
        paint_neural(NeuralStyle(PAINTING), UNSEEN, NeuralSettings(decoding="network"))
    with pytest.raises(StyleBlitError, match="not a decoder"):
        Decoder.load(packaged_vgg.CONVERTED)
    (tmp_path / "newer").write_bytes(files[tmp_path / "a.safetensors"].replace(b'"version":"1"', b'"version":"2"'))
    with pytest.raises(StyleBlitError, match="newer version"):
        Decoder.load("newer")

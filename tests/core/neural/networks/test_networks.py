import io
import pickle

import numpy as np
import pytest
from scipy import ndimage, signal

import packaged_vgg
from hub import serving
from pictures import ROOT
from styleblit import NeuralSettings, StyleBlitError
from styleblit.core.common.work import complete
from styleblit.core.io.tensors import write_tensors
from styleblit.core.neural.networks import vgg, weights
from styleblit.core.neural.networks.catalog import RESNET, VGG
from styleblit.core.neural.networks.decoder import Decoder
from styleblit.core.neural.networks.inversion import minimise, objective
from styleblit.core.neural.networks.loading import load_vgg, network_for
from styleblit.core.neural.networks.migration import convert_vgg_bin
from styleblit.core.neural.networks.resnet import ResNet


def convolved(values, weight, stride=1):
    reach = weight.shape[2] // 2
    padded = np.pad(values.astype(np.float64), ((reach, reach), (reach, reach), (0, 0)), "edge")
    planes = [signal.correlate(padded, kernel.transpose(1, 2, 0), "valid", "direct") for kernel in weight]
    return np.dstack(planes)[::stride, ::stride]


def to_relu2_1(values, layers):
    for number, (weight, bias) in enumerate(layers):
        values = values.reshape(3, 2, 4, 2, -1).max(axis=(1, 3)) if number == 2 else values
        values = np.maximum(convolved(values, weight) + bias, 0)
    return values


def assert_proportional(ours, theirs):
    np.testing.assert_allclose(ours / ours.max(), theirs / theirs.max(), atol=2e-5)


def test_vgg_equals_plain_convolutions_in_timms_layout_and_in_oxfords():
    rgb, tensors = np.random.default_rng(0).random((6, 8, 3), np.float32), VGG.read(packaged_vgg.CONVERTED)
    ours = load_vgg().features({0: vgg.encode(rgb)}, 2)[2]
    layers = [(tensors[f"features.{n}.weight"], tensors[f"features.{n}.bias"]) for n in (0, 2, 5)]
    assert_proportional(ours, to_relu2_1((rgb - (0.485, 0.456, 0.406)) / (0.229, 0.224, 0.225), layers))
    file, layers = io.BytesIO(packaged_vgg.OLD.read_bytes()), []
    for inputs, outputs in ((3, 64), (64, 64), (64, 128)):
        indices = np.frombuffer(file.read(9 * inputs * outputs), np.uint8).reshape(outputs, inputs, 3, 3)
        layers.append((np.frombuffer(file.read(1024), "<f4")[indices], np.frombuffer(file.read(4 * outputs), "<f4")))
    assert_proportional(ours, to_relu2_1(rgb[..., ::-1] * 255 - (103.939, 116.779, 123.68), layers))


def test_the_scale_of_the_weights_changes_no_feature(tmp_path):
    picture = {0: vgg.encode(np.random.default_rng(0).random((16, 24, 3), np.float32))}
    old = vgg.Vgg(VGG.read(convert_vgg_bin(packaged_vgg.OLD.parent, tmp_path)))
    for level in (2, 3, 4):
        np.testing.assert_allclose(old.features(picture, 4)[level], load_vgg().features(picture, 4)[level], atol=1e-3)
    assert old.digest != load_vgg().digest


def random_resnet():
    rng = np.random.default_rng(0)
    return {
        name: (rng.normal(0, np.prod(shape[1:]) ** -0.5, shape) if shape[1:] else rng.uniform(0.2, 1, shape)).astype(
            "f4"
        )
        for name, shape in RESNET.shapes.items()
    }


def test_resnet_equals_plain_code():
    tensors, picture = random_resnet(), np.random.default_rng(1).standard_normal((16, 24, 3), np.float32)

    def normed(values, convolution, norm, stride=1):
        gain, bias, mean, variance = (tensors[f"{norm}.{n}"] for n in ("weight", "bias", "running_mean", "running_var"))
        sums = convolved(values, tensors[f"{convolution}.weight"], stride)
        return (sums - mean) / np.sqrt(variance + 1e-5) * gain + bias

    values = ndimage.maximum_filter(normed(picture, "conv1", "bn1", 2).clip(0), (3, 3, 1), mode="nearest")[::2, ::2]
    ours = ResNet(tensors).features({0: picture}, 4)
    for name, stride, level in (("layer1.0", 1, 0), ("layer1.1", 1, 3), ("layer2.0", 2, 0), ("layer2.1", 1, 4)):
        inner = normed(normed(values, f"{name}.conv1", f"{name}.bn1", stride).clip(0), f"{name}.conv2", f"{name}.bn2")
        shortcut = values if stride == 1 else normed(values, f"{name}.downsample.0", f"{name}.downsample.1", 2)
        values = (inner + shortcut).clip(0)
        if level:
            np.testing.assert_allclose(ours[level], values, atol=1e-4)


@pytest.mark.parametrize(("start", "end", "smoothness"), [(0, 3, 1), (0, 4, 0), (2, 3, 0), (3, 4, 2)])
def test_the_backward_pass_passes_a_gradient_check(start, end, smoothness):
    rng, network = np.random.default_rng(end), load_vgg()
    ours, theirs = (vgg.encode(rgb) for rgb in rng.random((2, 16, 24, 3)))
    values = network.forward(ours, 0, start)
    values = values + 0.01 * rng.random(values.shape)  # off the ties of pooling, where there is no gradient
    loss = objective(network, network.forward(theirs, 0, end), start, end, smoothness)
    gradient = loss(values)[1]
    for step in rng.standard_normal((2, *values.shape)) * 1e-8:
        slope = (loss(values + step)[0] - loss(values - step)[0]) / 2
        assert slope == pytest.approx(np.vdot(gradient, step), rel=1e-3)


def test_optimisation_recovers_a_picture_from_its_features():
    rgb, network = np.random.default_rng(0).random((4, 4, 3), np.float32).repeat(4, 0).repeat(4, 1), load_vgg()
    loss, guess = objective(network, network.forward(vgg.encode(rgb), 0, 2), 0, 2), vgg.encode(np.full_like(rgb, 0.5))
    found = complete(minimise(loss, guess, 60))
    assert loss(found)[0] < 0.01 * loss(guess)[0] and np.abs(vgg.decode(found) - rgb).mean() < 0.1


def test_strokes_takes_the_small_network_until_vgg_is_at_hand(monkeypatch, tmp_path):
    write_tensors(small := tmp_path / "small", random_resnet(), {})
    files = {RESNET.repository: small.read_bytes(), VGG.repository: packaged_vgg.CONVERTED.read_bytes()}
    digest = load_vgg().digest
    with serving(monkeypatch, tmp_path, files) as hub:
        assert isinstance(network_for(NeuralSettings()), ResNet) and hub.sent < 3e6
        assert network_for(NeuralSettings(decoding="optimize")).digest == digest
        hub.files = {}
        assert network_for(NeuralSettings()).digest == digest
        assert isinstance(network_for(NeuralSettings(network="resnet18")), ResNet)
    with pytest.raises(StyleBlitError, match="other finishes need VGG-19"):
        network_for(NeuralSettings(network="resnet18", decoding="optimize"))


@pytest.mark.parametrize("place", ["cache/models", "named"])
def test_the_file_of_release_0_1_is_converted_once_and_its_decoders_still_fit(monkeypatch, tmp_path, place):
    folder = packaged_vgg.folder_of_0_1(tmp_path / place)
    with serving(monkeypatch, tmp_path, {}):
        if place == "named":
            monkeypatch.setenv("STYLEBLIT_MODELS", str(folder))
        converted = weights.find(VGG)
        assert sorted(folder.iterdir()) == [converted, folder / "vgg19.bin"]
        (folder / "vgg19.bin").unlink()
        decoder = Decoder.load(ROOT / "tests" / "stored" / "format_1.safetensors")
        assert decoder.notes["vgg"] == load_vgg().digest


@pytest.mark.parametrize("place", ["cache/models", "named"])
def test_a_damaged_file_of_release_0_1_is_passed_over(monkeypatch, tmp_path, place):
    folder = packaged_vgg.folder_of_0_1(tmp_path / place)
    with (folder / "vgg19.bin").open("r+b") as file:
        file.write(b"damaged")
    with serving(monkeypatch, tmp_path, {}):
        if place == "named":
            monkeypatch.setenv("STYLEBLIT_MODELS", str(folder))
        with pytest.raises(StyleBlitError, match=r"lacks a \.safetensors" if place == "named" else r"404.*--models"):
            load_vgg()


def test_a_folder_that_refuses_the_converted_file_is_named(monkeypatch, tmp_path):
    folder = packaged_vgg.folder_of_0_1(tmp_path / "named")
    (folder / VGG.file_name).mkdir()
    monkeypatch.setenv("STYLEBLIT_MODELS", str(folder))
    with pytest.raises(StyleBlitError, match=r"vgg19\.bin in .*named must be converted, once\. Cannot write"):
        load_vgg()


@pytest.mark.parametrize(("variable", "cache"), [("HF_HOME", "hub"), ("HF_HUB_CACHE", "")])
def test_what_release_1_0_has_downloaded_is_not_fetched_again(monkeypatch, tmp_path, variable, cache):
    snapshot = tmp_path / "chosen" / cache / "models--timm--resnet18.a1_in1k" / "snapshots" / ("c0ffee" * 6)
    write_tensors(snapshot / "styleblit-resnet18.a1_in1k.safetensors", random_resnet(), {})
    with serving(monkeypatch, tmp_path, {}) as hub:
        monkeypatch.setenv(variable, str(tmp_path / "chosen"))
        assert network_for(NeuralSettings()).digest == ResNet(random_resnet()).digest
    assert not hub.tokens


def test_the_packaged_file_is_never_unpickled(tmp_path):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "ran"), "w")

    assert str(tmp_path / "ran") in packaged_vgg.strings(io.BytesIO(pickle.dumps(Trap(), 2)))
    assert not (tmp_path / "ran").exists()

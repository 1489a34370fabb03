"""A network, loaded once."""

from pathlib import Path

from ...common.memory import remembered
from ...common.work import complete
from ...io.hub import HubModel
from ..settings import NeuralSettings
from . import weights
from .resnet import ResNet
from .vgg import Vgg

Network = Vgg | ResNet


@remembered(2)
def _loaded(model: HubModel, path: Path, _changed: int) -> Network:
    return (Vgg if model is weights.VGG else ResNet)(weights.read(model, path))


def _load(model: HubModel) -> Network:
    path = complete(weights.at_hand(model))
    return _loaded(model, path, path.stat().st_mtime_ns)


def network_for(settings: NeuralSettings) -> Network:
    """Return the one that some settings match by."""
    return _load(weights.needed_by(settings))


def load_vgg() -> Vgg:
    """Return the papers' network."""
    network = _load(weights.VGG)
    assert isinstance(network, Vgg)
    return network

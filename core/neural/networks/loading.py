"""A network, loaded once."""

from pathlib import Path

from ...common.memory import remembered
from ...common.work import complete
from ...io.hub import HubModel
from ..settings import NeuralSettings
from . import weights
from .catalog import VGG
from .resnet import ResNet
from .vgg import Vgg

Network = Vgg | ResNet


@remembered(2)
def _loaded(model: HubModel, path: Path, _changed: int) -> Network:
    return (Vgg if model is VGG else ResNet)(model.read(path))


def _load(model: HubModel) -> Network:
    path = complete(weights.find_or_fetch(model))
    return _loaded(model, path, path.stat().st_mtime_ns)


def network_for(settings: NeuralSettings) -> Network:
    """Return the network that some settings match by."""
    return _load(weights.needed_by(settings))


def load_vgg() -> Vgg:
    """Return VGG-19, which both papers use."""
    network = _load(VGG)
    assert isinstance(network, Vgg)
    return network

"""The two networks' weights: which one a picture needs, where it is, and getting it."""

from pathlib import Path

from ...common.work import Work
from ...errors import StyleBlitError
from ...io.download import DownloadError
from ...io.hub import HubModel
from ...io.models import IS_EXTENSION, chosen_folder, kept_folder, usual_folders
from ...io.tensors import write_tensors
from ..settings import NeuralSettings
from .catalog import NETWORKS, RESNET, VGG
from .migration import convert_vgg_bin, downloaded_by_1_0, has_vgg_bin


def find(model: HubModel) -> Path | None:
    """Return a network's file, if it is on this machine. The first search to meet a `vgg19.bin` converts that."""
    chosen = chosen_folder()
    for folder in [chosen] if chosen else usual_folders():
        path = model.find_in(folder)
        if path:
            return path
        if model is VGG and has_vgg_bin(folder):
            try:
                return convert_vgg_bin(folder, chosen or kept_folder())
            except StyleBlitError as error:
                raise StyleBlitError(f"The vgg19.bin in {folder} must be converted, once. {error}") from error
    return None if chosen else downloaded_by_1_0(model)


def has_vgg(folder: Path) -> bool:
    """Whether `adopt` would find VGG-19 in a folder."""
    return VGG.find_in(folder) is not None or has_vgg_bin(folder)


def _lacking(model: HubModel, folder: Path) -> StyleBlitError:
    """Return the error for a folder without a network. Where ResNet-18 is wanted, VGG-19 would have done too."""
    repositories = VGG.repository if model is VGG else f"{VGG.repository} or {RESNET.repository}"
    return StyleBlitError(f"{folder} lacks a .safetensors file of {repositories}")


def adopt(model: HubModel, folder: Path) -> None:
    """Copy what is needed of a network from a folder into our own."""
    chosen = chosen_folder()
    if chosen:
        raise StyleBlitError(f"STYLEBLIT_MODELS names {chosen} for all models: put the file there")
    path = model.find_in(folder)
    if path:
        write_tensors(kept_folder() / model.file_name, model.read(path), {})
    elif model is VGG and has_vgg_bin(folder):
        convert_vgg_bin(folder, kept_folder())
    else:
        raise _lacking(model, folder)


def needed_by(settings: NeuralSettings) -> HubModel:
    """Return the network that some settings match by."""
    if settings.decoding != "fast":
        if settings.network == "resnet18":
            raise StyleBlitError("ResNet-18 only finds matches for Strokes: the other finishes need VGG-19")
        return VGG
    return NETWORKS.get(settings.network) or (VGG if find(VGG) else RESNET)


def fetch(model: HubModel) -> Work[Path]:
    """Download a network into our own folder, and return its file."""
    chosen = chosen_folder()
    if chosen:
        raise _lacking(model, chosen)
    try:
        return (yield from model.fetch(kept_folder()))
    except DownloadError as error:
        place = "choose that with From a Folder" if IS_EXTENSION else "name that in --models or STYLEBLIT_MODELS"
        raise StyleBlitError(f"{error}. Put {model.repository}'s model.safetensors in a folder, and {place}") from error


def find_or_fetch(model: HubModel) -> Work[Path]:
    """Return a network's file. The command and the library download it if they must."""
    path = find(model)
    if path:
        return path
    if IS_EXTENSION and not chosen_folder():
        raise StyleBlitError(f"The network {model.title} is missing: click Download in the StyleBlit panel")
    return (yield from fetch(model))

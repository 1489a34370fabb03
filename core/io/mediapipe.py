"""MediaPipe's models: bundled, or fetched from their publisher and checked."""

import contextlib
import hashlib
from collections.abc import Sequence
from typing import NamedTuple

from ..common.work import Work, complete, part
from ..errors import StyleBlitError
from .download import DownloadError, RemoteFile
from .folders import replacing
from .models import IS_EXTENSION, chosen_folder, kept_folder, usual_folders

#: Where MediaPipe's own build takes them from.
ADDRESS = "https://storage.googleapis.com/mediapipe-assets"


class ModelFile(NamedTuple):
    """One published .tflite file, pinned by its digest."""

    #: Its folder among the modules of MediaPipe's wheel.
    module: str
    sha256: str
    size: int
    #: Which version of the published file it is.
    generation: int


MODELS = {
    "face_detection_short_range.tflite": ModelFile(
        "face_detection", "bbff11cebd1eb27a1e004cae0b0e63ec8c551cbf34a4451148b4908b8db3eca8", 229714, 1677044301978921
    ),
    "face_landmark.tflite": ModelFile(
        "face_landmark", "1055cb9d4a9ca8b8c688902a3a5194311138ba256bcc94e336d8373a5f30c814", 1242398, 1676316347980492
    ),
    "palm_detection_lite.tflite": ModelFile(
        "palm_detection", "e9a4aaddf90dda56a87235303cf00e4c2d3fb28725f68fd88772997dac905c18", 1985440, 1661875885885770
    ),
    "hand_landmark_lite.tflite": ModelFile(
        "hand_landmark", "048edd3645c9bf7397d19a9f6e3a42957d6e414c9bea6598030a2e9b624156e6", 2071597, 1661875766398729
    ),
}
#: Those that find faces.
FACES = "face_detection_short_range.tflite", "face_landmark.tflite"
#: Those that find hands. A portrait can do without them.
HANDS = "palm_detection_lite.tflite", "hand_landmark_lite.tflite"


def _is_whole(name: str, data: bytes) -> bool:
    return hashlib.sha256(data).hexdigest() == MODELS[name].sha256


def find_model(name: str) -> bytes | None:
    """Return a model's file, if some folder has it whole. The extension's own serve beside a folder that is named."""
    chosen = chosen_folder()
    folders = [chosen] if chosen else []
    if IS_EXTENSION or not chosen:
        folders += usual_folders()
    for folder in folders:
        with contextlib.suppress(OSError):
            data = (folder / name).read_bytes()
            if _is_whole(name, data):
                return data
    return None


def _fetch(name: str) -> Work[None]:
    """Download one model into our cache."""
    model = MODELS[name]
    path = kept_folder() / name
    remote = RemoteFile(f"{ADDRESS}/{name}?generation={model.generation}")
    data = yield from remote.fetch([(0, model.size)], path.with_suffix(".part"))
    if not _is_whole(name, data):
        raise DownloadError(f"{remote.url} is not the file that was pinned: its SHA-256 differs")
    with replacing(path) as scratch:
        scratch.write_bytes(data)


def fetch_missing(names: Sequence[str]) -> Work[None]:
    """Download those of some models that no folder has."""
    missing = [name for name in names if find_model(name) is None]
    if not missing:
        return
    if IS_EXTENSION:
        raise StyleBlitError("The extension's model files are missing or damaged: install its zip again")
    chosen = chosen_folder()
    if chosen:
        raise StyleBlitError(f"{chosen} lacks {' and '.join(missing)}, or has other files by those names")
    try:
        for number, name in enumerate(missing):
            yield from part(_fetch(name), number / len(missing), (number + 1) / len(missing))
    except DownloadError as error:
        advice = f"put {' and '.join(missing)} in a folder, and name that in STYLEBLIT_MODELS"
        raise StyleBlitError(f"{error}. Offline, {advice}") from error


def read_model(name: str) -> bytes:
    """Return one model's file, which is fetched if need be."""
    complete(fetch_missing([name]))
    data = find_model(name)
    assert data is not None
    return data

"""A tiny frame in each painting method. None fetches anything."""

from pathlib import Path

import numpy as np

from ..common.color import Array
from ..common.filters import disc_coordinates
from ..common.temporary import temporary_folder
from ..errors import StyleBlitError
from ..guides.guides import Guides
from ..io import mediapipe
from ..io.footage import Video, write_video
from ..io.images import as_rgba, read_image, write_image
from ..io.models import IS_EXTENSION
from ..pipeline import stylize
from ..settings import Settings
from ..styles.style import Style
from .report import CheckSkippedError

_SIDE = 96


def check_paint(frame: Array) -> None:
    """Refuse a frame that is blank, or holds values that are no numbers."""
    if not np.isfinite(frame).all() or not frame[..., 3].any() or frame[..., :3].std(axis=(0, 1)).max() < 0.01:
        raise StyleBlitError("The frame came out blank or broken")


def _normals() -> Array:
    x, y = np.broadcast_arrays(*disc_coordinates(_SIDE))
    return np.dstack([0.7 * x, 0.7 * y, np.sqrt(1 - 0.49 * (x * x + y * y))]).astype(np.float32)


def _picture() -> Array:
    return as_rgba((_normals() + 1) / 2)


def _painting() -> Array:
    painting = Style.load("oil").painting
    return painting[:: len(painting) // _SIDE, :: len(painting) // _SIDE]


def _face() -> Array:
    """Return landmarks on plain curves: the jaw, the brows, the nose, the eyes and the lips."""

    def arc(count: int, x: float, y: float, wide: float, high: float, turn: float) -> Array:
        angles = np.linspace(0, turn * np.pi, count, endpoint=abs(turn) < 2)
        return np.column_stack([x - wide * np.cos(angles), y - high * np.sin(angles)])

    brows = (arc(5, x, 36, 8, 3, 1) for x in (36, 60))
    nose = np.linspace((48, 41), (48, 53), 4), arc(5, 48, 56, 5, 2, -1)
    eyes = (arc(6, x, 42, 5, 2, 2) for x in (37, 59))
    lips = arc(12, 48, 66, 10, 4, 2), arc(8, 48, 66, 8, 1, 2)
    return np.vstack([arc(17, 48, 42, 26, 38, -1), *brows, *nose, *eyes, *lips]).astype(np.float32)


def _check_copy(copy: Array, name: str) -> None:
    if copy.shape != (_SIDE, _SIDE, 4) or np.abs(copy - _picture()).mean() > 0.03:
        raise StyleBlitError(f"A {name} file does not come back as it was written")


def picture_files() -> None:
    """Write and read pictures under a name that is not ASCII. The extension's EXR files have a check of their own."""
    with temporary_folder() as folder:
        for suffix in (".png", ".jpg", ".tif", ".webp", *[".exr"] * (not IS_EXTENSION)):
            write_image(path := Path(folder, f"é 絵{suffix}"), _picture())
            _check_copy(read_image(path), suffix)


def video_files() -> None:
    """Likewise a video."""
    with temporary_folder() as folder:
        write_video(path := Path(folder, "é 絵.mp4"), [(1, _picture()), (2, _picture())])
        for _, frame in Video(path).frames():
            _check_copy(frame, path.suffix)


def sphere() -> None:
    """Paint in the painting's colours."""
    check_paint(stylize(Style.load("oil"), Guides(_normals())))


def scene_colors() -> None:
    """Paint in the scene's."""
    check_paint(stylize(Style.load("oil"), Guides(_normals(), render=_picture()), Settings(color="scene")))


def unwrap() -> None:
    """Paint by UVs, as painted views do too."""
    from ..guided.unwrap import Unwrap

    check_paint(stylize(Unwrap(_painting()), Guides(_normals(), uv=_picture()[..., :2])))


def portrait() -> None:
    """Look for faces, and paint one."""
    from ..portrait.exemplar import Portrait
    from ..portrait.finding import find_faces
    from ..portrait.method import paint_portrait

    if not IS_EXTENSION and not all(map(mediapipe.find_model, mediapipe.MODELS)):
        raise CheckSkippedError("its models are fetched at its first use")
    find_faces(_picture())
    check_paint(paint_portrait(Portrait(_painting(), _face()), _picture(), faces=[_face()]))


def any_painting() -> str:
    """Paint by the network that is at hand."""
    from ..neural.method import paint_neural
    from ..neural.networks import weights
    from ..neural.settings import NeuralSettings
    from ..neural.style import NeuralStyle

    settings = NeuralSettings(size=_SIDE)
    if not weights.find(network := weights.needed_by(settings)):
        raise CheckSkippedError("no network has been downloaded yet")
    check_paint(paint_neural(NeuralStyle(_painting()), _picture(), settings))
    return f"with {network.title}"

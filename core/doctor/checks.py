"""The checks that need no Blender: files, and a tiny frame by each painting method. None fetches anything.

Each imports the code that it checks, so that a broken library fails that check and not the whole report.
"""

from ..common.temporary import temporary_folder
from ..io.models import IS_EXTENSION
from .result import CheckSkippedError, CheckTable

#: A file name that a library with narrow paths cannot open.
NON_ASCII_NAME = "é 絵"


def picture_files() -> None:
    """Write and read a picture in each format. In the extension, EXR files have a check of their own."""
    from ..io.images import read_image, write_image
    from . import samples

    suffixes = [".png", ".jpg", ".tif", ".webp"]
    if not IS_EXTENSION:
        suffixes.append(".exr")
    with temporary_folder() as folder:
        for suffix in suffixes:
            path = folder / f"{NON_ASCII_NAME}{suffix}"
            write_image(path, samples.picture())
            samples.check_round_trip(read_image(path), suffix)


def video_files() -> None:
    """Write and read an MP4 of two frames."""
    from ..io.footage import Video, write_video
    from . import samples

    with temporary_folder() as folder:
        path = folder / f"{NON_ASCII_NAME}.mp4"
        write_video(path, [(1, samples.picture()), (2, samples.picture())])
        for _, frame in Video(path).frames():
            samples.check_round_trip(frame, path.suffix)


def sphere() -> None:
    """Paint by a sphere, in the painting's colours."""
    from ..guides.guides import Guides
    from ..pipeline import stylize
    from ..styles.style import Style
    from . import samples

    samples.check_paint(stylize(Style.load("oil"), Guides(samples.normals())))


def scene_colors() -> None:
    """Paint by a sphere, in the scene's colours."""
    from ..guides.guides import Guides
    from ..pipeline import stylize
    from ..settings import Settings
    from ..styles.style import Style
    from . import samples

    guides = Guides(samples.normals(), render=samples.picture())
    samples.check_paint(stylize(Style.load("oil"), guides, Settings(color="scene")))


def unwrap() -> None:
    """Paint by UVs, as painted views do too."""
    from ..guided.unwrap import Unwrap
    from ..guides.guides import Guides
    from ..pipeline import stylize
    from . import samples

    guides = Guides(samples.normals(), uv=samples.picture()[..., :2])
    samples.check_paint(stylize(Unwrap(samples.painting()), guides))


def portrait() -> None:
    """Look for faces, and paint one."""
    from ..io import mediapipe
    from ..portrait.exemplar import Portrait
    from ..portrait.finding import find_faces
    from ..portrait.method import paint_portrait
    from . import samples

    if not IS_EXTENSION and not all(map(mediapipe.find_model, mediapipe.MODELS)):
        raise CheckSkippedError("its models are fetched at its first use")
    find_faces(samples.picture())
    style = Portrait(samples.painting(), samples.face())
    samples.check_paint(paint_portrait(style, samples.picture(), faces=[samples.face()]))


def any_painting() -> str:
    """Imitate a painting with the network that is at hand, and name that."""
    from ..neural.method import paint_neural
    from ..neural.networks import weights
    from ..neural.settings import NeuralSettings
    from ..neural.style import NeuralStyle
    from . import samples

    settings = NeuralSettings(size=samples.SIDE)
    network = weights.needed_by(settings)
    if not weights.find(network):
        raise CheckSkippedError("no network has been downloaded yet")
    samples.check_paint(paint_neural(NeuralStyle(samples.painting()), samples.picture(), settings))
    return f"with {network.title}"


CORE_CHECKS: CheckTable = {
    "Picture files": picture_files,
    "The painting's colors": sphere,
    "The scene's colors": scene_colors,
    "Painted unwrap": unwrap,
    "Painted Face": portrait,
    "Imitate a Painting": any_painting,
    **({} if IS_EXTENSION else {"Video files": video_files}),
}

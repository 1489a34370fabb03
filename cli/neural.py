"""`styleblit neural`."""

import argparse
from collections.abc import Iterator

from ..blender.host.progress import Progress
from ..core.common.color import Array
from ..core.io.models import VGG, folder_of
from ..core.neural.settings import NEURAL_SPECS, NeuralSettings
from ..core.neural.style import NeuralStyle
from ..core.neural.way import paint_neural
from .console import Console
from .footage import footage_of, write_all


def run(args: argparse.Namespace, console: Console) -> None:
    """Paint a still or a film in the style of any painting."""
    settings = NeuralSettings(**{name: getattr(args, name) for name in NEURAL_SPECS if name in args})
    style = NeuralStyle.load(args.style)
    with footage_of(args) as footage:

        def painted() -> Iterator[tuple[int, Array]]:
            folder_of(VGG, console.note)
            for number, picture in footage.frames:
                with console.share_bar(shown=not footage.is_film) as show:
                    frame = paint_neural(style, picture, settings, frame=number, progress=show)
                yield number, frame

        write_all(args, console, footage, painted(), [args.style, *footage.files], Progress())

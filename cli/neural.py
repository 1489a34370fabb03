"""`styleblit neural`."""

import argparse
from collections.abc import Iterator
from typing import Any

from ..blender.host.progress import Progress
from ..core.common.color import Array
from ..core.film.film import Film
from ..core.guides.shot import FOR_LEVELS
from ..core.io.hub import HubModel
from ..core.neural.method import paint_neural
from ..core.neural.networks import weights
from ..core.neural.networks.decoder import Decoder
from ..core.neural.settings import NEURAL_SPECS, NeuralSettings
from ..core.neural.shot import is_graded
from ..core.neural.style import NeuralStyle
from .console import Console
from .footage import footage_of, write_all


def bring(model: HubModel, console: Console) -> None:
    """Fetch a network, unless it is at hand."""
    what = f"{model.title} ({model.megabytes} MB, {model.licence}) from {model.repository} on the Hugging Face hub"
    console.fetch(f"Fetching {what}, once", weights.find_or_fetch(model))


def run(args: argparse.Namespace, console: Console) -> None:
    """Paint a still or a film in the style of any painting."""
    decoder = Decoder.load(args.decoder) if args.decoder else None
    implied: dict[str, Any] = {"decoding": "network", "method": decoder.method} if decoder else {}
    settings = NeuralSettings(**implied | {name: getattr(args, name) for name in NEURAL_SPECS if name in args})
    style, film = NeuralStyle.load(args.style), Film()
    with footage_of(args) as footage:

        def painted() -> Iterator[tuple[int, Array]]:
            bring(weights.needed_by(settings), console)
            shot = footage.references(FOR_LEVELS if is_graded(settings) else 0)
            for number, picture in footage.frames:
                with console.share_bar(shown=not footage.is_film) as show:
                    frame = paint_neural(
                        style, picture, settings, frame=number, progress=show, decoder=decoder, film=film, shot=shot
                    )
                yield number, frame

        write_all(args, console, footage, painted(), [args.style, args.decoder, *footage.files], Progress())

"""`styleblit train`."""

import argparse
import importlib.util
import statistics
import time
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.errors import StyleBlitError
from ..core.io.folders import prepare_folder
from ..core.io.frames import parse_frames
from ..core.neural.networks.catalog import VGG
from ..core.neural.networks.decoder import Decoder
from ..core.neural.settings import NEURAL_SPECS, NeuralSettings
from ..core.neural.style import NeuralStyle
from ..training.dataset import Dataset
from ..training.pictures import read_pictures
from .console import Console
from .neural import bring

if TYPE_CHECKING:
    from ..training.trainer import Budget, Trainer

#: In seconds, the most work that a crash can lose.
_SAVING = 30
#: The steps that the shown loss is the mean of.
_RECENT = 50


def _earlier(path: Path) -> Decoder | None:
    try:
        return Decoder.load(path) if path.exists() else None
    except StyleBlitError as error:
        raise StyleBlitError(f"{error}. It is left as it is: choose another output") from error


def _train(trainer: "Trainer", budget: "Budget", path: Path, console: Console) -> None:
    saved, losses = time.monotonic(), []
    try:
        with console.share_bar(shown=True, logged=20) as show:
            for share, loss in trainer.run(budget):
                losses.append(loss)
                minutes, mean = trainer.seconds / 60, statistics.fmean(losses[-_RECENT:])
                show(share, f"step {trainer.steps}, {minutes:.1f} min, loss {mean:.4f}")
                if time.monotonic() - saved > _SAVING:
                    trainer.decoder(with_moments=True).save(path)
                    saved = time.monotonic()
    except KeyboardInterrupt as stop:
        stop.add_note(f"{path} holds the training so far: run the same command to go on")
        raise
    finally:
        trainer.decoder(with_moments=trainer.share_of(budget) < 1).save(path)


def run(args: argparse.Namespace, console: Console) -> None:
    """Train a decoder, or go on with one."""
    if importlib.util.find_spec("torch") is None:
        raise StyleBlitError('Training needs PyTorch: in StyleBlit\'s folder, run pip install ".[train]"')
    path, given = Path(args.output), {name: getattr(args, name) for name in NEURAL_SPECS if name in args}
    earlier = _earlier(path)
    if earlier:
        given.setdefault("method", earlier.method)
    settings = NeuralSettings(**given)
    styles = [NeuralStyle.load(source) for source in args.style]
    numbers = parse_frames(args.frames) if args.frames not in (None, "all") else None
    pictures = read_pictures(args.target, numbers, settings.size, lambda error: console.note(f"Passed over: {error}"))
    prepare_folder(path.parent)
    bring(VGG, console)

    from ..training.trainer import Budget, Trainer

    budget = Budget(60 * args.minutes, args.count)
    trainer = Trainer(settings.method, Dataset(styles, pictures, settings), earlier, settings.seed)
    if trainer.steps:
        done = f"{path} has had {trainer.steps} steps in {trainer.seconds / 60:.1f} minutes"
        console.note(f"{done}. Going on" if trainer.share_of(budget) < 1 else f"{done}. Ask for more to go on")
    if trainer.share_of(budget) < 1:
        _train(trainer, budget, path, console)
    console.result(path)

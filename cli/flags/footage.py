"""The flags of the commands that paint over pictures."""

import argparse
import contextlib
import math
from fractions import Fraction

from ...core.neural.settings import NEURAL_SPECS
from ...core.portrait.settings import PORTRAIT_SPECS
from .settings import add_flags


def _rate(text: str) -> float:
    with contextlib.suppress(ValueError, ZeroDivisionError):
        if 1 <= (rate := Fraction(text)) <= 240:
            return float(rate)
    raise argparse.ArgumentTypeError(f"{text!r} is not a number from 1 to 240, such as 24 or 30000/1001")


def _minutes(text: str) -> float:
    with contextlib.suppress(ValueError):
        if 0 < (minutes := float(text)) < math.inf:
            return minutes
    raise argparse.ArgumentTypeError(f"{text!r} is not a number of minutes above 0")


def _count(text: str) -> int:
    if not (text.isdecimal() and int(text)):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above 0")
    return int(text)


def _add_models(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--models", metavar="DIR", help="A folder with the model files. Default: they are fetched once")


def _add_footage(parser: argparse.ArgumentParser, metavar: str) -> None:
    parser.add_argument(
        "target", metavar=metavar, help="A picture, a sequence such as in/####.png, a video, or a camera's index"
    )
    parser.add_argument(
        "-o", "--output", required=True, metavar="OUT", help="A picture, frames with # for their number, or a video"
    )
    parser.add_argument("--frames", metavar="1-24", help="Such as 1,5,10-20. A video's count from 1. Default: all")
    parser.add_argument("--fps", type=_rate, help="Of a video that is written. Default: that of the input, or 24")
    _add_models(parser)


def add_portrait(parser: argparse.ArgumentParser) -> None:
    """Add the flags of `styleblit portrait`."""
    parser.add_argument("--style", metavar="PORTRAIT", help="A painted face, seen from the front")
    _add_footage(parser, "TARGET")
    group = parser.add_argument_group("landmarks", "A text file has 68 lines of x and y for each face")
    group.add_argument("--show-landmarks", action="store_true", help="Draw them on the result. Needs no --style")
    group.add_argument("--save-landmarks", metavar="FILE", help="Write the target's, for a film one file a frame")
    group.add_argument("--landmarks", metavar="FILE", help="The target's. With #, for the frames that have a file")
    group.add_argument("--style-landmarks", metavar="FILE", help="The portrait's")
    add_flags(parser.add_argument_group("the look"), PORTRAIT_SPECS)


def add_neural(parser: argparse.ArgumentParser) -> None:
    """Add the flags of `styleblit neural`."""
    parser.add_argument("--style", required=True, metavar="PAINTING", help="A picture of any painting, or a preset")
    _add_footage(parser, "CONTENT")
    parser.add_argument("--decoder", metavar="FILE", help="From `styleblit train`. It implies --decoding network")
    add_flags(parser.add_argument_group("the look"), NEURAL_SPECS)


def add_train(parser: argparse.ArgumentParser) -> None:
    """Add the flags of `styleblit train`."""
    parser.add_argument("target", metavar="PICTURES", help="A folder, a sequence such as in/####.png, or a video")
    parser.add_argument(
        "--style", required=True, action="extend", nargs="+", metavar="PAINTING", help="One or more, or presets"
    )
    parser.add_argument(
        "-o", "--output", required=True, metavar="FILE.safetensors", help="If it is there already, training goes on"
    )
    parser.add_argument("--frames", metavar="1-24", help="Those of a film to learn from. Default: all")
    length = parser.add_mutually_exclusive_group()
    length.add_argument("--minutes", type=_minutes, default=20, help="In all, with earlier runs. Default: %(default)s")
    length.add_argument("--steps", dest="count", type=_count, metavar="N", help="Stop after so many instead")
    _add_models(parser)
    names = "method", "stroke_scale", "patch_size", "size", "seed"
    add_flags(parser.add_argument_group("the look that it is for"), {name: NEURAL_SPECS[name] for name in names})

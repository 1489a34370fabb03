"""Frame numbers, and their place in file names."""

import os
import re
from pathlib import Path

from .errors import StyleBlitError

#: Blender's own limit.
_LAST_FRAME = 1_048_574


def parse_frames(text: str, step: int = 1) -> list[int]:
    """Read `7`, `1-24`, `1..24` or a list of them with commas. Ranges advance by `step`."""
    frames: list[int] = []
    for piece in text.split(","):
        found = re.fullmatch(r"\s*(-?\d+)\s*(?:(?:-|\.\.)\s*(-?\d+)\s*)?", piece)
        if not found:
            raise StyleBlitError(f"Cannot read the frames {text!r}: write them like 7, 1-24 or 1,5,10-20")
        first, last = int(found[1]), int(found[2] or found[1])
        if not -_LAST_FRAME <= first <= last <= _LAST_FRAME:
            raise StyleBlitError(f"The frames {piece.strip()} must run upward, and stay within {_LAST_FRAME}")
        frames += range(first, last + 1, step)
    return list(dict.fromkeys(frames))


def frame_path(pattern: str, frame: int, suffix: str, *, numbered: bool = True) -> Path:
    """Name a frame's file by Blender's rules.

    The last run of `#` in the file's name becomes the padded number. With none, a `numbered` name
    gets four digits before its ending. A name that does not end in `suffix` gets that too.
    """
    folder, name = os.path.split(pattern)
    stem, ending = (name[: -len(suffix)], name[-len(suffix) :]) if name.lower().endswith(suffix) else (name, suffix)
    if "#" not in stem and (numbered or not stem):
        stem += "####"
    stem = re.sub(r"#+(?=[^#]*$)", lambda run: f"{frame:0{len(run[0])}d}", stem)
    return Path(folder, stem + ending)

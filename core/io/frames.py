"""Frame numbers, and their place in file names."""

import os
import re
from pathlib import Path

from ..errors import StyleBlitError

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


def complete_pattern(pattern: str, suffix: str, *, numbered: bool = True) -> str:
    """Add what Blender would: four `#` to a `numbered` name that has none, and `suffix` if it lacks that."""
    folder, name = os.path.split(pattern)
    stem, ending = (name[: -len(suffix)], name[-len(suffix) :]) if name.lower().endswith(suffix) else (name, suffix)
    if "#" not in stem and (numbered or not stem):
        stem += "####"
    return os.path.join(folder, stem + ending)


def fill_pattern(pattern: str, *frames: int) -> Path:
    """Replace the last run of `#` in a file's name with a padded frame number, or with a range of two."""
    folder, name = os.path.split(pattern)
    return Path(folder, re.sub(r"#+(?=[^#]*$)", lambda run: "-".join(f"{n:0{len(run[0])}d}" for n in frames), name))


def is_pattern(path: Path) -> bool:
    """Whether a name stands for a sequence: it has a `#`, and is not a file's own."""
    return "#" in path.name and not path.exists()


def frames_on_disk(pattern: str) -> list[int]:
    """Return the frames whose files exist, in order."""
    folder, name = os.path.split(pattern)
    before, after = re.split(r"#+(?=[^#]*$)", name)
    names = os.listdir(folder or ".") if os.path.isdir(folder or ".") else []
    found = [(text, re.fullmatch(rf"{re.escape(before)}(-?[0-9]+){re.escape(after)}", text)) for text in names]
    frames = sorted(int(match[1]) for text, match in found if match and fill_pattern(name, int(match[1])).name == text)
    if not frames:
        raise StyleBlitError(f"No file is named like {pattern}, with one digit or more for each #")
    return frames

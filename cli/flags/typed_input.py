"""Taking arguments as people type them, and as shells and other programs leave them."""

import argparse
import os
import re
from collections.abc import Sequence
from typing import Any

from ...core.io.video import endings

#: The arguments that may name a file or a folder. The first also may a sequence.
_SEQUENCES = {"output", "target", "normals", "render", "depth_pass", "uv", "position", "passes", "pairs"}
_SEQUENCES |= {"landmarks", "save_landmarks"}
_FILES = {"file", "style", "movie", "regions", "background_image", "models", "style_landmarks", "view", "decoder"}
#: Their values may start with a minus sign without being one number, which argparse takes for a flag.
_SIGNED = ("--frames", "--circle")
_PRINTF = re.compile(r"%(0[0-9]{1,2})?d")


def joined(arguments: Sequence[str]) -> list[str]:
    """Join such flags to their values with `=`."""
    result: list[str] = []
    for argument in arguments:
        if result and result[-1] in _SIGNED and re.match(r"-\.?[0-9]", argument):
            result[-1] += f"={argument}"
        else:
            result.append(argument)
    return result


def _path(text: str, *, numbered: bool) -> str:
    name = os.path.basename(text := os.path.expanduser(text))
    is_whole = "#" in name or name.lower().endswith(endings.VIDEOS) or os.path.lexists(text)
    if not numbered or is_whole or len(_PRINTF.findall(name)) != 1:
        return text
    return text[: len(text) - len(name)] + _PRINTF.sub(lambda found: "#" * max(int(found[1] or 1), 1), name)


def _paths(value: Any, *, numbered: bool) -> Any:
    if isinstance(value, list | tuple):
        return type(value)(_paths(each, numbered=numbered) for each in value)
    return _path(value, numbered=numbered) if isinstance(value, str) else value


def resolve_paths(args: argparse.Namespace) -> None:
    """Expand a `~` that the shell has left, as after `=`, and turn ffmpeg's `%04d` into `####`."""
    for name in (_SEQUENCES | _FILES) & set(vars(args)):
        setattr(args, name, _paths(getattr(args, name), numbered=name in _SEQUENCES))

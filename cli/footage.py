"""What the commands that paint over pictures share: the run from footage to files."""

import argparse
import contextlib
import time
from collections.abc import Iterable, Sequence
from pathlib import Path

from ..blender.host.progress import Progress
from ..core.common.color import Array
from ..core.io.footage import Footage, open_footage, open_output
from ..core.io.frames import parse_frames
from .camera import is_camera, open_camera
from .console import Console


def footage_of(args: argparse.Namespace) -> contextlib.AbstractContextManager[Footage]:
    """Open what is to be painted."""
    numbers = parse_frames(args.frames) if args.frames not in (None, "all") else None
    return (open_camera if is_camera(args.target) else open_footage)(args.target, numbers, args.fps)


def write_all(
    args: argparse.Namespace,
    console: Console,
    footage: Footage,
    painted: Iterable[tuple[int, Array]],
    inputs: Sequence[str | Path | None],
    progress: Progress,
) -> None:
    """Write frames as they are painted. For a camera, Ctrl+C is the way to end."""
    progress.start(len(footage.numbers))
    with (
        open_output(args.output, footage, inputs, args.depth or 8) as (write, paths),
        console.progress_bar(progress, shown=footage.is_film) as redraw,
    ):
        if footage.is_live and not footage.numbers:
            console.note("Recording. Press Ctrl+C to stop")
        with contextlib.suppress(*[KeyboardInterrupt] * footage.is_live):
            began = time.monotonic()
            for number, frame in painted:
                write(number, frame)
                progress.advance(time.monotonic() - began)
                began = time.monotonic()
                redraw()
    for path in paths:
        console.result(path)

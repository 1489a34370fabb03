"""The command's own output, kept apart from the chatter of Blender and the image libraries."""

import contextlib
import ctypes
import os
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TextIO

from ..blender.host.progress import Progress
from ..core.common.work import Work

_BAR = 30


@dataclass(frozen=True)
class Console:
    """Results go to `out`, progress and warnings to `err`."""

    out: TextIO
    err: TextIO

    def result(self, text: object) -> None:
        """Print one line of result."""
        print(text, file=self.out, flush=True)

    def note(self, text: str) -> None:
        """Print one line of progress or warning."""
        print(text, file=self.err, flush=True)

    @contextlib.contextmanager
    def progress_bar(self, progress: Progress, *, shown: bool) -> Iterator[Callable[[], None]]:
        """Yield the function that redraws a bar: in place on a terminal, and a line a frame in a log."""
        drawn, in_place = -1, self.err.isatty()

        def redraw() -> None:
            nonlocal drawn
            if shown and progress.total and progress.done != drawn and (in_place or progress.done):
                drawn, bar = progress.done, "#" * (_BAR * progress.done // progress.total)
                line = f"[{bar:-<{_BAR}}] {progress.count()}"
                print(f"\r{line:<70}" if in_place else line, end="" if in_place else "\n", file=self.err, flush=True)

        try:
            yield redraw
        finally:
            if in_place and drawn >= 0:
                self.note("")

    def fetch(self, what: str, work: Work[object]) -> None:
        """Do a download, and show it if there is anything to do."""
        with contextlib.closing(work), self.share_bar(shown=True, logged=4) as redraw:
            for number, share in enumerate(work):
                if not number:
                    self.note(what)
                redraw(share)

    @contextlib.contextmanager
    def share_bar(self, *, shown: bool, logged: int = 0) -> Iterator[Callable[..., None]]:
        """Yield the function that shows on a terminal how much of some slow work is done, and any words about it.

        A log gets so many lines as are `logged`.
        """
        drawn, in_place, lines = "", self.err.isatty(), 0

        def redraw(share: float, words: str = "") -> None:
            nonlocal drawn, lines
            line = f"[{'#' * int(_BAR * share):-<{_BAR}}] {share:.0%} {words}".rstrip()
            if shown and in_place and line != drawn:
                print(f"\r{line:<{len(drawn)}}", end="", file=self.err, flush=True)
                drawn = line
            elif not in_place and lines < (lines := int(logged * share)):
                self.note(line)

        try:
            yield redraw
            if drawn and "100%" not in drawn:
                redraw(1)
        finally:
            if drawn:
                self.note("")


@contextlib.contextmanager
def console(*, verbose: bool) -> Iterator[Console]:
    """Yield the real streams, while all else that is printed, by C code too, is dropped."""
    if verbose:
        yield Console(sys.stdout, sys.stderr)
        return
    with contextlib.ExitStack() as stack:
        sink = stack.enter_context(open(os.devnull, "w", encoding="utf-8", errors="replace"))
        streams = []
        for number, stream in ((1, sys.stdout), (2, sys.stderr)):
            stream.flush()
            real = open(os.dup(number), "w", encoding=stream.encoding, errors="backslashreplace")  # noqa: SIM115
            streams.append(stack.enter_context(real))
            stack.callback(os.dup2, real.fileno(), number)
            stack.callback(stream.flush)
            os.dup2(sink.fileno(), number)
        # On Windows, Python's own streams for a console fail once their descriptors lead elsewhere.
        stack.enter_context(contextlib.redirect_stdout(sink))
        stack.enter_context(contextlib.redirect_stderr(sink))
        stack.callback(ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush, None)
        yield Console(*streams)

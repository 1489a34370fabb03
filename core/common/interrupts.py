"""Making Ctrl+C count, although Cycles and Blender's handlers only print what the Python code in them raises."""

import contextlib
import signal
import threading
from collections.abc import Iterator

_PRESSED = threading.Event()
_DEFERRED = threading.Event()


def _press(*_: object) -> None:
    _PRESSED.set()
    if not _DEFERRED.is_set():
        raise KeyboardInterrupt


def check() -> None:
    """Raise `KeyboardInterrupt` again, if Ctrl+C has been pressed within `insisting`."""
    if _PRESSED.is_set():
        raise KeyboardInterrupt


@contextlib.contextmanager
def deferred() -> Iterator[None]:
    """Within `insisting`, have Ctrl+C wait for the end of a block, in which raising would only break Cycles."""
    _DEFERRED.set()
    try:
        yield
    finally:
        _DEFERRED.clear()
        check()


@contextlib.contextmanager
def insisting() -> Iterator[None]:
    """Remember Ctrl+C for the length of a block, which then ends in `KeyboardInterrupt` at the latest."""
    before = signal.signal(signal.SIGINT, _press)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
        was_pressed = _PRESSED.is_set()
        _PRESSED.clear()
        if was_pressed:
            raise KeyboardInterrupt  # in the place of any error, which the interruption will have caused

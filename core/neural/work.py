"""Long work as generators, which can show their progress and be cancelled."""

from collections.abc import Callable, Generator
from typing import TypeVar

Result = TypeVar("Result")
#: It yields the share that is done, and closing it cancels.
Work = Generator[float, None, Result]


def finish(work: Work[Result], progress: Callable[[float], object] | None = None) -> Result:
    """Do all of some work."""
    while True:
        try:
            share = next(work)
        except StopIteration as finished:
            result: Result = finished.value
            return result
        if progress is not None:
            progress(share)


def part(work: Work[Result], start: float, end: float) -> Work[Result]:
    """Do some work as the part of a larger one between two shares."""
    while True:
        try:
            yield start + (end - start) * next(work)
        except StopIteration as finished:
            result: Result = finished.value
            return result

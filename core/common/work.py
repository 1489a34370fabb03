"""Long work as generators, which can show their progress and be cancelled."""

import contextlib
from collections.abc import Callable, Generator, Iterator
from typing import Generic, TypeVar

Report = TypeVar("Report")
Result = TypeVar("Result")
#: It yields the share that is done, and closing it cancels.
Work = Generator[float, None, Result]


class Running(Generic[Report, Result]):
    """Any such generator as a loop over its reports, after which `result` is what it returned."""

    result: Result

    def __init__(self, work: Generator[Report, None, Result]) -> None:
        self._work = work

    def __iter__(self) -> Iterator[Report]:
        return self

    def __next__(self) -> Report:
        try:
            return next(self._work)
        except StopIteration as finished:
            self.result = finished.value
            raise

    def close(self) -> None:
        """Cancel it, unless it has ended."""
        self._work.close()


def complete(work: Generator[Report, None, Result], on_report: Callable[[Report], object] | None = None) -> Result:
    """Do all of some work. `on_report` may raise to cancel it."""
    with contextlib.closing(Running(work)) as running:
        for report in running:
            if on_report is not None:
                on_report(report)
    return running.result


def part(work: Work[Result], start: float, end: float) -> Work[Result]:
    """Do some work as the part of a larger one between two shares."""
    with contextlib.closing(Running(work)) as running:
        for share in running:
            yield start + (end - start) * share
    return running.result

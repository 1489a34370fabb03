"""Threads for a few large jobs that each spend their time in OpenCV, numpy or a kernel."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import cv2

Job = TypeVar("Job")
Result = TypeVar("Result")

#: Each job holds memory of its own while it runs.
_MOST_THREADS = 4


def side_by_side(work: Callable[[Job], Result], jobs: Sequence[Job]) -> list[Result]:
    """Return the result of each job."""
    threads = min(len(jobs), cv2.getNumThreads(), _MOST_THREADS)
    if threads < 2:
        return [work(job) for job in jobs]
    with ThreadPoolExecutor(threads) as workers:
        return list(workers.map(work, jobs))

"""Frame-sized arrays whose memory is used again.

The system clears each new page on its first touch, which for a large frame costs more than painting it.
A block has one owner at a time: the pool, or the loan that an array and all its views are based on.
"""

import collections
import math
import threading
import weakref
from typing import Any

import numpy as np
from numpy.typing import NDArray

#: In bytes. The allocator itself reuses what is smaller.
_SMALLEST = 1 << 22
#: A block is let go after this many requests for others: about two frames' worth.
_PATIENCE = 24
#: In bytes, the most that is kept spare: all of a 1080p frame, but not so much at 4K that it adds to the peak.
_MOST = 300 << 20


class _Loan:
    """Owns a block for as long as any array uses it."""

    def __init__(self, block: NDArray[np.uint8]) -> None:
        self.block = block
        self.__array_interface__ = block.__array_interface__


class _Pool:
    def __init__(self) -> None:
        #: Each block with the number of the request that it last served. A loan may end on any thread, at any moment.
        self._spare = collections.deque[tuple[NDArray[np.uint8], int]]()
        self._requests = 0
        #: The number of the last request before a `release`.
        self._released = 0
        self._lock = threading.Lock()

    def lend(self, size: int) -> NDArray[np.uint8]:
        with self._lock:
            self._requests += 1
            found = None
            for _ in range(len(self._spare)):
                block, served = self._spare.popleft()
                if found is None and len(block) == size:
                    found = block
                elif self._requests - served <= _PATIENCE:
                    self._spare.append((block, served))
            loan = _Loan(np.empty(size, np.uint8) if found is None else found)
            weakref.finalize(loan, self._take_back, loan.block, self._requests).atexit = False
        return np.asarray(loan)

    def _take_back(self, block: NDArray[np.uint8], served: int) -> None:
        has_room = len(block) + sum(len(each) for each, _ in self._spare.copy()) <= _MOST
        if has_room and served > max(self._released, self._requests - _PATIENCE):
            self._spare.append((block, served))

    def release(self) -> None:
        with self._lock:
            self._released = self._requests
            self._spare.clear()


_POOL = _Pool()


def empty(shape: tuple[int, ...], dtype: Any) -> NDArray[Any]:
    """Like `np.empty`. The memory is free for another array once no view of this one is left."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    return np.empty(shape, dtype) if size < _SMALLEST else _POOL.lend(size).view(dtype).reshape(shape)


def full(shape: tuple[int, ...], value: float, dtype: Any) -> NDArray[Any]:
    """Like `np.full`."""
    array = empty(shape, dtype)
    # Numpy clears bytes with memset, which is faster than its loop.
    (array.view(np.uint8) if value == 0 else array).fill(value)
    return array


def release() -> None:
    """Give all spare memory back. What is on loan goes back to the system too, when its arrays are dropped."""
    _POOL.release()

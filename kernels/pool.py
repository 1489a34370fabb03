"""Frame-sized arrays whose memory is used again.

The system clears each new page on its first touch, which for a large frame costs more than painting it.
"""

import math
import sys
import threading
from typing import Any

import numpy as np
from numpy.typing import NDArray

#: In bytes. The allocator itself reuses what is smaller.
_SMALLEST = 1 << 22
#: A block is let go after this many requests for others: about two frames' worth.
_PATIENCE = 24

#: Each block with the number of the request that it last served.
_BLOCKS: list[list[Any]] = []
_LOCK = threading.Lock()
_requests = 0


def _users(entry: list[Any]) -> int:
    return sys.getrefcount(entry[0])


_UNUSED = _users([np.empty(0)])


def empty(shape: tuple[int, ...], dtype: Any) -> NDArray[Any]:
    """Like `np.empty`. The memory is free for another array once no view of this one is left."""
    global _requests
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if size < _SMALLEST:
        return np.empty(shape, dtype)
    with _LOCK:
        _requests += 1
        _BLOCKS[:] = [entry for entry in _BLOCKS if _requests - entry[1] <= _PATIENCE]
        entry = next((entry for entry in _BLOCKS if len(entry[0]) == size and _users(entry) == _UNUSED), None)
        if entry is None:
            _BLOCKS.append(entry := [np.empty(size, np.uint8), 0])
        entry[1] = _requests
        return entry[0].view(dtype).reshape(shape)


def full(shape: tuple[int, ...], value: float, dtype: Any) -> NDArray[Any]:
    """Like `np.full`."""
    array = empty(shape, dtype)
    # Numpy clears bytes with memset, which is faster than its loop.
    (array.view(np.uint8) if value == 0 else array).fill(value)
    return array


def release() -> None:
    """Give all unused memory back."""
    with _LOCK:
        _BLOCKS.clear()

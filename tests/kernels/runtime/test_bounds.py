"""The suite's bounds checks reach into threads and SIMD lanes."""

import numba
import numpy as np
import pytest

from styleblit.kernels.runtime.jit import helper
from styleblit.kernels.runtime.lanes import element, lane, load_color, load_tile, put, store_tile
from styleblit.kernels.runtime.runs import gather, load_run, store_run
from styleblit.kernels.runtime.threads import for_each


@helper
def _reach(_, values, way, index):
    first = load_run(values, 0)
    if way == 0:
        values[index] = 0
    elif way == 1:
        put(values, 0, element(values, index))
    elif way == 2:
        put(values, index, 0)
    elif way == 3:
        store_run(values, index, first)
    elif way == 4:
        store_tile(values, 0, 8, load_tile(values, index, 8))
    elif way == 5:
        put(values, 0, np.int32(lane(load_color(values, index), 0)))
    elif way == 6:
        store_run(values, 0, gather(values, first * 0 + index))
    else:
        put(values, 0, lane(first, index))


@numba.njit
def _reach_in_a_thread(values, way, index):
    for_each(_reach, 1, (values, way, index))


@pytest.mark.parametrize(("way", "last"), list(enumerate([63, 63, 63, 48, 0, 15, 63, 15])))
def test_bounds_are_checked_in_threads_and_through_raw_pointers(way, last):
    numba.get_num_threads()  # which starts the pool
    _reach_in_a_thread(np.zeros(64, np.int32), way, last)
    for index in (last + 1, -1 if way else -65):
        with pytest.raises(IndexError):
            _reach_in_a_thread(np.zeros(64, np.int32), way, index)

"""The suite's bounds checks reach into threads and SIMD lanes."""

import numba
import numpy as np
import pytest

from styleblit.kernels.runtime.jit import helper
from styleblit.kernels.runtime.scalars import element, put
from styleblit.kernels.runtime.threads import for_each
from styleblit.kernels.runtime.traced.control import only_if
from styleblit.kernels.runtime.traced.inlining import inlined
from styleblit.kernels.tiles import load_tile

#: For each kind of access to 64 elements, the last index that is in bounds.
LAST = {"index": 63, "element": 63, "put": 63, "vector": 48, "tile": 0, "color": 15, "gather": 63}


@inlined
def _reach_traced(values, access, index):
    with only_if(access.equals(3)):
        values.put_vector(index, index.lane_numbers())
    with only_if(access.equals(4)):
        values.put_vector(0, load_tile(values, index, 8))
    with only_if(access.equals(5)):
        values.put_color(0, values.color(index))
    with only_if(access.equals(6)):
        values.put_vector(0, values[index.lane_numbers() * 0 + index])


@helper
def _reach(_, values, access, index):
    if access == 0:
        values[index] = 0
    elif access == 1:
        put(values, 0, element(values, index))
    elif access == 2:
        put(values, index, 0)
    else:
        _reach_traced(values, access, index)


@numba.njit
def _reach_in_a_thread(values, access, index):
    for_each(_reach, 1, (values, access, index))


@pytest.mark.parametrize(("access", "last"), list(enumerate(LAST.values())), ids=list(LAST))
def test_bounds_are_checked_in_threads_and_through_raw_pointers(access, last):
    numba.get_num_threads()  # which starts the pool
    _reach_in_a_thread(np.zeros(64, np.int32), access, last)
    for index in (last + 1, -1 if access else -65):
        with pytest.raises(IndexError):
            _reach_in_a_thread(np.zeros(64, np.int32), access, index)

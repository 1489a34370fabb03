"""Large arrays are kept for the next frame."""

import gc

import numpy as np

from styleblit.kernels import pool

SHAPE = 1024, 1024, 4


def address(array):
    return array.__array_interface__["data"][0]


def test_a_block_is_lent_again_only_when_its_last_view_is_gone():
    pool.release()
    first = pool.full(SHAPE, 1, np.float32)
    was, view = address(first), memoryview(first[5:, ::2])
    del first
    second = pool.full(SHAPE, 2, np.float32)
    assert address(second) != was and (np.asarray(view) == 1).all()
    del view
    gc.collect()
    assert (pool.empty(SHAPE, np.float32) == 1).all()

import gc
import tracemalloc
import weakref

import numpy as np
import pytest

import styleblit
from pictures import ball, speckled
from styleblit import Settings, Style, stylize
from styleblit.core.common.memory import Recent
from styleblit.kernels import pool
from vistas import vista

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


def test_releasing_gives_back_spare_arrays_and_spares_those_in_use():
    tracemalloc.start()
    try:
        held = pool.full(SHAPE, 3, np.float32)
        pool.empty(SHAPE, np.float64)
        before = tracemalloc.get_traced_memory()[0]
        styleblit.release_memory()
        assert before - tracemalloc.get_traced_memory()[0] > 1.9 * held.nbytes and (held == 3).all()
        del held
        assert tracemalloc.get_traced_memory()[0] < 1 << 20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    "settings", [{}, *({"color": "scene", "medium": name} for name in ("auto", "drawing"))], ids=str
)
def test_releasing_lets_go_of_a_painting_and_changes_no_pixel(settings):
    guides = vista(light=np.ones((270, 480))) if settings else ball(64)
    style = Style(picture := speckled(64))
    before, known = stylize(style, guides, Settings(**settings)), weakref.ref(style)
    del style
    styleblit.release_memory()
    gc.collect()
    assert known() is None and np.array_equal(before, stylize(Style(picture), guides, Settings(**settings)))


def test_the_value_that_was_used_longest_ago_goes_first():
    recent, made = Recent(2), []
    for digest in "abacab":
        recent.get(digest, lambda digest=digest: made.append(digest))
    assert made == list("abcb")

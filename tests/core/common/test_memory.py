import gc
import tracemalloc
import weakref

import numpy as np
import pytest

import styleblit
from pictures import ball, plane, solid, speckled
from styleblit import Settings, Style, stylize
from styleblit.core.common.memory import Recent
from styleblit.kernels import pool
from vistas import vista

SHAPE = 1024, 1024, 4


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


def test_a_frame_keeps_its_pixels_while_memory_is_reused_for_later_ones():
    guides = plane((0, 0, 1), (600, 600))
    corner = stylize(Style(solid((1, 0, 0))), guides)[:2, :2]
    addresses = {stylize(Style(solid((0, 0, 1))), guides).ctypes.data for _ in range(3)}
    assert len(addresses) == 1 and np.allclose(corner, (1, 0, 0, 1), atol=1e-4)

"""What holds for any input. `STYLEBLIT_CASES=2000` draws that many of each kind, in place of a few."""

import os

import numba
import numpy as np
import pytest

from random_cases import KINDS, random_case
from styleblit import StyleBlitError, source_coordinates, stylize
from styleblit.core.plan.parts import plan_frame
from styleblit.core.sphere.atlas import Pages
from styleblit.kernels import pool
from styleblit.kernels.runtime.jit import helper
from styleblit.kernels.runtime.lanes import element, lane, load_color, load_tile, put, store_tile
from styleblit.kernels.runtime.runs import gather, load_run, store_run
from styleblit.kernels.runtime.threads import for_each

CASES = int(os.environ.get("STYLEBLIT_CASES", 30))
#: Rarer cases: a guide that overflows, and a source on the very edge between two pixels.
RARE = {"example": [168, 1295]}


def painting_sizes(case):
    """The width and height of each pixel's own painting, or 0 where it has none."""
    plan = plan_frame(case.style, case.guides, case.settings.over(case.style.settings.given()), case.parts)
    sizes = [(sphere.diameter,) * 2 for sphere in Pages.of(plan, case.guides.shape[0], gliding=False).spheres]
    for style in (coat.style for coat in plan.coats if coat.color is None):
        sizes.append(np.max([each.painting.shape[1::-1] for each in getattr(style, "views", [style])], axis=0))
    return np.array([*sizes, (0, 0)])[plan.coat_of[plan.regions]] * (case.guides.alpha > 0)[..., None]


def check(case, monkeypatch):
    arguments, more = (case.style, case.guides, case.settings), {"parts": case.parts, "frame": case.frame}
    frames = []
    # What was in the memory before must not show either.
    for threads, litter in ((1, 0xFF), (numba.config.NUMBA_NUM_THREADS, 0x55)):

        def littered(shape, dtype, litter=litter):
            (array := np.empty(shape, dtype)).view(np.uint8).fill(litter)
            return array

        monkeypatch.setattr(pool, "empty", littered)
        numba.set_num_threads(threads)
        try:
            frames.append(stylize(*arguments, **more))
        finally:
            numba.set_num_threads(numba.config.NUMBA_NUM_THREADS)
    assert frames[0].shape == (*case.guides.shape, 4) and frames[0].dtype == np.float32
    assert np.isfinite(frames[0]).all(), "not finite"
    assert frames[0].min() >= -1e-4 and frames[0].max() <= 1 + 1e-4, "out of range"
    assert np.array_equal(*frames), "the threads or old memory show"
    if case.settings.color == "scene":
        return  # its strokes overlap, so a pixel has no one source
    sources, sizes = source_coordinates(*arguments, **more), painting_sizes(case)
    assert (sources[sizes == 0] == -1).all(), "paint where there should be none"
    assert ((sources >= 0) & (sources < sizes))[sizes > 0].all(), "outside the painting"


@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # numpy's, of the infinities that it is given
@pytest.mark.parametrize("kind", KINDS)
def test_any_frame_is_finite_comes_from_the_painting_and_ignores_the_thread_count(kind, monkeypatch):
    painted = 0
    for seed in [*range(CASES), *RARE.get(kind, ())]:
        try:
            check(random_case(kind, seed), monkeypatch)
            painted += 1
        except StyleBlitError as refusal:
            assert "\n" not in str(refusal)
        except Exception as error:
            error.add_note(f"In random_case({kind!r}, {seed})")
            raise
    assert painted > 0.6 * CASES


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

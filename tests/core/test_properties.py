"""What holds for any input. `STYLEBLIT_CASES=2000` draws that many of each kind, in place of a few."""

import os
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pytest

from files import painting
from globes import globe, grain
from pictures import ball
from random_cases import KINDS, random_case
from styleblit import (
    Example,
    Guides,
    PaintedViews,
    Settings,
    Style,
    StyleBlitError,
    Unwrap,
    View,
    source_coordinates,
    stylize,
)
from styleblit.core.plan.parts import plan_frame
from styleblit.core.sphere.atlas import Pages
from styleblit.kernels import pool

CASES = int(os.environ.get("STYLEBLIT_CASES", 30))
#: Rarer cases: a guide that overflows, and a source on the very edge between two pixels.
RARE = {"example": [168, 1295]}


def painting_sizes(case):
    """The width and height of each pixel's own painting, or 0 where it has none."""
    plan = plan_frame(case.style, case.guides, case.settings.over(case.style.settings.given()), case.parts)
    sizes = [(sphere.diameter,) * 2 for sphere in Pages.of(plan, case.guides.shape[0], gliding=False).spheres]
    for style in (assignment.style for assignment in plan.assignments if assignment.color is None):
        sizes.append(np.max([each.painting.shape[1::-1] for each in getattr(style, "views", [style])], axis=0))
    return np.array([*sizes, (0, 0)])[plan.assignment_of[plan.regions]] * (case.guides.alpha > 0)[..., None]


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


def test_threads_that_paint_at_once_get_the_pixels_of_one_alone(monkeypatch):
    monkeypatch.setattr(pool, "_SMALLEST", 1)  # so that even small frames share its memory

    def work():
        oil, guides = Style.load("oil"), ball(64)
        guides.surface, guides.light = guides.normals, guides.normals[..., 0] + 1
        calls = [(oil, guides, Settings(diameter=40, light_rotation=turn, roughness=0.5)) for turn in (0, 90)]
        paint, first = grain((48, 48)), globe(48)
        for style, turned in (
            (Unwrap(paint), globe(56, 30)),
            (PaintedViews(View(paint, first)), globe(56, 30)),
            (Example(paint, [first.normals]), globe(56, extra=[globe(56).normals])),
        ):
            calls += [(style, turned, Settings(split=split)) for split in (2, 9)]
        return calls

    alone, calls, start = [stylize(*call) for call in work()], work(), threading.Barrier(3)

    def paint(seed):
        start.wait(60)
        order = np.random.default_rng(seed).permutation(3 * len(calls)) % len(calls)
        return [(number, stylize(*calls[number])) for number in order]

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(3) as threads:
            frames = [each for some in threads.map(paint, range(3)) for each in some]
    finally:
        sys.setswitchinterval(interval)
    assert [number for number, frame in frames if not np.array_equal(frame, alone[number])] == []


def test_arrays_that_are_not_finite_paint_finite_pixels():
    rng, guides = np.random.default_rng(1), ball(40)

    def spoiled(values):
        return np.where(rng.random(values.shape) < 0.03, rng.choice([np.nan, np.inf, -np.inf], values.shape), values)

    shapes = {"light": (), "depth": (), "albedo": (3,), "surface": (3,), "render": (4,), "uv": (2,)}
    more = {name: spoiled(rng.random((40, 40, *shape))) for name, shape in shapes.items()}
    settings = {"tint": 1, "outline": 1, "light": 1, "background": "render", "roughness": 1}
    frame = stylize(
        Style(painting(), settings=settings), Guides(spoiled(guides.normals), spoiled(guides.alpha), **more)
    )
    assert frame.min() >= 0 and frame.max() <= 1

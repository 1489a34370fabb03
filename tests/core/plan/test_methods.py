"""The protocol that every painting method meets."""

import numpy as np
import pytest

from pictures import ball, solid
from styleblit import Guides, Part, Settings, Style, source_coordinates, stylize
from styleblit.core.common.timing import Clock
from styleblit.core.plan.method import PlacedStrokes, Task

RED = (1, 0, 0)


class Stripes:
    """A painting method that the engine has never heard of: red on every other row."""

    def __init__(self, portion):
        self.own = portion.regions >= 0

    def place(self, frame, clock):
        yield 0.5
        rows = (np.arange(len(frame)) + int(clock.now)) % 2

        def paint(frame):
            frame[self.own] = np.where(rows[:, None, None], (*RED, 1), np.ones_like(frame))[self.own]

        def write_sources(sources):
            sources[self.own] = 7

        return PlacedStrokes(paint, write_sources)


class Striped:
    settings, paper, lightest, method = Settings(), (0.5, 0.5, 0.5), np.ones(3), Stripes

    def backdrop(self):
        return None


def test_a_new_method_gets_parts_flicker_outlines_and_a_background_from_the_pipeline():
    guides = ball(64)
    guides = Guides(guides.normals, guides.alpha, ids=np.indices(guides.shape)[1] // 32)
    sphere, parts = Style(solid((0, 0, 1))), {1: Part(Striped())}
    settings = Settings(background="color", background_color=(0, 1, 0), flicker=1)
    first, second = (stylize(sphere, guides, settings, parts=parts, frame=number)[..., :3] for number in (1, 2))
    assert np.allclose(
        [first[31, 45], second[30, 45], first[31, 20], first[0, 0]], [RED, RED, (0, 0, 1), (0, 1, 0)], atol=0.01
    )
    assert np.allclose([first[30, 45], second[31, 45]], 1)
    assert stylize(Striped(), guides, Settings(outline=20))[25:40, 31:33, 0].max() < 0.9
    assert (source_coordinates(Striped(), guides)[32, 32] == 7).all()


def test_every_method_places_before_any_paints_and_a_cancel_paints_nothing():
    log = []

    class Logged:
        def place(self, frame, clock):
            try:
                yield 0.5
            finally:
                log.append("placed")
            return PlacedStrokes(lambda _: log.append("painted"))

    task = Task(np.zeros((1, 1, 4)), Clock(), [Logged(), Logged()], lambda *_: log.append("finished"))
    task.run(log.append)
    assert log == [0.5, "placed", 0.5, "placed", "painted", "painted", "finished"]
    log.clear()
    with pytest.raises(ZeroDivisionError):
        task.run(lambda _: 1 / 0)
    assert log == ["placed"]

"""The flicker clock."""

import pytest

from styleblit.core.common.timing import keyed_clock, steady_clock


@pytest.mark.parametrize("loop", [None, 10])
def test_a_keyed_clock_equals_the_steady_one_while_nothing_changes(loop):
    for frame in range(-7, 30):
        assert keyed_clock(lambda _: (0.3, 3), frame, loop) == pytest.approx(steady_clock(0.3, 3, frame, loop))

import copy
import pickle

import numpy as np
import pytest

from pictures import ball, speckled
from styleblit import Settings, Style, StyleBlitError, stylize


@pytest.mark.parametrize(
    "given",
    [{"diameter": 2}, {"diameter": 64.5}, {"light": 1.1}, {"light": float("nan")}, {"blend": "1"}, {"method": "x"},
     {"outline_color": (1, 1)}, {"align": "yes"}, {"threshold": None}],
)  # fmt: skip
def test_a_bad_setting_is_named(given):
    with pytest.raises(StyleBlitError, match=next(iter(given))):
        Settings(**given)


def test_settings_that_are_left_out_come_from_the_style():
    style, guides = Style(speckled(32), settings={"method": "lit_sphere"}), ball(40)
    plain = stylize(Style(speckled(32)), guides, Settings(method="lit_sphere"))
    given = Settings(seed=3)
    for settings in (None, given, given.replace(blend=2), copy.deepcopy(given), pickle.loads(pickle.dumps(given))):
        np.testing.assert_array_equal(stylize(style, guides, settings), plain)
    assert not np.array_equal(stylize(style, guides, Settings(method="layered")), plain)

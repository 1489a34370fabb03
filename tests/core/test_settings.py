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


NAVY_AND_WHITE = (0x20 / 255, 0x30 / 255, 0x4F / 255), (1.0, 1.0, 1.0)


@pytest.mark.parametrize(
    "given",
    ["#20304f,#ffffff", " 20304F , FFF ", "#20304f #fff", "#20304f#fff", "0x20304f;\n0xFFFFFF,", "#20304FFF,#FFFFFFFF",
     "['#20304f', '#fff']", ["#20304f", (1, 1, 1)], np.array(NAVY_AND_WHITE), iter(NAVY_AND_WHITE)],
)  # fmt: skip
def test_pigments_are_taken_as_people_write_them(given):
    settings = Settings(pigments=given)
    assert settings.pigments == NAVY_AND_WHITE == settings.replace(seed=1).pigments and hash(settings)


@pytest.mark.parametrize("given", ["", "None", [], ()])
def test_there_may_be_no_pigments(given):
    assert Settings(pigments=given) == Settings()


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("#20304f,navy", "'navy' is not a color"),
        ("#20304,#fff", "'#20304' is not a color"),
        ("#20304f80", "is not a color"),
        ("#fff,#", "'#' is not a color"),
        ("200,100,150", "red, green and blue numbers"),
        ([(32, 48, 79)], "Each of the pigments must be a number from 0 to 1"),
        ((0.1, 0.2, 0.3), "Each of the pigments must be three numbers"),
        (None, "pigments must be a list"),
        (["#fff"] * 17, "at most 16 colors, not 17"),
    ],
)
def test_bad_pigments_are_refused_with_the_cause(given, cause):
    with pytest.raises(StyleBlitError, match=cause):
        Settings(pigments=given)

"""The shipped styles."""

import cv2
import numpy as np
import pytest

from pictures import (
    ball,
)
from styleblit import Style, stylize
from styleblit.presets import DEFAULT, recipes


@pytest.mark.parametrize("name", recipes())
def test_every_preset_paints_with_strokes_and_a_range_of_tones(name):
    guides = ball(200)
    tone = stylize(Style.load(name), guides)[..., :3].mean(axis=2)
    assert tone[40:70, 120:160].mean() > tone[130:160, 40:70].mean() + 0.25
    assert np.abs(np.diff(tone[60:140, 60:140], axis=0)).mean() > 0.005


def test_the_default_preset_changes_no_setting():
    assert len(recipes()) >= 10 and recipes()[DEFAULT].settings == {}


@pytest.mark.parametrize("name", ["oil", "stipple", "pixel_art"])
def test_shipped_presets_are_what_the_generator_makes(name, monkeypatch):
    monkeypatch.syspath_prepend(recipes()[name].painting.parent.parent)
    from tools.presets import generate

    shipped = cv2.cvtColor(cv2.imread(str(recipes()[name].painting), cv2.IMREAD_UNCHANGED), cv2.COLOR_BGRA2RGBA)
    # Another numpy or processor rounds a few pixels differently.
    assert np.abs(generate(name).astype(int) - shipped).mean() < 0.1

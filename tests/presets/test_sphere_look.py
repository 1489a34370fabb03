"""The look in the painting's colours, on every preset, by the project's own measures."""

import functools

import cv2
import pytest

from pictures import ball, plane
from sphere_measures import contrast, repetition, shading_error, strokes_kept
from styleblit import Guides, Settings, Style, read_image, stylize
from styleblit.cli import demo_scene
from styleblit.presets import recipes

PAINTED = [name for name, recipe in recipes().items() if not recipe.settings.get("pixel_art")]
DIAMETER = 256


@pytest.fixture(scope="module")
def still_life():
    guides = demo_scene.load(step=2)[0]
    return Guides(guides.normals, ids=guides.ids)


@functools.cache
def painting(name):
    return cv2.resize(read_image(recipes()[name].painting), (DIAMETER, DIAMETER), interpolation=cv2.INTER_AREA)


def paint(name, guides, **settings):
    return stylize(Style(painting(name)), guides, Settings(diameter=DIAMETER, **settings))


@pytest.mark.parametrize("name", PAINTED)
def test_a_scene_has_the_paintings_strokes_contrast_and_shading(name, still_life):
    measured = paint(name, still_life), still_life, painting(name)
    assert strokes_kept(*measured) > 0.8 and 0.88 < contrast(*measured) < 1.2 and shading_error(*measured) < 6


@pytest.mark.parametrize("name", PAINTED)
def test_a_wall_has_strokes_that_seldom_repeat(name):
    wall = plane((0.3, 0.35, 0.89), (384, 384))
    frame = paint(name, wall)
    assert strokes_kept(frame, wall, painting(name)) > 0.8 and repetition(frame) < 4.5


def test_the_measures_tell_the_painting_from_what_is_stretched_blurred_turned_or_tiled(still_life):
    source, same = painting("gouache"), ball(DIAMETER)
    assert strokes_kept(source, same, source) > 0.99 and contrast(source, same, source) == pytest.approx(1, abs=0.1)
    assert shading_error(source, same, source) < 2.5  # what blurring alone does to a ball this small
    stretched = paint("gouache", still_life, method="lit_sphere"), still_life, source
    assert strokes_kept(*stretched) < 0.7 and contrast(*stretched) < 0.75
    assert contrast(cv2.blur(source, (5, 5)), same, source) < 0.6
    assert shading_error(source[::-1, ::-1], same, source) > 20
    assert repetition(cv2.repeat(source[100:148, 100:148], 8, 8)) > 20

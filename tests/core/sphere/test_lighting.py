"""The scene's light chooses among the painting's lights and shadows."""

import numpy as np
import pytest

from pictures import (
    ball,
    disc,
    halves,
    plane,
    sphere,
)
from styleblit import Settings, Style, source_coordinates, stylize


def lit_painting(direction=(0.5, 0.6, 0.62), size=128):
    """Grey shading with a small white highlight, upright stripes in the shadow and level ones in the light."""
    x, y, _ = disc(size)
    tone = np.clip(x * direction[0] + y * direction[1] + np.sqrt(np.maximum(1 - x * x - y * y, 0)) * direction[2], 0, 1)
    stripes = 0.06 * np.sin(np.where(tone < 0.4, x, y) * size)
    glint = np.hypot(x - 0.7 * direction[0], y - 0.7 * direction[1]) < 0.1
    return sphere(np.where(glint, 1, 0.12 + 0.5 * tone + stripes)[..., None] * np.ones(3)), glint


def test_a_plane_draws_widely_but_never_from_the_highlight():
    painting, glint = lit_painting()
    guides = plane((0.15, 0.15, 0.97), (300, 300))
    used = [
        np.unique(source_coordinates(Style(painting), guides, Settings(diameter=128, scatter=s)).reshape(-1, 2), axis=0)
        for s in (0, 0.6)
    ]
    assert len(used[1]) > 1.5 * len(used[0])
    assert glint[used[0][:, 1], used[0][:, 0]].any() and not glint[used[1][:, 1], used[1][:, 0]].any()


@pytest.mark.parametrize("direction", [(0.5, 0.6, 0.62), (-0.8, 0.1, 0.59), (0.1, -0.8, 0.59)])
def test_a_shadow_is_made_of_the_paintings_shadow_strokes(direction):
    style, guides = Style(lit_painting(direction)[0]), plane(direction, (128, 256), light=halves((128, 256)))
    frame = stylize(style, guides, Settings(diameter=128, light=1))[..., 0]
    shadow, lit = frame[:, :110], frame[:, 146:]
    assert shadow.mean() < 0.25 and 0.5 < lit.mean() < 0.7
    for area, axis in ((shadow, 1), (lit, 0)):
        assert np.abs(np.diff(area, axis=axis)).mean() > 2 * np.abs(np.diff(area, axis=1 - axis)).mean()


@pytest.mark.parametrize("name", ["oil", "gouache", "watercolor", "charcoal", "pastel"])
@pytest.mark.parametrize("normal", [(0, 0.95, 0.3), (0.5, 0.7, 0.5), (-0.7, -0.2, 0.7)])
def test_less_light_on_a_plane_is_never_lighter_paint(name, normal):
    guides = plane(normal, (400, 600), light=np.broadcast_to(np.linspace(0, 1, 600), (400, 600)))
    tones = (
        stylize(Style.load(name), guides, Settings(diameter=128))[..., :3]
        .mean(axis=(0, 2))
        .reshape(20, 30)
        .mean(axis=1)
    )
    assert (np.maximum.accumulate(tones) - tones).max() < 0.04 and tones[-1] > tones[0] + 0.15


def test_light_deepens_a_shadow_steadily_and_at_zero_does_nothing():
    style, guides = Style(lit_painting()[0]), plane((0.3, 0.6, 0.74), light=halves((128, 128)))
    frames = [stylize(style, guides, Settings(light=amount)) for amount in (0, 0.3, 0.6, 1)]
    assert (np.diff([frame[:, :50, 0].mean() for frame in frames]) < -0.04).all()
    np.testing.assert_array_equal(frames[0], stylize(style, plane((0.3, 0.6, 0.74))))


@pytest.mark.parametrize("more", [{"light": np.zeros((64, 64))}, {"light": np.ones((64, 64)), "ambient": True}])
def test_no_light_or_no_lamp_keeps_the_painted_light(more):
    style, settings = Style(lit_painting()[0]), Settings(light=1, method="lit_sphere")
    assert np.abs(stylize(style, ball(64, **more), settings) - stylize(style, ball(64), settings)).mean() < 0.02


def test_separation_shades_only_what_lies_behind():
    style = Style(lit_painting()[0])
    guides = plane((0, 0, 1), (200, 200), light=np.ones((200, 200)), depth=5.0 + halves((200, 200)))
    plain, shaded = (stylize(style, guides, Settings(separation=s, method="lit_sphere"))[..., 0] for s in (0, 1))
    assert (plain - shaded)[:, 100:103].mean() > 0.15
    assert np.array_equal(plain[:, :99], shaded[:, :99]) and np.array_equal(plain[:, 130:], shaded[:, 130:])


def test_loose_shadows_break_only_the_shadows_edge():
    style, guides = Style.load("gouache"), plane((0, 0.5, 0.87), (300, 300), light=halves((300, 300)))
    tight, loose = (stylize(style, guides, Settings(looseness=amount)) for amount in (0, 1))
    columns = np.flatnonzero(np.abs(tight - loose).max(axis=(0, 2)) > 0.1)
    assert 140 <= columns.min() < 149 and 151 < columns.max() <= 160


def test_rotation_turns_the_light_anticlockwise():
    style = Style(lit_painting((0.8, 0, 0.6))[0])
    frames = [stylize(style, ball(128), Settings(diameter=128, light_rotation=angle)) for angle in (0, 90)]
    assert np.abs(np.rot90(frames[0]) - frames[1]).mean() < 0.005

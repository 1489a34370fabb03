"""Veils, and renders that can be seen through, without Blender."""

import dataclasses

import numpy as np
import pytest

from styleblit import Guides, Settings, Style, stylize_layers
from styleblit.core.common.color import to_linear_premultiplied
from styleblit.core.guides.guides import Veil
from styleblit.core.guides.veils import Coverage, flattened, stacked
from vistas import ON_BALL, ON_GROUND, paint, vista

MEDIA = ["oil", "gouache", "pastel", "watercolor", "colored_pencil", "charcoal", "pen_hatching", "pixel_art"]


def ghost(opacity, *, transparent=True):
    """The vista with its ball as a veil, before nothing."""
    whole = vista(transparent=transparent)
    ball = whole.ids == 2
    render = whole.render.copy()
    render[ball, 3] = opacity if transparent else 1
    veils = [Veil(whole, ball * np.float32(opacity))]
    return dataclasses.replace(whole, alpha=whole.alpha * ~ball, ids=whole.ids * ~ball, render=render, veils=veils)


@pytest.mark.parametrize("style", MEDIA)
@pytest.mark.parametrize("given", ["a veil", "the render and the solid surfaces", "the render alone"])
def test_every_medium_keeps_a_faint_alpha(style, given):
    for opacity in (0.06, 0.45):
        guides = ghost(opacity)
        if given != "a veil":
            guides = Guides(render=guides.render) if "alone" in given else dataclasses.replace(guides, veils=())
        alpha = paint(style, guides)[..., 3]
        assert alpha[ON_BALL].mean() == pytest.approx(opacity, rel=0.2) and alpha[ON_GROUND].min() > 0.99
        assert not alpha[:60, :380].any()


def test_glass_that_the_render_has_opaque_keeps_its_alpha_and_gets_no_dark_fringe():
    guides = ghost(0.05)
    guides.render[guides.veils[0].share > 0, 3] = 1
    guides.render[guides.render[..., 3] == 0] = 0
    frame = paint("oil", guides)
    top = frame[80:115, 200:280]
    assert frame[ON_BALL][..., 3].min() > 0.95 and top[top[..., 3] > 0.3, 0].min() > 0.4


def test_a_soft_gradient_in_a_render_has_no_step():
    render = np.full((270, 480, 4), 0.6, np.float32)
    render[..., 3] = np.linspace(-0.1, 1.1, 480).clip(0, 1)
    assert np.abs(paint("oil", Guides(render=render))[..., 3] - render[..., 3]).max() < 0.05


@pytest.mark.parametrize("color", ["painting", "scene"])
def test_a_whole_veil_is_the_solid_things_paint(color):
    solid, veiled = (paint("oil", guides, color=color, outline=5) for guides in (vista(transparent=True), ghost(1)))
    around = np.s_[78:222, 168:312]
    assert np.abs(to_linear_premultiplied(solid) - to_linear_premultiplied(veiled))[around].mean() < 0.002


def test_pixel_art_dithers_a_veil_in_its_own_colors():
    frame = paint("pixel_art", ghost(0.5), color="painting")
    assert set(np.unique(frame[..., 3])) == {0, 1} and frame[ON_BALL][..., 3].mean() == pytest.approx(0.5, abs=0.1)


@pytest.mark.parametrize("background", ["paper", "transparent"])
def test_the_layers_of_a_frame_with_a_veil_recombine(background):
    settings = {"color": "painting", "diameter": 220, "outline": 5, "background": background}
    layers = stylize_layers(Style.load("oil"), ghost(0.4), Settings(**settings))
    picture = layers["Base"] + layers["Detail"] + layers["Paper"] * (1 - layers["Base"][..., 3:])
    picture = layers["Outline"] + picture * (1 - layers["Outline"][..., 3:])
    frame = to_linear_premultiplied(paint("oil", ghost(0.4), **settings))
    np.testing.assert_allclose(picture, frame, atol=1e-3)


def test_what_is_measured_has_each_veil_in_its_share_of_the_pixels():
    assert (flattened(ghost(0.3)).ids[ON_BALL] == 2).mean() == pytest.approx(0.3, abs=0.02)


def test_where_many_veils_overlap_the_faintest_join_another_and_keep_their_share():
    coverages = {
        name: Coverage(np.arange(4), np.full(4, share))
        for name, share in zip("abcd", (0.1, 0.4, 0.05, 0.2), strict=True)
    }
    veils = stacked([{name: each} for name, each in coverages.items()], (2, 2))
    assert [names for names, _ in veils] == [{"b"}, {"d"}, {"a", "c"}]
    np.testing.assert_allclose(sum(share for _, share in veils), 0.75)

"""Tint, backgrounds, edges, outlines and pixel art."""

import dataclasses

import numpy as np
import pytest

from pictures import (
    ball,
    halves,
    plane,
    random_guides,
    solid,
    speckled,
    to_bytes,
)
from styleblit import Guides, Part, Settings, Style, StyleBlitError, release_memory, stylize

RED, GREEN, BLUE = (0.8, 0.2, 0.2), (0.2, 0.8, 0.2), (0.2, 0.2, 0.8)


def test_tint_colours_a_grey_painting_and_keeps_its_strokes():
    style = Style.load("graphite")
    guides = plane((0, 0, 1), (200, 200), albedo=np.where(halves((200, 200))[..., None], BLUE, RED))
    grey, tinted = (stylize(style, guides, Settings(tint=amount)) for amount in (0, 1))
    red, blue = tinted[:, :100].mean(axis=(0, 1)), tinted[:, 100:].mean(axis=(0, 1))
    assert red[0] > red[2] + 0.25 and blue[2] > blue[0] + 0.25
    assert np.corrcoef(grey[..., 1].ravel(), tinted[..., 1].ravel())[0, 1] > 0.95


def test_backgrounds():
    style, guides = Style(solid(RED), paper=(0.9, 0.8, 0.7)), ball(64)
    np.testing.assert_array_equal(stylize(style, guides)[..., 3], guides.alpha)
    paper = stylize(style, guides, Settings(background="paper"))
    outside = paper[guides.alpha == 0]
    assert (paper[..., 3] == 1).all() and np.abs(outside.mean(axis=0) - (0.9, 0.8, 0.7, 1)).max() < 0.01
    assert 0 < outside[:, 0].std() < 0.03
    color = stylize(style, guides, Settings(background="color", background_color=GREEN))
    image = stylize(style, guides, backdrop=np.broadcast_to(np.float32(BLUE), (7, 19, 3)))
    assert np.allclose(color[0, 0, :3], GREEN) and np.allclose(image[0, 0, :3], BLUE, atol=1e-5)
    assert np.allclose(image[32, 32, :3], RED, atol=1e-3)
    for kind in ("image", "render"):
        with pytest.raises(StyleBlitError, match=kind):
            stylize(style, guides, Settings(background=kind))


@pytest.mark.parametrize("degrees", [2, 10, 30, 45, 70, 88, 100, 160, 200, 290])
def test_point_sampled_edges_get_close_to_their_true_coverage(degrees):
    y, x = np.indices((120, 120)) - 60.3
    distance = x * np.cos(np.radians(degrees)) + y * np.sin(np.radians(degrees))
    frame = stylize(Style(solid(RED)), plane((0, 0, 1), (120, 120), alpha=distance > 0, point_sampled=True))
    edge = (np.abs(distance) < 0.5) & (np.hypot(x, y) < 30)
    truth = (distance + 0.5)[edge]
    assert np.abs(frame[edge, 3] - truth).mean() < 0.5 * np.abs((truth > 0.5) - truth).mean()
    assert np.abs(frame[frame[..., 3] > 0][:, :3] - RED).max() < 1e-3


def test_a_rectangle_keeps_its_corners():
    alpha = np.pad(np.ones((20, 30)), 6)
    frame = stylize(Style(solid(RED)), plane((0, 0, 1), alpha.shape, alpha=alpha, point_sampled=True))
    np.testing.assert_array_equal(frame[..., 3], alpha)


def test_rough_edges_vary_the_silhouette_and_leave_the_inside():
    style, guides = Style.load("oil"), plane((0, 0, 1), (600, 80), alpha=halves((600, 80)))
    smooth, rough = (stylize(style, guides, Settings(roughness=amount)) for amount in (0, 1))
    overrun = rough[:, :40, 3].sum(axis=1)
    assert 1 < overrun.mean() < 5 and overrun.std() > 0.7
    np.testing.assert_array_equal(smooth[:, 40:], rough[:, 40:])


@pytest.mark.parametrize("kind", ["alpha", "ids", "depth", "crease"])
def test_outlines_ink_each_kind_of_contour_and_nothing_else(kind):
    side = halves((500, 64))
    if kind == "crease":
        guides = Guides(np.where(side[..., None], (0.6, 0, 0.8), (-0.6, 0, 0.8)))
    else:
        guides = plane((0, 0, 1), side.shape, **{kind: side + 4.0 if kind == "depth" else side})
    frame = stylize(Style(solid(RED)), guides, Settings(outline=8, outline_color=(0, 0, 1)))
    ink = frame[..., 2] * frame[..., 3] > 0.6
    assert ink[:, 30:34].any(axis=1).mean() > 0.9 and not ink[:, :26].any() and not ink[:, 38:].any()


@pytest.mark.parametrize("settings", [Settings(), Settings(diameter=64, light_rotation=20, background="paper")])
def test_pixel_art_holds_only_the_palette(settings):
    style = Style.load("pixel_art")
    frame = stylize(style, ball(520, point_sampled=True, light=np.indices((520, 520))[0]), settings)
    palette = {tuple(color) for color in to_bytes(style.painting).reshape(-1, 3)}
    assert {tuple(color) for color in to_bytes(frame[frame[..., 3] > 0][:, :3])} <= palette and len(palette) < 12
    assert set(np.unique(frame[..., 3])) <= {0, 1}


def test_pixel_art_is_the_paintings_own_pixels_in_whole_blocks():
    painting = speckled(32)
    frame = stylize(Style(painting), ball(128), Settings(diameter=128, pixel_art=True))
    np.testing.assert_array_equal(frame, frame[::4, ::4].repeat(4, axis=0).repeat(4, axis=1))
    np.testing.assert_array_equal(to_bytes(frame[::4, ::4][8:24, 8:24]), to_bytes(painting[8:24, 8:24]))


def test_what_is_kept_from_other_settings_changes_no_pixel():
    rng, shape = np.random.default_rng(0), (120, 150)
    passes = {"light": rng.random(shape), "render": rng.random((*shape, 4)), "point_sampled": True}
    kept = random_guides(rng, shape, surface=np.dstack([*np.indices(shape), np.zeros(shape)]), **passes)
    kept.keep()
    style, other = Style(speckled(64)), Part(Style(speckled(48)), 0.7)
    edits = [
        ({"diameter": 90, "roughness": 0.3, "outline": 9}, {1: other}),
        ({"diameter": 84, "roughness": 1, "outline": 20, "seed": 1}, {1: other}),
        ({"diameter": 97, "roughness": 1, "outline": 20, "blend": 8}, {0: other, 1: None}),
        ({"diameter": 80, "background": "render", "align": True}, {2: None}),
    ]
    again = [stylize(style, kept, Settings(**settings), parts=parts) for settings, parts in edits]
    for frame, (settings, parts) in zip(again, edits, strict=True):
        release_memory()
        np.testing.assert_array_equal(
            frame, stylize(style, dataclasses.replace(kept), Settings(**settings), parts=parts)
        )

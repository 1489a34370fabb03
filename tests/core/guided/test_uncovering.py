"""What a painted view makes of a surface that something stood before, and of one without usable UVs."""

import dataclasses

import cv2
import numpy as np
import pytest

from globes import globe, grain, interior, psnr
from styleblit import Guides, PaintedViews, Settings, View, stylize

HEIGHT, WIDTH = 600, 240
RED = np.array([0.9, 0.1, 0.1], np.float32)
GROUND, PATH, POST = 1, 2, 3
#: In pixels: how far paint runs over the post's silhouette. A view's margin is 6.
OVERRUN = 4


def field(pan=0, post=0, *, surface=True, step=1):
    """A post before a ground with a path. The ground has moved right by `pan` pixels, and the post by `post`."""
    y, x = np.mgrid[step / 2 : HEIGHT : step, step / 2 : WIDTH : step]
    on_post = (np.abs(x - post - 70) < 20) & (np.abs(y - 300) < 200)
    ids = np.where(on_post, POST, np.where(np.abs(y - 300) < 40, PATH, GROUND))
    uv = np.dstack([x - np.where(on_post, post, pan), y]) / HEIGHT
    return Guides(uv=uv, ids=ids, surface=np.dstack([uv, ids / 4]) if surface else None)


def ground_color(guides):
    """Green, with broad bands of light and shade."""
    return np.dstack([0.2 + 0 * guides.alpha, 0.5 + 0.2 * np.sin(guides.uv[..., 1] * 30), 0.2 + 0 * guides.alpha])


def painting_of(guides, kind="overrun"):
    post = (guides.ids == POST).astype(np.float32)
    spread = cv2.dilate(post, np.ones((2 * OVERRUN + 1,) * 2))
    cover = {"overrun": spread, "soft": cv2.GaussianBlur(post, (0, 0), 1), "ink": post}[kind][..., None]
    painting = ground_color(guides) * (1 - cover) + RED * cover
    return painting * (1 - (spread - post)[..., None] * (kind == "ink"))


@pytest.mark.parametrize("surface", [False, True])
@pytest.mark.parametrize("kind", ["overrun", "soft", "ink"])
@pytest.mark.parametrize(("pan", "post"), [(0, 120), (15, 120), (-20, 0)], ids=["post", "camera", "ground"])
def test_uncovered_ground_has_its_own_colour_and_no_outline_of_what_hid_it(pan, post, kind, surface):
    view, moved = field(surface=surface), field(pan, post, surface=surface)
    style = PaintedViews(View(painting_of(view, kind), view))
    hidden = ~interior(field(pan, pan).ids != POST, 2 * OVERRUN)
    uncovered = hidden & interior(moved.ids != POST, OVERRUN + 3) & interior(moved.alpha, 10)
    frame = stylize(style, moved)
    # All of the ground has the same red and blue, and each row of it the same green.
    assert np.abs(frame[uncovered][:, [0, 2]] - 0.2).max() < 0.02
    off_path_edge = interior(moved.ids == GROUND, 10) | interior(moved.ids == PATH, 10)
    assert np.abs(np.diff(frame[..., 1], axis=1, prepend=0))[uncovered & off_path_edge].max() < 0.03


@pytest.mark.parametrize("shift", [0, 35])
def test_paint_that_runs_over_a_silhouette_stays_while_nothing_is_uncovered(shift):
    painting = painting_of(field())
    frame = stylize(PaintedViews(View(painting, field())), field(shift, shift))
    assert np.abs(frame[60:-60, shift + 30 : shift + 110, :3] - painting[60:-60, 30:110]).max() < 0.01


def test_a_views_own_frame_keeps_its_rims_at_half_the_size():
    small = field(step=2)
    frame = stylize(PaintedViews(View(painting_of(field()), field())), small)
    assert np.abs(frame[~interior(small.ids != POST, 1) & interior(small.alpha, 1), :3] - RED).max() < 0.1


def test_uncovered_ground_holds_still_through_a_film():
    def changes(amount, flicker):
        style = PaintedViews(View(painting_of(field()) + grain((HEIGHT, WIDTH), 0, amount=amount), field()))
        frames = [
            np.roll(stylize(style, field(pan, 110 + 4 * pan), Settings(flicker=flicker), frame=pan), -pan, axis=1)
            for pan in range(8, 12)
        ]
        return np.abs(np.diff(frames, axis=0))[:, 80:520, 35:105]

    assert changes(0, 0).max() < 0.03 and changes(0.2, 0).mean() < 0.1 * changes(0.2, 1).mean()


def test_a_silhouette_that_has_barely_turned_has_no_dots_of_the_fill():
    front, turned = globe(400, surface=True), globe(400, yaw=1, zoom=0.903, surface=True)
    rim = ~interior(front.alpha, 4)[..., None]
    frame = stylize(PaintedViews(View(np.where(rim, 0.1, 0.9) * np.ones(3), front)), turned)
    outermost = (turned.alpha > 0) & ~interior(turned.alpha, 1)
    assert (frame[outermost, 0] > 0.5).mean() < 0.1


def collapsed(guides, kind):
    """With no UVs, or with those of a gradient on a palette."""
    uv = np.zeros_like(guides.uv) if kind == "none" else guides.uv * (0, 0.1) + 0.6
    return dataclasses.replace(guides, uv=uv)


@pytest.mark.parametrize("kind", ["none", "palette"])
def test_a_surface_without_usable_uvs_is_painted_as_one_with_them(kind):
    def colors(guides):
        return 0.5 + 0.3 * np.sin(guides.surface * 14)

    front, turned = globe(surface=True), globe(yaw=25, roll=10, surface=True)
    style = PaintedViews(View(colors(front), collapsed(front, kind)))
    assert psnr(stylize(style, collapsed(front, kind)), colors(front), front.alpha) > 60
    shown = interior(turned.alpha, 4) & (turned.surface[..., 2] > 0.75)
    with_uvs = psnr(stylize(PaintedViews(View(colors(front), front)), turned), colors(turned), shown)
    assert psnr(stylize(style, collapsed(turned, kind)), colors(turned), shown) > max(with_uvs - 1, 25)


def test_without_uvs_a_face_does_not_show_through_on_the_back():
    front, back = (collapsed(globe(yaw=yaw, surface=True), "none") for yaw in (0, 180))
    painting = np.where(front.normals[..., 2:] > 0.97, RED, 0.5)
    frame = stylize(PaintedViews(View(painting, front)), back)
    assert np.abs(frame[back.alpha > 0, :3] - 0.5).max() < 0.1


def test_without_uvs_ripples_do_not_scramble_a_plain():
    def sea(pan):
        y, x = np.mgrid[:200, :200] - np.array([0, pan])[:, None, None]
        surface = np.dstack([x / 20_000, y / 2000, 0.5 + 0.5 * np.sin(x / 5) * np.sin(y / 3)])
        return Guides(uv=np.zeros((200, 200, 2)), surface=surface)

    painting = grain((200, 200))
    frame = stylize(PaintedViews(View(painting, sea(0))), sea(30))
    assert psnr(frame[20:-20, 60:], painting[20:-20, 30:-30], np.ones((160, 140))) > 40

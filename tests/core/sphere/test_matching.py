import cv2
import numba
import numpy as np
import pytest

import reference
from pictures import (
    ball,
    plane,
    random_guides,
    regular_pattern,
    seam_error,
    solid,
    speckled,
    sphere,
    to_bytes,
)
from styleblit import Guides, Settings, Style, source_coordinates, stylize

PAPER = Settings(method="single", scatter=0)


def regions_of(guides):
    return np.where(guides.alpha > 0, guides.ids, -1)


@pytest.mark.parametrize("case", range(24))
def test_matching_equals_the_literal_algorithm(case):
    rng = np.random.default_rng(case)
    shape = (1, 1) if case == 0 else tuple(int(size) for size in rng.integers(1, 150, 2))
    guides = random_guides(rng, shape)
    diameter, levels, threshold = int(rng.integers(8, 200)), int(rng.integers(1, 8)), int(rng.integers(1, 120))
    settings = PAPER.replace(diameter=diameter, levels=levels, threshold=threshold, seed=case)
    style = Style(speckled(32))
    lookup = source_coordinates(style, guides, settings.replace(threshold=0))

    n = guides.normals
    renormalised = n * (np.float32(1) / np.sqrt(n[..., :1] ** 2 + n[..., 1:2] ** 2 + n[..., 2:] ** 2))
    expected = reference.algorithm_1(
        reference.to_bytes(renormalised),
        regions_of(guides),
        np.arange(lookup.size // 2).reshape(shape),
        lookup.reshape(-1, 2),
        *reference.sphere_guide(diameter),
        reference.jitter_table(shape, levels, case),
        threshold,
    )
    np.testing.assert_array_equal(source_coordinates(style, guides, settings), expected)


def test_the_lookup_finds_the_pixel_with_the_same_normal():
    guides = ball(64)
    found = source_coordinates(Style(speckled(64)), guides, Settings(diameter=64, threshold=0))
    inner = guides.normals[..., 2] > 0.4
    np.testing.assert_array_equal(found[inner], np.dstack(np.indices((64, 64))[::-1])[inner])


@pytest.mark.parametrize(("radius", "threshold"), [(0, 30), (1, 30), (2, 30), (8, 30), (3, 0), (1, 400), (5, 400)])
def test_voting_equals_the_plain_mean(radius, threshold):
    guides, style = random_guides(np.random.default_rng(radius), (29, 35)), Style(speckled(48))
    settings = PAPER.replace(diameter=48, blend=radius, threshold=threshold)
    coordinates = source_coordinates(style, guides, settings)
    expected = reference.vote(coordinates, regions_of(guides), style.painting, reference.sphere_guide(48)[1], radius)
    np.testing.assert_allclose(stylize(style, guides, settings)[..., :3], expected, atol=1e-5)


@pytest.mark.parametrize("method", ["layered", "single", "lit_sphere"])
def test_a_sphere_comes_out_as_its_painting(method):
    guides, painting = ball(96), speckled(96)
    frame = stylize(Style(painting), guides, Settings(diameter=96, method=method))
    inner = guides.normals[..., 2] > 0.5
    assert np.abs(frame - painting)[inner].mean() < 0.004


def test_the_base_follows_the_normal_while_chunks_carry_the_strokes():
    rng = np.random.default_rng(0)
    ramp = np.linspace(0.2, 0.8, 128)[None, :, None]
    style = Style(sphere(ramp + rng.normal(0, 0.04, (128, 128, 1)) * np.ones(3)))
    layered = stylize(style, plane((0.5, 0, 0.866)), Settings(diameter=128))[..., 0]
    assert layered.mean() == pytest.approx(0.65, abs=0.01)
    assert layered.std() == pytest.approx(0.04, rel=0.25)
    assert np.ptp(stylize(style, plane((0.5, 0, 0.866)), Settings(method="lit_sphere"))[..., 0]) == 0


@pytest.mark.parametrize("case", range(20))
def test_any_settings_keep_to_the_painted_disc(case):
    rng = np.random.default_rng(100 + case)
    shape = tuple(int(size) for size in rng.integers(1, 90, 2))
    guides = random_guides(rng, shape, light=rng.random(shape), depth=rng.random(shape), point_sampled=case % 2)
    guides.normals[..., 2] *= rng.choice([0, 0.05, 1])
    painting = solid((0.2, 0.6, 0.4), int(rng.integers(8, 120)))
    if case % 3 == 0:
        painting = painting[..., :3]
    settings = Settings(
        diameter=int(rng.integers(8, 300)),
        method=str(rng.choice(["layered", "single", "lit_sphere"])),
        threshold=int(rng.choice([0, 24, 765])),
        blend=int(rng.integers(0, 9)),
        split=rng.uniform(0.5, 64),
        scatter=rng.random(),
        looseness=rng.random(),
        roughness=rng.random(),
        light_rotation=rng.choice([0, 33]),
        align=case % 4 == 0,
        seed=case,
    )
    frame = stylize(Style(painting), guides, settings)
    assert frame.dtype == np.float32 and frame.shape == (*shape, 4)
    assert (to_bytes(frame[frame[..., 3] > 0][:, :3]) == (51, 153, 102)).all()
    x, y = source_coordinates(Style(painting), guides, settings)[guides.alpha > 0].T
    assert reference.sphere_guide(settings.diameter)[1][y, x].all()


def test_another_object_has_no_say_in_a_pixel():
    rng, style = np.random.default_rng(5), Style(speckled(64))
    guides = random_guides(rng, (90, 110))
    others = (guides.ids != 1) | (guides.alpha == 0)
    changed = Guides(np.where(others[..., None], -guides.normals[::-1], guides.normals), guides.alpha, ids=guides.ids)
    np.testing.assert_array_equal(stylize(style, guides)[~others], stylize(style, changed)[~others])


def test_threads_change_nothing_and_the_seed_does():
    rng, style = np.random.default_rng(1), Style(speckled(64))
    guides = random_guides(rng, (200, 170), light=rng.random((200, 170)), point_sampled=True)
    frames = []
    for threads in (1, 2, 3):
        numba.set_num_threads(threads)
        frames.append(stylize(style, guides))
    assert np.array_equal(frames[0], frames[1]) and np.array_equal(frames[0], frames[2])
    assert not np.array_equal(frames[0], stylize(style, guides, Settings(seed=1)))


def test_strokes_follow_the_frame_height():
    style = Style(speckled(32))
    reach = [source_coordinates(style, ball(size)).max() for size in (100, 200)]
    assert reach[1] == pytest.approx(2 * reach[0], abs=3)


def test_unusable_normals_face_the_viewer():
    normals = np.array([[(0, 0, 1), (0, 0, 0), (np.nan, 0, 1), (np.inf, 0, 0), (0, 0, 7), (0, 0, -1)]])
    frame = stylize(Style(speckled(32)), Guides(normals), Settings(method="lit_sphere"))
    assert (frame == frame[0, 0]).all()


@pytest.mark.parametrize("kind", ["brick", "halftone"])
@pytest.mark.parametrize("guides", [plane((0.3, 0.35, 0.89), (256, 256)), ball(400)], ids=["plane", "ball"])
def test_alignment_lowers_the_seam_error_of_a_regular_pattern(kind, guides):
    style = Style(regular_pattern(kind))
    loose, aligned = (
        seam_error(style.painting, source_coordinates(style, guides, Settings(diameter=256, align=align)))
        for align in (False, True)
    )
    assert aligned < 0.5 * loose


def test_alignment_is_the_same_on_any_number_of_threads(monkeypatch):
    style, guides, frames = Style(regular_pattern("brick")), random_guides(np.random.default_rng(2), (90, 120)), []
    for threads in (1, 3):
        monkeypatch.setattr(cv2, "getNumThreads", lambda threads=threads: threads)
        frames.append(stylize(style, guides, Settings(diameter=200, align=True)))
    np.testing.assert_array_equal(*frames)


def test_a_lone_red_stroke_has_no_cyan_halo():
    painting = np.full((256, 256, 3), 0.6)
    painting[124:130, 40:216] = (0.9, 0.1, 0.1)
    frame = stylize(Style(sphere(painting)), plane((0, 0, 1), (256, 256)), Settings(diameter=256))
    assert (frame[..., 0] - frame[..., 1]).min() > -0.01 and (frame[..., 0] - frame[..., 1]).max() > 0.7

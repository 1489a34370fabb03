"""The sphere's kernels against plain code."""

import cv2
import numpy as np
import pytest

from pictures import random_guides, speckled
from styleblit import Settings, Style
from styleblit.core.common.color import luma
from styleblit.core.common.filters import fill_outside, masked_blur
from styleblit.core.common.timing import Clock
from styleblit.core.plan.parts import plan_frame
from styleblit.core.plan.repainting import Repainting
from styleblit.core.plan.seeds import seed_levels
from styleblit.core.sphere.atlas import Pages, build_atlas
from styleblit.core.sphere.ground import ground
from styleblit.core.sphere.highlight import highlight
from styleblit.core.sphere.layers import Sphere, layers_of
from styleblit.core.sphere.method import match
from styleblit.kernels.layout import BORDER, DETAIL_ONE, HIGHLIGHT_WEIGHT, NONE, TONE_WEIGHT
from styleblit.kernels.sphere import phases
from styleblit.kernels.sphere.align import find_runs
from styleblit.kernels.sphere.loosen import loosen
from styleblit.kernels.sphere.match import claim
from styleblit.kernels.sphere.normals import look_up_pixels, sphere_target
from styleblit.kernels.sphere.shrink import shrunk
from styleblit.kernels.sphere.turn import turned


def prepared(guides, **settings):
    plan = plan_frame(Style(speckled(64)), guides, Settings(**settings), {})
    source = build_atlas(pages := Pages.of(plan, guides.shape[0], gliding=False))
    return sphere_target(source, guides.normals, guides.alpha, plan.regions, pages.page_of), source


@pytest.mark.parametrize(("side", "size"), [(9, 9), (64, 32), (61, 48), (100, 9), (9, 8), (8, 1)])
@pytest.mark.parametrize("channels", [3, 4])
def test_shrinking_is_the_mean_over_each_pixel(side, size, channels):
    painting = np.random.default_rng(side).random((side, side, channels), np.float32)
    small, expected = shrunk(painting, size), cv2.resize(painting, (size, size), interpolation=cv2.INTER_AREA)
    np.testing.assert_allclose(small[..., :3], expected[..., :3], atol=1e-5)
    assert (small[..., 3] == 1).all()


@pytest.mark.parametrize("degrees", [10, 45, 90, 200])
def test_turning_is_lanczos_filter(degrees):
    painting = np.random.default_rng(degrees).random((50, 50, 4), np.float32)
    turn = cv2.getRotationMatrix2D((24.5, 24.5), degrees, 1)
    expected = cv2.warpAffine(painting, turn, (50, 50), flags=cv2.INTER_LANCZOS4, borderMode=cv2.BORDER_REPLICATE)
    # Now and then the two round a place to neighbouring 32nds of a pixel.
    error = np.abs(turned(painting, degrees) - expected.clip(0, 1))
    assert error.max() < 0.06 and error.mean() < 0.005


def test_layers_are_the_painting_less_its_blur():
    sphere = Sphere.of(Style(speckled(64)), Settings(diameter=50, split=16), 100, gliding=False)
    paint, (layers,) = sphere.paint(sphere.turned()), layers_of([sphere])
    inside, sigma, gloss = layers.inside, 16 * 50 / 256, highlight(paint)
    base = fill_outside(masked_blur(paint, ground(paint, inside, sigma), sigma), inside)
    tone = fill_outside(masked_blur(luma(paint), inside, 4 * 50 / 256), inside) * TONE_WEIGHT + gloss * HIGHLIGHT_WEIGHT
    np.testing.assert_allclose(layers.base, np.dstack([base[..., :3], gloss]), atol=1e-5)
    np.testing.assert_allclose(layers.strokes / DETAIL_ONE, paint - base + (0, 0, 0, 1), atol=1e-5)
    np.testing.assert_allclose(layers.guide >> 24 & 255, tone - 0.5, atol=0.501)
    assert layers.contrast == pytest.approx((paint - base)[inside][:, :3].mean(axis=1).std() + 1e-3, rel=1e-3)


@pytest.mark.parametrize(("size", "count"), [(8, 6), (37, 3), (21, 1)])
def test_phases_are_the_filtered_strokes_in_a_cleared_border(size, count):
    strokes = np.random.default_rng(size).uniform(-9000, 9000, (size, size, 4)).astype(np.float32)
    inside = np.hypot(*np.indices((size, size)) - (size - 1) / 2) < 0.45 * size
    detail = np.full((count**2, size + 2 * BORDER, size + 2 * BORDER, 4), 77, np.int16)
    phases.write_phases(detail, BORDER, BORDER, strokes, inside, count)
    filters = phases._filters(count)
    for down, right in np.ndindex(count, count):
        shifted = cv2.sepFilter2D(strokes, -1, filters[right], filters[down], anchor=(4, 4)) if count > 1 else strokes
        expected = np.pad(shifted * inside[..., None], ((BORDER, BORDER), (BORDER, BORDER), (0, 0)))
        np.testing.assert_allclose(detail[down * count + right], expected, atol=0.51)


@pytest.mark.parametrize(("levels", "now", "partly"), [(10, 0, False), (7, 1.4, False), (4, 2.6, True)])
def test_the_grid_in_blocks_equals_its_seeds_level_by_level(levels, now, partly):
    rng = np.random.default_rng(levels)
    guides = random_guides(rng, (270, 530))
    target, source = prepared(guides, diameter=400, levels=levels)
    repainting = Repainting(Clock(now, 5), rng.random(guides.shape, np.float32) if partly else None)
    expected = np.full(target.region.shape, NONE, np.int32)
    for pending, seeds, level, reach in seed_levels(target.region, levels, 3, None):
        if level:
            repainting.apply(seeds)
            claim(expected, pending, target, source, seeds, level, reach)
        else:
            look_up_pixels(expected, pending, target, source)
    np.testing.assert_array_equal(match(target, source, 3, None, repainting), expected)


@pytest.mark.parametrize("diameter", [100, 420])
def test_loosening_moves_each_pixel_along_the_slope_of_the_tone(diameter):
    rng = np.random.default_rng(diameter)
    target, source = prepared(random_guides(rng, (45, 60)), diameter=diameter, looseness=1)
    nnf, (page,), width = match(target, source, 0), source.pages, source.guide.shape[1]
    tones = rng.integers(0, 60, nnf.shape)
    target.guide[:] = tones << 24
    reach, near, loose = round(page["looseness"]), int(page["radius"] / 100) + 1, loosen(nnf, target, source)

    def beside(here, offset):
        there = tuple(np.clip(np.add(here, offset), 0, np.subtract(nnf.shape, 1)))
        return there if target.region[there] == target.region[here] else here

    same = []
    for here in map(tuple, np.argwhere(target.region != NONE)[::3]):
        slope = np.array([tones[beside(here, way)] - tones[beside(here, -way)] for way in reach * np.eye(2, dtype=int)])
        detail = source.detail.reshape(-1, 4)[nnf[here] + np.array([0, -1, 1, -width, width]) * near].sum(axis=0)
        step, mark = max(np.hypot(*slope), 1), detail[:3].mean() / detail[3]
        shift = reach * mark / np.hypot(mark, page["contrast"]) * np.clip(step / 20 - 1, 0, 1) / step
        same.append(loose.normal_xy[here] == target.normal_xy[beside(here, np.rint(slope * shift).astype(int))])
    assert np.mean(same) > 0.995 and (loose.normal_xy != target.normal_xy)[target.region != NONE].mean() > 0.1


def test_runs_cover_the_wanted_regions_and_tell_their_chunks():
    target, source = prepared(random_guides(np.random.default_rng(0), (40, 50)), diameter=80)
    nnf, wanted = match(target, source, 0), np.array([True, False, True])
    runs = find_runs(nnf, target.region, wanted, source.label)
    pixels = np.flatnonzero(np.isin(target.region, (0, 2)))
    np.testing.assert_array_equal(np.concatenate([np.arange(start, stop) for start, stop, _ in runs]), pixels)
    y, x = np.divmod(pixels, nnf.shape[1])
    keys = (target.region[y, x].astype(np.int64) << 33) + nnf[y, x] - y * source.label.shape[1] - x
    np.testing.assert_array_equal(runs[:, 2].repeat(runs[:, 1] - runs[:, 0]), keys)

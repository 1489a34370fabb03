"""Anchors, and the grain that they carry."""

import numpy as np
import pytest
from scipy import ndimage

from styleblit import Guides, Settings
from styleblit.core.common.timing import Clock
from styleblit.core.plan.anchors import Anchors
from styleblit.kernels.layout import BORDER, NONE
from styleblit.kernels.seeds.anchors import GROWN
from styleblit.kernels.seeds.surface import surface_seeds
from styleblit.kernels.seeds.surface_patches import patched_surface

SHAPE = 200, 320


def anchors_of(surface, inverse_depth=1.0, regions=0):
    guides, inverse_depth = (
        Guides(np.ones(surface.shape), surface=surface),
        np.full(surface.shape[:2], inverse_depth, np.float32),
    )
    return Anchors(
        np.full(guides.shape, regions, np.int32),
        np.arange(2, dtype=np.int32),
        guides,
        inverse_depth,
        Settings(),
        Clock(),
    )


def ground(margin=0):
    """The coordinates and the inverse depth of a plane in perspective."""
    y, x = np.mgrid[-margin : SHAPE[0] + margin, -margin : SHAPE[1] + margin]
    inverse_depth = (y + 0.2 * x + 300) / 400
    return np.dstack([x / inverse_depth, y / inverse_depth, 0 * x]) / 300, inverse_depth


def by_key(anchors):
    return {int(anchor["key"]): anchor for anchor in anchors}


@pytest.mark.parametrize("level", [2, 3, 4])
def test_anchors_are_the_seeds_that_a_sphere_would_find(level):
    surface, inverse_depth = ground()
    post = abs(np.indices(SHAPE)[1] - 150 - 0.3 * np.indices(SHAPE)[0]) < 20
    surface = np.where(post[..., None], 5 - surface, surface).astype(np.float32)
    anchors = anchors_of(surface, inverse_depth, post).find(2**level * GROWN**0.25, 0)
    plane, names = np.pad(post.astype(np.int32), BORDER, constant_values=NONE), np.arange(2, dtype=np.int32)
    patched = patched_surface(surface, plane, names)
    seeds = by_key(surface_seeds(patched, patched.covered, level, 0))
    assert len(by_key(anchors)) == len(anchors) > 0.9 * len(seeds)
    for anchor in anchors[anchors["weight"] > 0.02]:
        seed = seeds[int(anchor["key"])]
        assert np.hypot(seed["x"] - anchor["x"], seed["y"] - anchor["y"]) < 0.1 and seed["region"] == anchor["region"]


def test_hidden_anchors_are_where_they_would_be_seen():
    surface, inverse_depth = ground()
    post = abs(np.indices(SHAPE)[1] - 150) < 20
    found = anchors_of(np.where(post[..., None], 5 - surface, surface), np.where(post, 9, inverse_depth), post)
    found, truth = by_key(found.find(20, 0, 70)), anchors_of(*ground(64)).find(20, 0)
    x, y = truth["x"] - 64, truth["y"] - 64
    hidden = ((abs(x - 150) < 18) | (abs(x + 10) < 10)) & (abs(y - 100) < 80) & (truth["weight"] > 0.1)
    assert hidden.sum() > 15
    for anchor in truth[hidden]:
        ours = found[int(anchor["key"])]
        assert np.hypot(ours["x"] + 64 - anchor["x"], ours["y"] + 64 - anchor["y"]) < 0.2
        for name in ("weight", "inverse_depth", "u_right", "v_down"):
            assert ours[name] == pytest.approx(anchor[name], rel=0.04)


@pytest.mark.parametrize("motion", ["nears", "turns"])
def test_no_anchor_comes_or_goes_with_any_weight(motion):
    y, x = np.indices((96, 96)) - 48.0
    weights = []
    for step in range(40):
        # Turning, the surface passes from one plane of its coordinates to another.
        scale, angle = (0.98**step, 0) if motion == "nears" else (1, 0.4 + 0.02 * step)
        anchors = anchors_of(np.dstack([x * np.cos(angle), y, x * np.sin(angle)]) * scale).find(8, 0)
        weights.append({key: anchor["weight"] for key, anchor in by_key(anchors).items()})
    lasting = [key for key, anchor in by_key(anchors).items() if max(abs(anchor["x"] - 48), abs(anchor["y"] - 48)) < 24]
    table = np.array([[frame.get(key, 0) for key in lasting] for frame in weights])
    assert (table[0] == 0).mean() > 0.5 and np.abs(np.diff(table, axis=0)).max() < 0.2


def test_carried_grain_keeps_its_strength_and_moves_by_fractions_of_a_pixel():
    sheet = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=SHAPE), 1).astype(np.float32)
    y, x = np.indices(SHAPE)
    first, slid = (anchors_of(np.dstack([x - dx, y - dx / 2, 0 * x])).carry_grain(sheet) for dx in (0, 3.4))
    assert first.std() == pytest.approx(sheet.std(), rel=0.05)
    assert np.abs(ndimage.shift(first, (1.7, 3.4)) - slid)[20:-20, 20:-20].mean() < 0.06 * sheet.std()

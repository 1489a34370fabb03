import itertools
from collections import deque

import numpy as np
import pytest

from styleblit.kernels.guided.layout import CHUNK
from styleblit.kernels.layout import BORDER, NONE, SEED
from styleblit.kernels.portrait.grow import FULL_WEIGHT, PENDING, ExemplarGuides, FaceGuides, GrowthRules, grow
from styleblit.kernels.portrait.mls import SOFTNESS, deform
from styleblit.kernels.portrait.table import build_table


@pytest.mark.parametrize("seed", range(6))
def test_the_lookup_table_equals_brute_force(seed):
    rng = np.random.default_rng(seed)
    shape, weights = tuple(rng.integers(1, 9, 3)), (10, 10, (2, 0, 37)[seed % 3])
    guides = rng.integers(0, shape, (rng.integers(1, 40), 3))
    table = build_table(guides, np.arange(len(guides)), shape, weights)
    for cell in itertools.product(*map(range, shape)):
        assert table[cell] == (np.abs(guides - cell) @ weights).argmin()


@pytest.mark.parametrize("count", [1, 16, 50])
def test_the_deformation_solves_its_least_squares(count):
    rng = np.random.default_rng(count)
    handles, places = rng.uniform(0, 500, (20, 2)), rng.uniform(-200, 700, (count, 2))
    goals = handles @ [[0.8, 0.5], [-0.5, 0.8]] + rng.normal(40, 10, (20, 2))
    for place, moved in zip(places, deform(places, handles, goals), strict=True):
        root = 1 / (np.square(handles - place).sum(axis=1) + SOFTNESS)
        rows = np.column_stack([handles @ (1, 1j), np.ones(20)]) * root[:, None]
        turn, shift = np.linalg.lstsq(rows, goals @ (1, 1j) * root, rcond=None)[0]
        assert abs(turn * (place @ (1, 1j)) + shift - moved @ (1, 1j)) < 0.05
    assert np.abs(deform(handles, handles, goals) - goals).max() < 0.05


def _reference(wanted, asked, positions, offered, table, threshold, box):
    """Algorithms 3 to 5, for upright chunks. A seed keeps its own position if that is nearly right."""
    (height, width), sources = wanted.shape, np.full((*wanted.shape, 2), -1)
    for seed in itertools.product(range(height), range(width)):
        if not wanted[seed] or sources[seed][0] >= 0:
            continue
        start = positions[seed]
        if (error := 2 * abs(asked[seed] - offered[tuple(start)])) > 0.3 * threshold:
            found = np.array(divmod(table[(*start, asked[seed])], offered.shape[1] + 2 * BORDER)) - BORDER
            if 10 * np.abs(found - start).sum() + 2 * abs(asked[seed] - offered[tuple(found)]) < error:
                start = found
        sources[seed], steps = start, ((0, 1), (1, 0), (0, -1), (-1, 0))
        waiting = deque(np.add(seed, list(itertools.product(range(-box, box + 1), repeat=2)) if box else steps))
        while waiting:
            at = tuple(waiting.popleft())
            there = start + at - seed
            if not (
                0 <= at[0] < height and 0 <= at[1] < width and (there >= 0).all() and (there < offered.shape).all()
            ):
                continue
            error = 10 * np.abs(there - positions[at]).sum() + 2 * abs(asked[at] - offered[tuple(there)])
            if wanted[at] and sources[at][0] < 0 and error < threshold:
                sources[at] = there
                waiting.extend([] if box else np.add(at, steps))
    return sources


@pytest.mark.parametrize(("seed", "box"), list(itertools.product(range(5), (0, 3))))
def test_growth_equals_the_thesis(seed, box):
    rng = np.random.default_rng(seed)
    (height, width), side, threshold = (1, 1) if seed == 0 else rng.integers(5, 28, 2), 24, 50
    offered, asked = rng.integers(100, 135, (side, side)), rng.integers(100, 135, (height, width))
    positions = np.minimum(np.indices((height, width)).transpose(1, 2, 0) * 0.8, side - 1).astype(int)
    wanted = rng.random((height, width)) < 0.9 if seed else np.ones((1, 1), bool)
    rows, columns = np.indices(offered.shape).reshape(2, -1)
    pixels = (rows + BORDER) * (side + 2 * BORDER) + columns + BORDER
    table = build_table(np.column_stack([rows, columns, offered.ravel()]), pixels, (side, side, 256), (10, 10, 2))

    def plane(values, kind, empty=0):
        return np.pad(values, [(BORDER, BORDER + -size % 8) for size in values.shape], constant_values=empty).astype(
            kind
        )

    nnf, chunks = plane(np.where(wanted, PENDING, NONE), "i4", NONE), np.empty(height * width, CHUNK)
    u, v = (plane(positions[..., axis] + BORDER, "f4") for axis in (1, 0))
    target = FaceGuides(nnf, plane(asked | 1 << 16 | FULL_WEIGHT << 24, "i4"), u, v)
    source = ExemplarGuides(plane(offered, "i4", 255 << 8), table, 1.0, pixels.astype("i4"))
    rules = GrowthRules(*np.array([10, 2, threshold, 1, 0, box, 0], "f4"))
    grow(chunks, target, source, rules, np.empty(0, SEED), np.empty(0, "f4"), np.empty(4096, "i8"))
    numbers, (y, x) = nnf[BORDER:, BORDER:][:height, :width], np.indices((height, width))
    own = chunks[np.maximum(numbers, 0)]
    sources = np.dstack([own["v"] + y - own["y"], own["u"] + x - own["x"]]) - BORDER
    np.testing.assert_array_equal(numbers == NONE, ~wanted)
    np.testing.assert_array_equal(
        sources[wanted], _reference(wanted, asked, positions, offered, table, threshold, box)[wanted]
    )

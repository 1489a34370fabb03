"""Composing rotated chunks, against plain voting and Keys' cubic."""

import itertools

import numpy as np
import pytest

from styleblit.core.guided.atlas import plain_atlas
from styleblit.kernels.guided.compose import compose
from styleblit.kernels.guided.layout import CHUNK
from styleblit.kernels.layout import BORDER, NONE


def keys(distance):
    far = np.abs(distance)
    return np.where(far < 1, (1.25 * far - 2.25) * far**2 + 1, -0.75 * (far - 1) * (far - 2) ** 2 * (far < 2))


def sample(detail, chunk, x, y):
    u = chunk["u"] + chunk["ux"] * x + chunk["uy"] * y - BORDER
    v = chunk["v"] + chunk["vx"] * x + chunk["vy"] * y - BORDER
    return np.einsum("y,x,yxc", keys(np.arange(len(detail)) - v), keys(np.arange(detail.shape[1]) - u), detail)


@pytest.mark.parametrize(("seed", "blend"), list(itertools.product(range(4), (0, 1, 2))))
def test_turned_chunks_are_resampled_and_voted(seed, blend):
    rng = np.random.default_rng(seed)
    (height, width), detail = rng.integers(1, 17, 2), rng.uniform(-0.2, 0.2, (72, 72, 3)).astype("f")
    chunks, turns = np.zeros(4, CHUNK), np.array([1, 1j, *(rng.uniform(0.5, 1.3, 2) * np.exp(7j * rng.random(2)))])
    chunks["ux"], chunks["uy"], chunks["vx"], chunks["vy"] = turns.real, -turns.imag, turns.imag, turns.real
    chunks["u"], chunks["v"] = BORDER + 35 + rng.random((2, 4)) * (0, 1, 1, 1)
    numbers = rng.integers(NONE, 4, (8, 4)).repeat(2, 0).repeat(4, 1)[:height, :width]
    nnf = np.pad(numbers, [(BORDER, BORDER + -side % 8) for side in numbers.shape], constant_values=NONE).astype("i4")
    frame, alpha = np.full((height, width, 4), 0.5, "f"), np.ones((height, width), "f")
    wanted = frame[..., :3].copy()
    for y, x in np.argwhere(numbers != NONE):
        around = numbers[max(y - blend, 0) : y + blend + 1, max(x - blend, 0) : x + blend + 1]
        wanted[y, x] += np.mean([sample(detail, chunks[number], x, y) for number in around[around != NONE]], axis=0)
    compose(frame, nnf, np.minimum(nnf, 0), plain_atlas(detail), chunks, alpha, True, blend)
    np.testing.assert_allclose(frame[..., :3], wanted, atol=0.5 / 255)

"""Traced kernels, against NumPy."""

import cv2
import numpy as np
import pytest
from scipy import ndimage

from styleblit.kernels import tiles
from styleblit.kernels.runtime import jit
from styleblit.kernels.runtime.traced import maths, values
from styleblit.kernels.runtime.traced.control import loop, set_bits
from styleblit.kernels.runtime.traced.inlining import inlined, prefetch
from styleblit.kernels.runtime.traced.pixels import bilinear
from styleblit.kernels.runtime.traced.queues import Queue
from styleblit.kernels.runtime.traced.tasks import each_item, each_pixel, each_task

FUNCTIONS = [
    (maths.exp, np.exp, (-20, 20)),
    (maths.log, np.log, (1e-9, 50)),
    (maths.tanh, np.tanh, (-99, 99)),
    (maths.cube_root, np.cbrt, (0.008, 2)),
    (lambda x: maths.power(x, 2.4), lambda x: x**2.4, (0, 1)),
    (lambda x: maths.cos_sin(x)[0], np.cos, (-20, 20)),
    (lambda x: maths.cos_sin(x)[1], np.sin, (-20, 20)),
    (lambda x: maths.atan2(x * x - 1, x), lambda x: np.arctan2(x * x - 1, x), (-3, 3)),
    (maths.floor, np.floor, (-9, 9)),
    (maths.rint, np.rint, (-9, 9)),
    (lambda x: maths.polyline(x, (0, 1, 3), (5, 2, 4)), lambda x: np.interp(x, (0, 1, 3), (5, 2, 4)), (-1, 4)),
]


@pytest.fixture(autouse=True)
def uncached(monkeypatch):
    """The cache knows nothing of this file's changes."""
    monkeypatch.setattr(jit, "cache_folder", lambda: None)


def test_functions_are_right_to_five_digits():
    @each_pixel
    def apply(at, _, planes):
        for plane, (traced, *_) in zip(planes, FUNCTIONS, strict=True):
            at[plane] = traced(at[plane])

    given = np.array([np.linspace(*limits, 1000)[None] for *_, limits in FUNCTIONS], np.float32)
    apply(given[0], tuple(found := given.copy()))
    for before, after, (_, plain, _) in zip(given, found, FUNCTIONS, strict=True):
        assert np.allclose(after, plain(before.astype(float)), rtol=3e-5, atol=3e-5)


@pytest.mark.parametrize("portable", [False, True])
def test_images_read_as_at_their_edges_and_are_not_written_beyond_them(monkeypatch, portable):
    if portable:
        monkeypatch.setattr(values, "_has_avx2", lambda: False)

    @each_pixel
    def read(at, result, image, grid):
        turned = bilinear(image, at.y * 1.3 - 1, at.x * 0.4)
        at[result] = at.moved(-2, 1).channels(image, 4)[3], at.enlarged(grid), turned[1], at.x

    rng = np.random.default_rng(0)
    for shape, coarse in (((1, 1), (1, 1)), ((9, 37), (4, 11)), ((5, 32), (5, 32)), ((20, 3), (3, 2))):
        image, grid, (y, x) = rng.random((*shape, 4), np.float32), rng.random(coarse, np.float32), np.indices(shape)
        read((padded := np.full((shape[0] + 1, shape[1], 4), 7, np.float32))[:-1], image, grid)
        moved = image[np.minimum(y + 1, shape[0] - 1), np.maximum(x - 2, 0), 3]
        turned = ndimage.map_coordinates(image[..., 1], (x * 0.4, y * 1.3 - 1), order=1, mode="nearest")
        assert np.allclose(padded[:-1], np.dstack([moved, cv2.resize(grid, shape[::-1]), turned, x]), atol=1e-5)
        assert (padded[-1] == 7).all()


def test_a_queue_keeps_the_order_and_counts_what_finds_no_room():
    @each_task
    def keep_odd(task, counts, memory, numbers):
        queue = Queue(memory, task)
        for first in loop(0, numbers.size, values.LANES):
            queue.add((numbers.run(first) & 1) > 0, number=numbers.run(first))
        counts[task] = queue.count.value

    numbers, counts = np.random.default_rng(1).integers(0, 999, 320).astype(np.int32), np.zeros(2, np.int32)
    odd = numbers[numbers % 2 > 0]
    for room in (len(odd), 30):
        keep_odd(2, counts, memory := np.zeros((2, 1, room + values.LANES), np.int32), numbers)
        assert (counts == len(odd)).all() and (memory[:, 0, :room] == odd[:room]).all()


def test_numba_code_calls_traced_functions_and_hands_their_vectors_on():
    @inlined
    def above(plane, index, limit):
        tile = tiles.load_tile(plane, index)
        return tile, (tile > limit.level).mask(), tile.sum()

    @inlined
    def mark(planes, index, tile, mask):
        x, y = tiles.tile_xy(tile)
        tiles.store_tile(planes[0], index, values.where(mask.unmasked(64), index + x * y, tile))
        for bit in set_bits(mask):
            planes[1][bit] = 1

    @jit.kernel
    def run(plane, flags, limits, index):
        prefetch(plane, index)
        tile, mask, total = above(plane, index, limits[0])
        if mask:
            mark((plane, flags), index, tile, mask)
        return total

    before = np.random.default_rng(2).integers(-99, 99, (10, 12)).astype(np.int32)
    plane, flags, limits = before.copy(), np.zeros((8, 8), np.uint8), np.array([(5,)], [("level", np.int32)])
    tile = before[2:, 3:11]
    assert run(plane, flags, limits, 27) == tile.sum()
    assert (flags == (tile > 5)).all()
    assert (plane[2:, 3:11] == np.where(tile > 5, 27 + np.outer(range(8), range(8)), tile)).all()
    with pytest.raises(IndexError):
        run(plane, flags, limits, 29)


def test_an_index_out_of_bounds_raises():
    @each_item
    def look_up(number, indices, table):
        indices[number] = table[indices[number]]

    look_up(indices := np.array([2, 0, 1], np.int32), table := np.array([5, 6, 7], np.int32))
    assert indices.tolist() == [7, 5, 6]
    with pytest.raises(IndexError):
        look_up(indices, table)

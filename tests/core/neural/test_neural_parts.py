import io
import pickle
import tracemalloc

import numpy as np
import pytest
from scipy import signal

from styleblit.core.common.work import complete
from styleblit.core.io import weights
from styleblit.core.neural import vgg
from styleblit.core.neural.inversion import minimise, objective
from styleblit.core.neural.patches import Matcher, vote


def corners(features, size):
    return list(np.ndindex(len(features) - size + 1, features.shape[1] - size + 1))


def window(corner, size):
    return np.s_[corner[0] : corner[0] + size, corner[1] : corner[1] + size]


def correlation(ours, theirs):
    return (ours * theirs).sum(dtype=np.float64) / np.linalg.norm(ours) / np.linalg.norm(theirs)


def random_maps(rng, size, count=2):
    channels = rng.integers(2, 20)
    return [rng.random((*rng.integers(size, size + 11, 2), channels), np.float32) ** 3 for _ in range(count)]


@pytest.mark.parametrize("case", range(12))
def test_the_matcher_equals_brute_force_within_any_memory(case):
    rng, size = np.random.default_rng(case), 1 + case % 5
    content, style = random_maps(rng, size)
    usable = np.ones(style.shape[:2])
    usable[size:, size:] = case % 2
    matches = complete(Matcher(style, size, usable=usable, memory=[1, 20_000, 1 << 24][case % 3]).match(content))
    offered = [corner for corner in corners(style, size) if usable[window(corner, size)].all()]
    for corner in corners(content, size):
        best = max(offered, key=lambda at: correlation(content[window(corner, size)], style[window(at, size)]))
        assert tuple(matches[corner]) == best


@pytest.mark.parametrize("case", range(4))
def test_the_usage_penalty_equals_equations_10_and_11(case):
    rng, size, penalty = np.random.default_rng(case), 1 + case, 0.5
    content, style = random_maps(rng, size)
    matcher, offered, wanted = Matcher(style, size, penalty=penalty), corners(style, size), corners(content, size)
    uses, taken = np.zeros(style.shape[:2]), {}
    for features in (content, content[::-1].copy()):
        matches = complete(matcher.match(features))
        for corner in wanted:
            if corner in taken:
                uses[window(taken[corner], size)] -= 1
            scores = {
                at: correlation(features[window(corner, size)], style[window(at, size)])
                - penalty * len(offered) / len(wanted) * uses[window(at, size)].mean() / size**2
                for at in offered
            }
            taken[corner] = tuple(matches[corner])
            assert scores[taken[corner]] > max(scores.values()) - 1e-5
            uses[window(taken[corner], size)] += 1


def test_the_matcher_keeps_to_its_memory():
    content, style = np.random.default_rng(0).random((2, 80, 80, 8), np.float32)
    matcher, bound = Matcher(style, 5, memory=1 << 21), 1 << 21
    complete(Matcher(style[:8, :8], 5).match(content[:8, :8]))
    tracemalloc.start()
    try:
        complete(matcher.match(content))
        assert bound / 2 < tracemalloc.get_traced_memory()[1] < 1.2 * bound
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(("size", "zoom"), [(1, 1), (3, 1), (2, 4)])
def test_voting_averages_the_overlaps(size, zoom):
    rng = np.random.default_rng(size)
    style, matches = rng.random((9 * zoom, 9 * zoom, 2), np.float32), rng.integers(0, 10 - size, (4, 5, 2))
    total = np.zeros(((3 + size) * zoom, (4 + size) * zoom, 3))
    for corner in np.ndindex(4, 5):
        patch = style[window(matches[corner] * zoom, size * zoom)]
        total[window(np.multiply(corner, zoom), size * zoom)] += np.dstack([patch, np.ones(patch.shape[:2])])
    np.testing.assert_allclose(vote(matches, style, size, zoom), total[..., :2] / total[..., 2:], atol=1e-6)


def test_the_forward_pass_equals_plain_convolutions():
    rgb = np.random.default_rng(0).random((6, 8, 3), np.float32)
    values = (rgb[..., ::-1] * 255 - (103.939, 116.779, 123.68)).astype(np.float64)
    for layer in vgg._network()[:3]:
        values = values.reshape(3, 2, 4, 2, -1).max(axis=(1, 3)) if layer.pools else values
        padded = np.pad(values, ((1, 1), (1, 1), (0, 0)), "edge")
        planes = [signal.correlate(padded, kernel, "valid") for kernel in layer.kernel.transpose(3, 0, 1, 2)]
        values = np.maximum(np.dstack(planes) + layer.bias, 0)
    np.testing.assert_allclose(vgg.features({0: vgg.encode(rgb)}, 2)[2], values, atol=0.02)


@pytest.mark.parametrize(("start", "end", "smoothness"), [(0, 3, 15), (0, 4, 0), (2, 3, 0), (3, 4, 2)])
def test_the_backward_pass_passes_a_gradient_check(start, end, smoothness):
    rng = np.random.default_rng(end)
    ours, theirs = (vgg.encode(rgb) for rgb in rng.random((2, 16, 24, 3)))
    values = vgg.forward(ours, 0, start)
    values = values + rng.random(values.shape)  # off the ties of pooling, where there is no gradient
    loss = objective(vgg.forward(theirs, 0, end), start, end, smoothness)
    gradient = loss(values)[1]
    for step in rng.standard_normal((2, *values.shape)) * 1e-6:
        slope = (loss(values + step)[0] - loss(values - step)[0]) / 2
        assert slope == pytest.approx(np.vdot(gradient, step), rel=1e-3)


def test_optimisation_recovers_a_picture_from_its_features():
    rgb = np.random.default_rng(0).random((4, 4, 3), np.float32).repeat(4, 0).repeat(4, 1)
    loss, guess = objective(vgg.forward(vgg.encode(rgb), 0, 2), 0, 2), vgg.encode(np.full_like(rgb, 0.5))
    found = complete(minimise(loss, guess, 60))
    assert loss(found)[0] < 0.01 * loss(guess)[0] and np.abs(vgg.decode(found) - rgb).mean() < 0.1


def test_the_weights_file_is_never_unpickled(tmp_path):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "ran"), "w")

    assert str(tmp_path / "ran") in weights._strings(io.BytesIO(pickle.dumps(Trap(), 2)))
    assert not (tmp_path / "ran").exists()

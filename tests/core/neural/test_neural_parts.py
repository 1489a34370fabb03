import tracemalloc

import numpy as np
import pytest

from styleblit.core.common.work import complete
from styleblit.core.neural.patches import Matcher, Searcher, vote
from styleblit.core.neural.recoloring import commoner_colors, looked_up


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


@pytest.mark.parametrize("case", range(4))
def test_the_local_search_never_worsens_a_match_and_finds_a_shifted_copy(case):
    rng, size, usable = np.random.default_rng(case), 1 + case, np.ones((20, 24))
    style, usable[:, :3] = rng.random((20, 24, 64), np.float32) ** 3, 0
    content, wanted = style[4:16, 6:20].copy(), corners(style[4:16, 6:20], size)
    true = np.add(wanted, (4, 6)).reshape(13 - size, 15 - size, 2)
    searcher, before = Searcher(style, size, true + rng.integers(-4, 5, true.shape), usable=usable), 0
    for _ in range(5):
        matches = complete(searcher.match(content))
        scores = np.array([correlation(content[window(at, size)], style[window(matches[at], size)]) for at in wanted])
        assert (scores > before - 1e-5).all() and matches[..., 1].min() >= 3
        before = scores
    np.testing.assert_array_equal(matches, true)


def test_the_local_search_spreads_its_use_under_the_penalty():
    style, guess = 1 + 0.1 * np.random.default_rng(0).random((14, 14, 64), np.float32), np.full((12, 12, 2), 6)
    used = []
    for penalty in (0, 0.05):
        searcher = Searcher(style, 3, guess, penalty=penalty)
        matches = [complete(searcher.match(np.ones_like(style))) for _ in range(5)][-1]
        used.append(len(np.unique(matches.reshape(-1, 2), axis=0)))
    assert used[1] > 4 * used[0]


def test_a_rare_hue_takes_its_marks_from_a_common_one_of_its_tone():
    blue, brown = np.float32([[0.2, 0.27, 0.42], [0.34, 0.26, 0.24]])
    offered = np.where(np.arange(3000)[:, None] < 6, brown, blue)
    asked = looked_up(commoner_colors(offered), np.stack([[blue, brown]]))[0]
    assert np.abs(asked[0] - blue).max() < 0.01 and np.linalg.norm(asked[1] - blue) < np.linalg.norm(brown - blue) / 2
    plenty = looked_up(commoner_colors(np.repeat([blue, brown], 1500, axis=0)), np.stack([[blue, brown]]))[0]
    assert np.abs(plenty - [blue, brown]).max() < 0.03

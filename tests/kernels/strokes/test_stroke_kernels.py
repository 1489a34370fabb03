"""The kernels of scene colour, against plain NumPy that knows no bands, spans or lanes."""

import numpy as np
import pytest
from scipy import ndimage

from pictures import blobs
from reference import mix
from styleblit.core.scene.handling import MEDIA
from styleblit.kernels.layout import SEED
from styleblit.kernels.strokes.fit import fit_strokes
from styleblit.kernels.strokes.lay import lay_strokes
from styleblit.kernels.strokes.lines import draw_lines
from styleblit.kernels.strokes.records import STROKE, Canvas, Round, Subject
from styleblit.kernels.strokes.stamp import stamp

SHAPE = 75, 110
ROUND = Round(6.0, 20.0, 0.3, 8.0, 2.0, -1.0, 0.0, 0.0, 0.0, 0.0)
EFFORT = np.array([[[0.5, 1, 0, 0]]], np.float32)


def subject_of(lightness, region=0, nearness=1.0):
    color = np.zeros((*SHAPE, 4), np.float32) + np.array([0, 0, 0, 1], np.float32)
    color[..., 0] = lightness
    planes = (nearness, np.float32), (region, np.int32), (0, np.float32), (0, np.int32)
    return Subject(color, *(np.full(SHAPE, value, kind) for value, kind in planes))


def blank(support=0):
    loads, marks = np.zeros((2, *SHAPE, 4), np.float32)
    return Canvas(loads, marks, *(np.full(SHAPE, value, np.float32) for value in (1, 0, 0, support)))


def seeds_on(rng, regions, count):
    seeds = np.zeros(count, SEED)
    seeds["y"], seeds["x"] = (rng.integers(0, side, count) for side in SHAPE)
    seeds["key"], seeds["region"] = (
        rng.integers(0, 2**32, count),
        regions[seeds["y"].astype(int), seeds["x"].astype(int)],
    )
    return seeds


def flow_along(angle):
    return np.array([[[np.cos(2 * angle), np.sin(2 * angle), 0, 0]]], np.float32)


def random_strokes(rng, count):
    strokes, angle = np.zeros(count, STROKE), rng.uniform(0, 7, count)
    ranges = {"x": (-10, 120), "y": (-10, 85), "length": (6, 40), "width": (2, 9), "slant": (-4, 4), "bow": (-7, 7)}
    for name, limits in (ranges | {"flare": (-1, 1), "lightness": (0, 100), "a": (-50, 50)}).items():
        strokes[name] = rng.uniform(*limits, count)
    strokes["cos"], strokes["sin"], strokes["key"] = np.cos(angle), np.sin(angle), rng.integers(0, 2**32, count)
    strokes["opacity"] = strokes["nearness"] = strokes["abandon"] = 1
    return strokes


def plain_stroke(stroke, chunks, brush, support):
    """Return how much a stroke on a flat surface covers each pixel, and the painting's detail there."""
    draw = {number: mix(int(stroke["key"]), number) / 2**32 for number in range(21, 34)}
    length, width, (rows, long) = stroke["length"], stroke["width"], chunks.shape[1:3]
    dy, dx = np.indices(SHAPE) - np.array([stroke["y"], stroke["x"]])[:, None, None]
    u = stroke["cos"] * dx + stroke["sin"] * dy
    s = u / length
    middle = s * stroke["slant"] + s * s * stroke["bow"] + (draw[27] - 0.5) * brush.wander * width * s * (s * s - 0.6)
    v = stroke["cos"] * dy - stroke["sin"] * dx - middle
    pointed = min(brush.pointed * (0.4 + 1.2 * draw[24]), 1)
    half = np.maximum((width + stroke["flare"] * s) * (1 - pointed * 0.64 * (s + 0.25) ** 2), 0.3)
    corners = (0.25 + 0.5 * draw[26]) * half * np.minimum(abs(v) / half, 1.2) ** 3
    tip = length - abs(u + (draw[25] - 0.5) * 0.9 * v) - corners

    zoom = np.clip(4 * width / rows, 0.8, brush.zoom)
    along, across = 1 / max(zoom, 2 * length / long), 1 / max(zoom, 2 * width / rows)
    column = long / 2 + (draw[22] - 0.5) * max(long / 2 - 2 * length * along, 0) + u * along
    row = rows / 2 + (draw[23] - 0.5) * max(rows / 2 - 2 * width * across, 0) + v * across
    at = rows - 1.01 - abs(rows - 1.01 - abs(row)), column.clip(0, long - 1.01)
    chunk = chunks[int(mix(int(stroke["key"]), 20)) % len(chunks)]
    texel = np.dstack([ndimage.map_coordinates(chunk[..., n], at, order=1, mode="nearest") for n in range(4)])

    bristle, tooth, fray = texel[..., 3], brush.bite * support, min(brush.fray, 0.2 * width)
    inside = np.minimum(half - abs(v), tip + 2 * fray * bristle) + fray * 0.5 * bristle
    soft = brush.softness * width * (0.3 + 1.4 * draw[21] ** 2) + 1.1
    left = np.minimum((1 - s) / (brush.dryness * 2 * draw[28] + 0.01), brush.pressure * (0.6 + 0.8 * draw[33]))
    return (inside / soft + 0.5 + np.minimum(tooth, 0.3)).clip(0, 1) * (1.8 * (left + 0.4 * bristle + tooth)).clip(
        0, 1
    ), texel


@pytest.mark.parametrize("medium", ["oil", "gouache", "pastel", "watercolor"])
def test_laying_equals_painting_each_stroke_over_the_whole_frame(medium):
    rng, brush = np.random.default_rng(len(medium)), MEDIA[medium].handling._replace(pickup=0.0)
    chunks, strokes = rng.uniform(-1, 1, (5, 12, 40, 4)).astype(np.float32), random_strokes(rng, 30)
    canvas = blank(rng.normal(size=SHAPE))
    canvas.loads[..., 3] = 1
    lay_strokes(strokes, canvas, subject_of(50), chunks, np.zeros(5, np.float32), brush)
    loads, marks = np.zeros((2, *SHAPE, 3))
    for stroke in strokes:
        cover, texel = plain_stroke(stroke, chunks, brush, canvas.support)
        loads += ((stroke["lightness"], stroke["a"], 0) - loads) * cover[..., None]
        marks += (texel[..., :3] - marks) * cover[..., None]
    assert (loads[..., 0] > 1).mean() > 0.3
    assert np.abs(canvas.loads[..., :3] - loads).max() < 0.2 and np.abs(canvas.marks[..., :3] - marks).max() < 0.01


@pytest.mark.parametrize("seed", range(4))
def test_a_far_stroke_covers_neither_a_near_surface_nor_what_ran_over_from_it(seed):
    rng, near = np.random.default_rng(seed), blobs(np.random.default_rng(seed), SHAPE, 1) > 0.3
    subject, canvas = subject_of(90, near, 1 + near), blank()
    subject.inland[...] = ndimage.distance_transform_edt(~near)
    strokes = random_strokes(rng, 400)
    strokes["region"][:200], strokes["nearness"][:200], strokes["a"] = 1, 2, 0
    strokes["lightness"] = np.where(strokes["region"], 90, 10)
    chunks, brush = np.zeros((1, 8, 8, 4), np.float32), MEDIA["gouache"].handling._replace(spill=5.0)
    lay_strokes(strokes, canvas, subject, chunks, np.zeros(1, np.float32), brush)
    lightness, laid = canvas.loads[..., 0], canvas.loads[..., 3] > 0.5
    assert np.abs(lightness[near & laid] - 90).max() < 0.01
    assert np.median(lightness[~near & (subject.inland < 2)]) > 89 and lightness[laid & (subject.inland > 6)].max() < 11


@pytest.mark.parametrize("angle", [0.0, 0.6, np.pi / 2, 2.4])
def test_fitted_strokes_follow_the_flow_and_keep_to_their_colour(angle):
    y, x = np.indices(SHAPE)
    across = y * np.cos(angle) - x * np.sin(angle)
    subject = subject_of(np.where(across // 22 % 2, 80, 20))
    seeds = seeds_on(np.random.default_rng(1), subject.region, 300)
    strokes = fit_strokes(seeds, subject, blank(), flow_along(angle), EFFORT, ROUND)
    assert len(strokes) > 250 and (np.diff(strokes["key"].astype(np.int64)) >= 0).all()
    assert np.abs(strokes["cos"] * np.sin(angle) - strokes["sin"] * np.cos(angle)).max() < 1e-3
    strokes = strokes[(abs(strokes["x"] - 55) < 35) & (abs(strokes["y"] - 37) < 18)]
    middle = strokes["y"] * np.cos(angle) - strokes["x"] * np.sin(angle)
    assert np.allclose(strokes["lightness"], np.where(middle // 22 % 2, 80, 20), atol=0.01)
    assert (abs(middle % 22 - 11) + strokes["width"]).max() < 12.5 and np.median(strokes["length"]) > 15


def test_a_stroke_is_fitted_only_where_the_canvas_is_wrong():
    subject, canvas = subject_of(60), blank()
    canvas.loads[...], canvas.bare[...] = subject.color, 0
    subject.color[30:45, 40:70, 0] = 10
    seeds = seeds_on(np.random.default_rng(2), subject.region, 900)
    strokes = fit_strokes(seeds, subject, canvas, flow_along(0), EFFORT, ROUND)
    assert len(strokes) > 20 and np.allclose(strokes["lightness"], 10)


def test_stamps_add_up_within_their_regions():
    rng = np.random.default_rng(4)
    regions, stamps = (blobs(rng, SHAPE, 1) > 0).astype(np.int32), rng.random((3, 7, 7, 4), np.float32)
    seeds, chosen, expected = seeds_on(rng, regions, 200), rng.integers(0, 3, 200), np.zeros((*SHAPE, 4))
    stamp(image := np.zeros((*SHAPE, 4), np.float32), seeds, chosen, stamps, regions)
    for seed, number in zip(seeds, chosen, strict=True):
        y, x, padded = int(seed["y"]), int(seed["x"]), np.zeros((SHAPE[0] + 6, SHAPE[1] + 6, 4))
        padded[y : y + 7, x : x + 7] = stamps[number]
        expected += padded[3:-3, 3:-3] * (regions == seed["region"])[..., None]
    assert np.allclose(image, expected, atol=1e-4)


def test_lines_trace_a_ring_and_nothing_else():
    y, x = np.indices(SHAPE) - np.array([37, 55])[:, None, None]
    off, doubled = abs(np.hypot(x, y) - 28), 2 * np.arctan2(y, x) + np.pi
    flow = np.dstack([np.cos(doubled), np.sin(doubled), 0 * x, 0 * x]).astype(np.float32)
    seeds, ink = seeds_on(np.random.default_rng(5), np.zeros(SHAPE, int), 150), np.zeros(SHAPE, np.float32)
    draw_lines(ink, seeds, np.exp(-(off**2) / 4).astype(np.float32), flow, 0.6, 2.0)
    assert ink[off < 0.5].mean() > 0.8 and not ink[off > 6].any()


def test_a_stroke_that_an_edge_has_turned_ends_where_open_ground_begins():
    flow = np.zeros((*SHAPE, 4), np.float32)
    flow[:50], flow[50:] = (1, 0, 1, 1), (-1, 0, 0, 0)  # level and free above, upright along edges below
    subject = subject_of(50)
    seeds = seeds_on(np.random.default_rng(0), subject.region, 300)
    strokes = fit_strokes(seeds[seeds["y"] > 58], subject, blank(), flow, EFFORT, ROUND)
    assert len(strokes) > 30 and (strokes["y"] - strokes["length"]).min() > 44

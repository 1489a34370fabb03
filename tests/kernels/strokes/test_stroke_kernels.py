"""The kernels of scene colour, against plain NumPy that knows no bands, spans or lanes."""

import numpy as np
import pytest
from scipy import ndimage

from pictures import blobs
from reference import mix
from styleblit import Guides, Settings
from styleblit.core.common.timing import Clock
from styleblit.core.plan.anchors import Anchors
from styleblit.core.scene.handling import MEDIA
from styleblit.kernels.layout import ANCHOR, NONE
from styleblit.kernels.strokes.fit import Fields, demand_of, fit_strokes
from styleblit.kernels.strokes.laying.lay import lay_strokes
from styleblit.kernels.strokes.lines import draw_lines
from styleblit.kernels.strokes.records import STROKE, Canvas, Chunks, Ground, Round, Subject
from styleblit.kernels.strokes.stamp import stamp

SHAPE = 75, 110
ROUND = Round(4.0, 20.0, 8.0, 2.0, -1.0, 0.0, 0.0, 0.0, 0.0)
EFFORT = np.array([[[0.5, 1, 1, 0]]], np.float32)


def subject_of(lightness, region=0, inverse_depth=1.0):
    color = np.zeros((*SHAPE, 4), np.float32) + np.array([0, 0, 0, 1], np.float32)
    color[..., 0] = lightness
    planes = (inverse_depth, np.float32), (region, np.int32), (0, np.float32), (0, np.int32)
    return Subject(color, *(np.full(SHAPE, value, kind) for value, kind in planes), 50.0)


def laid(strokes, subject, chunks, brush, support=0, primed=0):
    """Return the loads and the marks, over an underpainting of some opacity."""
    planes, row = np.empty((9, *SHAPE), np.float32), np.ones((1, SHAPE[1]), np.float32)
    below = np.zeros((1, SHAPE[1], 4), np.float32)
    ground = Ground(np.full(SHAPE, support, np.float32), np.ones(SHAPE, bool), primed * row, below)
    canvas = Canvas(tuple(planes[:4]), tuple(planes[4:8]), planes[8])
    lay_strokes([strokes], canvas, subject, ground, Chunks.of(chunks, np.zeros(len(chunks))), brush)
    return np.dstack(canvas.loads), np.dstack(canvas.marks)


def anchors_on(rng, regions, count):
    anchors, at = np.zeros(count, ANCHOR), tuple(rng.integers(0, side, count) for side in SHAPE)
    anchors["y"], anchors["x"], anchors["key"], anchors["region"] = *at, rng.integers(0, 2**32, count), regions[at]
    anchors["weight"] = anchors["inverse_depth"] = anchors["u_right"] = anchors["v_down"] = 1
    anchors["plane"] = NONE
    return anchors


def fields(angle=0.0, unrest=50):
    flow = np.array([[[np.cos(2 * angle), np.sin(2 * angle), 0, 0]]], np.float32)
    return Fields(flow, EFFORT, EFFORT[0, 0], np.full((1, 1), unrest, np.float32))


def random_strokes(rng, count):
    strokes, angle = np.zeros(count, STROKE), rng.uniform(0, 7, count)
    ranges = {"x": (-10, 120), "y": (-10, 85), "length": (6, 40), "width": (2, 9), "bow": (-7, 7)}
    for name, limits in (ranges | {"grown": (0.1, 1), "lightness": (0, 100), "a": (-50, 50)}).items():
        strokes[name] = rng.uniform(*limits, count)
    strokes["cos"], strokes["sin"], strokes["key"] = np.cos(angle), np.sin(angle), rng.integers(0, 2**32, count)
    strokes["opacity"] = strokes["inverse_depth"] = strokes["abandon"] = 1
    strokes["tolerance"] = 1000
    return strokes


def plain_stroke(stroke, chunks, brush, support):
    """Return how much a stroke on a flat surface covers each pixel, and there its detail, pickup and depth."""
    draw = {number: mix(int(stroke["key"]), number) / 2**32 for number in range(21, 34)}
    length, width, (rows, long) = stroke["length"], stroke["width"], chunks.shape[1:3]
    dy, dx = np.indices(SHAPE) - np.array([stroke["y"], stroke["x"]])[:, None, None]
    u = stroke["cos"] * dx + stroke["sin"] * dy
    s = u / length
    middle = s * s * stroke["bow"] + (draw[27] - 0.5) * brush.wander * width * s * (s * s - 0.6)
    v = stroke["cos"] * dy - stroke["sin"] * dx - middle
    pointed = min(brush.pointed * (0.4 + 1.2 * draw[24]), 1)
    shrunk = 0.7 * (1 - stroke["grown"]) ** 2
    half = np.maximum(width * (1 - shrunk) * (1 - pointed * 0.64 * (s + 0.25) ** 2), 0.3)
    corners = (0.25 + 0.5 * draw[26]) * half * np.minimum(abs(v) / half, 1.2) ** 3
    tip = length * (1 - 0.85 * shrunk) - abs(u + (draw[25] - 0.5) * 0.9 * v) - corners

    zoom = np.clip(4 * width / rows, 0.8, brush.zoom)
    along, across = 1 / max(zoom, 2 * length / long), 1 / max(zoom, 2 * width / rows)
    column = long / 2 + (draw[22] - 0.5) * max(long / 2 - 2 * length * along, 0) + u * along
    row = rows / 2 + (draw[23] - 0.5) * max(rows / 2 - 2 * width * across, 0) + v * across
    at = rows - 1.01 - abs(rows - 1.01 - abs(row)), column.clip(0, long - 1.01)
    chunk = chunks[int(mix(int(stroke["key"]), 20)) % len(chunks)]
    texel = np.dstack([ndimage.map_coordinates(chunk[..., n], at, order=1, mode="nearest") for n in range(4)])

    bristle, tooth, fray = texel[..., 3], brush.bite * support, min(brush.fray, 0.2 * width)
    inside = np.minimum(half - abs(v), tip + 2 * fray * bristle) + fray * 0.5 * bristle
    soft = brush.softness * width * (0.3 + 1.4 * draw[21] ** 2) + 1.2
    left = np.minimum((1 - s) / (brush.dryness * 2 * draw[28] + 0.01), brush.pressure * (0.6 + 0.8 * draw[33]))
    cover = (inside / soft + 0.5 + np.minimum(tooth, 0.3)).clip(0, 1) * (1.8 * (left + 0.4 * bristle + tooth)).clip(
        0, 1
    )
    rim = (1 - inside / brush.ridge_width).clip(0, 1)
    depth = (0.5 + draw[29]) * (draw[30] < brush.builds) * (1 - 0.3 * s + brush.ridge * rim**2 + brush.furrow * bristle)
    dragged = brush.pickup * 2 * draw[31] * (s + 0.4 - 0.3 * bristle).clip(0, 1)
    return cover * min(2.5 * stroke["grown"], 1), texel, dragged, depth


@pytest.mark.parametrize("medium", ["oil", "gouache", "pastel", "watercolor"])
def test_laying_equals_painting_each_stroke_over_the_whole_frame(medium):
    rng, brush = np.random.default_rng(len(medium)), MEDIA[medium].handling._replace(buries=0.02)
    chunks, strokes = rng.uniform(-1, 1, (5, 12, 40, 4)).astype(np.float32), random_strokes(rng, 60)
    found = laid(strokes, subject_of(0), chunks, brush, support := rng.normal(size=SHAPE), primed=1)
    loads, marks = np.zeros((*SHAPE, 3)), np.zeros((*SHAPE, 4))
    for stroke in strokes:
        cover, texel, dragged, depth = plain_stroke(stroke, chunks, brush, support)
        loads += ((stroke["lightness"], stroke["a"], 0) - loads) * (cover * (1 - dragged))[..., None]
        marks += (np.dstack([texel[..., :3], brush.keeps * marks[..., 3] + depth]) - marks) * cover[..., None]
    assert (loads[..., 0] > 1).mean() > 0.5
    # Deep paint is left out, and the chunks have eight bits.
    for off, most in ((found[0][..., :3] - loads, 5), (found[1] - marks, 0.1)):
        assert np.abs(off).max() < most and np.abs(off).mean() < most / 15


def test_strokes_that_fill_show_only_where_the_others_leave_a_gap():
    strokes, chunks = random_strokes(np.random.default_rng(6), 200), np.zeros((1, 8, 8, 4), np.float32)
    strokes["blends"], strokes["grown"], strokes["fills"][15:] = True, 1, True
    strokes["lightness"], brush = np.where(strokes["fills"], 10, 90), MEDIA["drawing"].handling._replace(by_tone=False)
    alone, filled = (laid(some, subject_of(50), chunks, brush)[0] for some in (strokes[:15], strokes))
    assert np.allclose(filled[alone[..., 3] == 1, 0], 90) and (alone[..., 3] == 1).mean() > 0.2
    assert np.allclose(filled[(alone[..., 3] == 0) & (filled[..., 3] > 0.5), 0], 10, atol=0.01)
    assert filled[..., 3].mean() > 0.95


@pytest.mark.parametrize("seed", range(4))
def test_a_far_stroke_covers_neither_a_near_surface_nor_what_ran_over_from_it(seed):
    rng, near = np.random.default_rng(seed), blobs(np.random.default_rng(seed), SHAPE, 1) > 0.3
    subject = subject_of(90, near, 1 + near)
    subject.silhouette_distance[...] = ndimage.distance_transform_edt(~near)
    subject.nearest_silhouette[...] = np.tensordot(
        (1 << 16, 1), ndimage.distance_transform_edt(~near, return_indices=True)[1], 1
    )
    strokes = random_strokes(rng, 400)
    strokes["grown"] = 1
    strokes["region"][:200], strokes["inverse_depth"][:200], strokes["a"] = 1, 2, 0
    strokes["lightness"] = np.where(strokes["region"], 90, 10)
    chunks, brush = np.zeros((1, 8, 8, 4), np.float32), MEDIA["gouache"].handling._replace(spill=5.0)
    lightness, *_, opacity = np.moveaxis(laid(strokes, subject, chunks, brush)[0], 2, 0)
    assert np.abs(lightness[near & (opacity > 0.5)] - 90).max() < 0.01
    assert np.median(lightness[~near & (subject.silhouette_distance < 1.2)]) > 60
    assert lightness[(opacity > 0.5) & (subject.silhouette_distance > 6)].max() < 11


@pytest.mark.parametrize("angle", [0.0, 0.6, np.pi / 2, 2.4])
def test_fitted_strokes_follow_the_flow_and_keep_to_their_colour(angle):
    y, x = np.indices(SHAPE)
    across = y * np.cos(angle) - x * np.sin(angle)
    subject = subject_of(np.where(across // 22 % 2, 80, 20))
    anchors = anchors_on(np.random.default_rng(1), subject.region, 300)
    strokes = fit_strokes(anchors, subject, fields(angle), ROUND)
    assert 180 < len(strokes) < 290 and (np.diff(strokes["key"].astype(np.int64)) >= 0).all()
    assert np.abs(strokes["cos"] * np.sin(angle) - strokes["sin"] * np.cos(angle)).max() < 1e-3
    strokes = strokes[(abs(strokes["x"] - 55) < 35) & (abs(strokes["y"] - 37) < 18) & (strokes["grown"] > 0.8)]
    middle = strokes["y"] * np.cos(angle) - strokes["x"] * np.sin(angle)
    assert np.allclose(strokes["lightness"], np.where(middle // 22 % 2, 80, 20), atol=ROUND.tolerance / 2)


def test_strokes_grow_little_by_little_as_the_colours_call_for_them():
    subject = subject_of(60)
    anchors = anchors_on(np.random.default_rng(2), subject.region, 200)
    sizes = np.zeros((40, len(anchors)))
    for size, unrest in zip(sizes, np.linspace(0, 4, len(sizes)), strict=True):
        strokes = fit_strokes(anchors, subject, fields(unrest=unrest), ROUND)
        size[np.searchsorted(np.sort(anchors["key"]), strokes["key"])] = strokes["grown"]
    assert not sizes[0].any() and np.median(sizes[-1]) == 1
    assert np.diff(sizes, axis=0).min() >= 0 and np.diff(sizes, axis=0).max() < 0.2


@pytest.mark.parametrize("clock", [Clock(), Clock(2.5)])
def test_no_anchor_that_is_out_of_demand_would_have_made_a_stroke(clock):
    (y, x), subject, size = np.indices(SHAPE), subject_of(60), ROUND._replace(detail=0.55)
    given = fields()._replace(unrest=np.linspace(0, 2.5, 30, dtype=np.float32)[None].repeat(20, axis=0))
    guides = Guides(np.ones((*SHAPE, 3)), surface=np.dstack([x, np.where(y < 60, y, np.nan), 0 * x]))
    anchors = Anchors(subject.region, np.zeros(1, np.int32), guides, subject.inverse_depth, Settings(), clock)
    every, some = anchors.of_round(3, 0), anchors.of_round(3, 0, 0, demand_of(size, given.unrest, 0.5))
    keys = [fit_strokes(found, subject, given, size)["key"] for found in (every, some)]
    assert len(keys[0]) > 50 and np.array_equal(*keys) and len(some) < 0.75 * len(every)


@pytest.mark.parametrize("blends", [False, True])
def test_at_another_colour_a_stroke_ends_or_takes_it_on_but_only_beyond_its_slack(blends):
    subject, strokes = subject_of(np.where(np.indices(SHAPE)[0] < 41, 20, 80)), np.zeros(1, STROKE)
    subject.silhouette_distance[...] = 9
    given = {"x": 55, "y": 37, "length": 40, "width": 12, "lightness": 20, "tolerance": 8, "slack": 3, "blends": blends}
    for name, value in (given | dict.fromkeys(("cos", "grown", "opacity", "inverse_depth"), 1)).items():
        strokes[name] = value
    brush = MEDIA["gouache"].handling._replace(wander=0.0)
    loads, _ = laid(strokes, subject, np.zeros((1, 8, 8, 4), np.float32), brush)
    assert np.allclose(loads[30:44, 50, ::3], (20, 1)) and np.allclose(loads[44:47, 50, ::3], (80, blends))


def test_stamps_add_up_within_their_regions():
    rng = np.random.default_rng(4)
    regions, stamps = (blobs(rng, SHAPE, 1) > 0).astype(np.int32), rng.random((3, 7, 7, 4), np.float32)
    anchors, expected = anchors_on(rng, regions, 60), np.zeros((*SHAPE, 4))
    anchors["x"], anchors["weight"] = anchors["x"] + rng.random(60), rng.random(60)
    stamp(image := np.zeros((*SHAPE, 4), np.float32), anchors, np.vstack(stamps), regions)
    for anchor, number in zip(anchors, anchors["key"] % 3, strict=True):
        at = np.indices(SHAPE) - np.array([anchor["y"], anchor["x"]])[:, None, None] + 3
        mark = np.dstack([ndimage.map_coordinates(stamps[number, ..., n], at, order=1) for n in range(4)])
        expected += mark * anchor["weight"] * (regions == anchor["region"])[..., None]
    assert np.allclose(image, expected, atol=1e-4)


def test_lines_trace_a_ring_and_nothing_else():
    y, x = np.indices(SHAPE) - np.array([37, 55])[:, None, None]
    off, doubled = abs(np.hypot(x, y) - 28), 2 * np.arctan2(y, x) + np.pi
    flow = np.dstack([np.cos(doubled), np.sin(doubled), 0 * x, 0 * x]).astype(np.float32)
    anchors, ink = anchors_on(np.random.default_rng(5), np.zeros(SHAPE, int), 150), np.zeros(SHAPE, np.float32)
    draw_lines(ink, anchors, np.exp(-(off**2) / 4).astype(np.float32), flow, 0.6, 2.0)
    assert ink[off < 0.5].mean() > 0.8 and not ink[off > 6].any()

"""The artist's direction, as passes in the guides."""

import dataclasses
import functools

import cv2
import numpy as np
import pytest

from directing import changed, disc, grain_of, grown, is_magenta, middle_of, off_by, runs_at
from meadow import BALL, GROUND, PEBBLE, meadow
from styleblit import (
    DrawnStroke,
    Guides,
    Kept,
    Part,
    Settings,
    Style,
    StyleBlitError,
    paint_strokes,
    plan_strokes,
    stylize,
    stylize_layers,
)

HEIGHT = 216
#: Hardly a stroke reaches further from what it touches.
REACH = 0.22 * HEIGHT
MEDIA = "oil", "watercolor", "graphite", "colored_pencil", "poster_paint"
MAGENTA = (1, 0, 1)
PLAIN = meadow(HEIGHT)
SKY, ON_BALL, ON_GROUND = PLAIN.alpha == 0, PLAIN.ids == BALL, PLAIN.ids == GROUND
SPOT = disc(PLAIN.shape, 70, 198, 5)
style = functools.cache(Style.load)


def paint(name="oil", *, guides=PLAIN, parts=None, frame=1, settings=None, **direction):
    directed = dataclasses.replace(guides, **direction)
    return stylize(style(name), directed, Settings(color="scene", **settings or {}), parts=parts, frame=frame)


def plan(name="oil", *, settings=None, **direction):
    return plan_strokes(style(name), dataclasses.replace(PLAIN, **direction), Settings(color="scene", **settings or {}))


plain = functools.cache(paint)


def flow(mask, degrees):
    return mask[..., None] * np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])


@pytest.mark.parametrize("name", [*MEDIA, "pixel_art"])
def test_direction_that_says_nothing_changes_no_pixel(name):
    zeros = np.zeros(PLAIN.shape)
    nothing = dict.fromkeys(("edges", "wetness", "anew", "erase"), zeros)
    picture = paint(name, **nothing, flow=flow(zeros, 0), stroke_size=zeros + 1, kept=[Kept(zeros, 5)])
    assert np.array_equal(picture, plain(name))


@pytest.mark.parametrize("name", MEDIA)
@pytest.mark.parametrize(
    "direction",
    [
        {"flow": flow(ON_BALL, 90)},
        {"edges": -1.0 * ON_BALL},
        {"edges": 1.0 * ON_BALL},
        {"stroke_size": 1.0 + ON_BALL},
        {"stroke_size": 1 - 0.5 * ON_BALL},
        {"detail": -1.0 * ON_BALL},
        {"anew": ON_BALL},
        {"erase": ON_BALL},
    ],
    ids=["flow", "lost", "hard", "larger", "smaller", "looser", "anew", "erase"],
)
def test_an_edit_changes_what_it_touches_and_nothing_far_from_it(name, direction):
    differs = changed(paint(name, **direction), plain(name))
    assert differs[ON_BALL].mean() > 0.1 and differs[~grown(ON_BALL, REACH)].mean() < 0.0005


@pytest.mark.parametrize("degrees", [90, 45, -30])
@pytest.mark.parametrize("name", ["oil", "gouache", "pastel", "pen_hatching"])
def test_marks_follow_the_flow(name, degrees):
    where = grown(ON_BALL, -7)
    assert runs_at(paint(name, flow=flow(ON_BALL, degrees)), where, degrees, within=20)


def test_combing_turns_the_strokes_of_its_own_surface_alone_even_those_with_hidden_anchors():
    before, after = plan(), plan(flow=flow(ON_BALL, 60))
    assert np.percentile(off_by(np.degrees(after.angle[after.object == BALL]), 60), 80) < 8
    for field in ("id", "angle", "length"):
        assert np.array_equal(*(getattr(each, field)[each.object != BALL] for each in (before, after)))
    combed = plan(flow=flow(ON_GROUND, 60))
    columns, rows = combed.position.round().astype(int).clip(0, (PLAIN.shape[1] - 1, HEIGHT - 1)).T
    is_hidden = (combed.object == GROUND) & ON_BALL[rows, columns]
    assert is_hidden.sum() > 5 and np.median(off_by(np.degrees(combed.angle[is_hidden]), 60)) < 8


def test_strokes_bend_with_a_swirl():
    y, x = np.indices(PLAIN.shape)
    offsets = x - 280 + 1j * (y - 40)
    round_it = 1j * offsets / (np.abs(offsets) + 1e-9) * SKY
    strokes = plan(flow=np.dstack([round_it.real, round_it.imag]))
    radii = np.hypot(*(strokes.position - (280, 40)).T)
    chosen = strokes[strokes.in_sky & (radii > 20) & (radii < 35) & (strokes.length > 12) & (strokes.length < 40)]
    ends, middles = (np.hypot(*(chosen.spines(3)[:, at] - (280, 40)).T) for at in ([0, 2], [1]))
    straight = np.hypot(middles, chosen.length / 2) - middles
    assert len(chosen) > 10 and abs((ends.mean(axis=0) - middles).mean()) < 0.4 * straight.mean()


@pytest.mark.parametrize("name", ["graphite", "watercolor", "ink_wash"])
def test_a_combed_sky_shows_in_a_medium_that_would_leave_it_bare_or_flat(name):
    assert runs_at(paint(name, flow=flow(SKY, 70)), grown(SKY, -8), 70, within=20 if name == "ink_wash" else 12)


def step_at_rim(picture):
    """How far the colours just inside the ball's silhouette are from those just outside, against the sky."""
    slopes = cv2.morphologyEx(picture[..., :3].copy(), cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8)).max(axis=2)
    return slopes[grown(ON_BALL, 1) & ~grown(ON_BALL, -1) & grown(SKY, 2)].mean()


@pytest.mark.parametrize("name", ["oil", "watercolor", "gouache", "graphite"])
def test_edges_go_from_lost_to_hard(name):
    lost, half, usual, hard = (step_at_rim(paint(name, edges=amount * ON_BALL)) for amount in (-1.0, -0.5, 0.0, 1.0))
    assert lost < half < usual < hard and lost < 0.7 * usual


def test_what_stands_before_a_lost_thing_keeps_its_edge():
    assert step_at_rim(paint(edges=-1.0 * SKY)) > 0.85 * step_at_rim(plain())


def texture(picture, mask):
    tone = picture[..., :3].mean(axis=2)
    return np.abs(tone - cv2.GaussianBlur(tone, (0, 0), 1.2))[mask].mean()


@pytest.mark.parametrize("name", ["oil", "gouache", "impressionist"])
def test_wet_paint_is_smoother_and_a_dry_brush_more_broken(name):
    guides = meadow(540)
    sky = guides.alpha == 0
    wet, usual, dry = (
        texture(paint(name, guides=guides, wetness=each * sky), grown(sky, -10)) for each in (1.0, 0.0, -1.0)
    )
    assert wet < 0.85 * usual and dry > 1.5 * wet and dry > usual


def test_a_wet_wash_runs_over_its_edge():
    assert step_at_rim(paint("watercolor", wetness=1.0 * (ON_BALL | SKY))) < 0.7 * step_at_rim(plain("watercolor"))


@pytest.mark.parametrize("size", [0.5, 0.7, 2])
def test_strokes_of_another_size_cover_as_much(size):
    usual, sized = (each[each.in_sky] for each in (plan(), plan(stroke_size=np.where(SKY, size, 1))))

    def area(strokes):
        is_inside = (strokes.position > 0).all(axis=1) & (strokes.position < (PLAIN.shape[1], 60)).all(axis=1)
        return (strokes.length * strokes.width * strokes.growth)[is_inside].sum()

    assert np.median(sized.width) / np.median(usual.width) == pytest.approx(size, rel=0.2)
    assert area(sized) / area(usual) == pytest.approx(1, abs=0.3)


def covering(strokes, x, y):
    """The ids of the ground's strokes whose middle lines pass close to a place."""
    distances = np.hypot(*(strokes.spines(33) - (x, y)).T).min(axis=0)
    return set(strokes.id[(distances < 2) & (strokes.object == GROUND)].tolist())


def test_erasing_takes_off_whole_strokes_and_leaves_the_first_coat():
    before, after = plan(), plan(erase=SPOT)
    gone = set(before.id.tolist()) - set(after.id.tolist())
    assert gone & covering(before, 70, 198) and set(after.id.tolist()) <= set(before.id.tolist()) and len(gone) < 40
    assert np.abs(paint_strokes(after) - PLAIN.render)[SPOT].mean() < 0.06


def test_an_eraser_bares_the_paper_of_a_drawing():
    spot = disc(PLAIN.shape, *middle_of(ON_BALL) + np.array([-15, 15]), 8)
    assert plain("graphite")[spot, :3].mean() < 0.75 < 0.85 < paint("graphite", erase=spot)[spot, :3].mean()


def test_each_time_lays_other_strokes_and_about_as_many():
    area = disc(PLAIN.shape, 70, 195, 20)
    pictures = [paint(anew=times * area) for times in range(4)]
    assert all(changed(one, other)[area].mean() > 0.6 for at, one in enumerate(pictures) for other in pictures[:at])
    assert len(plan(anew=ON_BALL)) == pytest.approx(len(plan()), rel=0.04)


@pytest.mark.parametrize("name", ["oil", "watercolor", "graphite"])
@pytest.mark.parametrize(
    "other", [{"settings": {"seed": 7}}, {"settings": {"flicker": 1}, "frame": 5}, {"parts": {BALL: Part(seed=3)}}]
)
def test_kept_strokes_outlast_variation_and_flicker(name, other):
    inner = grown(ON_BALL, -8)
    free, kept = (np.abs(paint(name, kept=each, **other) - plain(name))[inner].mean() for each in ([], [Kept(ON_BALL)]))
    assert free > 0.008 and kept < 0.1 * free


def test_strokes_that_are_kept_leave_the_others_to_vary():
    varied = paint(settings={"seed": 7})
    assert not changed(paint(settings={"seed": 7}, kept=[Kept(ON_BALL)]), varied)[~grown(ON_BALL, REACH)].any()


@pytest.mark.parametrize("scale", [0.7, 1.0, 1.4, 1.96])
def test_a_parts_scale_that_changes_a_little_changes_its_paint_a_little(scale):
    first, next_, varied = (
        paint(parts={BALL: part}) for part in (Part(scale=scale), Part(scale=scale * 1.01), Part(scale=scale, seed=1))
    )
    assert 0 < np.abs(first - next_)[ON_BALL].mean() < 0.15 * np.abs(first - varied)[ON_BALL].mean()


@pytest.mark.parametrize("color", ["scene", "painting"])
@pytest.mark.parametrize("rides", [True, False])
def test_a_parts_seed_varies_its_own_strokes_alone(color, rides):
    guides = PLAIN if rides else dataclasses.replace(PLAIN, surface=None, rays=None)
    first, second, third = (
        stylize(style("oil"), guides, Settings(color=color), parts={PEBBLE: Part(seed=seed)}) for seed in range(3)
    )
    on_pebble = PLAIN.ids == PEBBLE
    for one, other in ((first, second), (second, third)):
        assert changed(one, other)[on_pebble].mean() > 0.5 and changed(one, other)[~grown(on_pebble, 25)].sum() < 5


@pytest.mark.parametrize("part", [Part(style("watercolor")), Part(scale=2), Part(seed=1), Part(detail=0.0), None])
def test_the_sky_is_a_part(part):
    differs = changed(paint(parts={"sky": part}), plain())
    assert differs[SKY].mean() > 0.5 and differs[~grown(SKY, 15)].mean() < 0.01


def test_the_sky_in_a_style_of_its_own_is_painted_behind_a_spheres_own_colors():
    settings = Settings(color="painting", background="auto")
    bare, painted = (
        stylize(style("oil"), PLAIN, settings, parts=parts)
        for parts in (None, {"sky": Part(style("oil"), color="scene")})
    )
    inner = grown(SKY, -6)
    assert np.abs(painted - PLAIN.render)[inner].mean() < 0.06 and changed(painted, bare)[inner].mean() > 0.8
    assert not changed(bare, painted)[grown(~SKY, -6)].any()


WAVE = np.column_stack([np.linspace(40, 340, 60), 180 + 15 * np.sin(np.linspace(0, 7, 60))])


def along(points, shape, width):
    line = np.zeros(shape[:2], np.uint8)
    return cv2.polylines(line, [points.round().astype(np.int32)], False, 1, width) > 0


@pytest.mark.parametrize("name", [*MEDIA, "pixel_art"])
def test_a_drawn_stroke_lies_along_its_line_in_every_medium(name):
    picture = paint(name, drawn=[DrawnStroke(WAVE, 10, MAGENTA)])
    differs = changed(picture, plain(name))
    assert differs[along(WAVE, PLAIN.shape, 4)].mean() > 0.85 and not differs[~along(WAVE, PLAIN.shape, 30)].any()
    assert is_magenta(picture)[along(WAVE, PLAIN.shape, 4)].mean() > 0.4


def test_pressure_gives_a_drawn_strokes_width():
    level = np.column_stack([np.linspace(40, 340, 40), np.full(40, 185)])
    widths = is_magenta(paint(drawn=[DrawnStroke(level, np.linspace(4, 20, 40), MAGENTA)])).sum(axis=0)
    assert widths[80:120].mean() == pytest.approx(7, abs=3) and widths[260:300].mean() == pytest.approx(17, abs=5)


def test_a_drawn_stroke_takes_the_color_under_it_or_in_a_drawing_the_ink():
    stroke = DrawnStroke([(30, 195), (130, 200)], 12)
    where = along(stroke.points, PLAIN.shape, 5)
    oil = paint(drawn=[stroke])
    assert changed(oil, plain())[where].mean() > 0.7 and np.abs(oil - PLAIN.render)[where].mean() < 0.06
    assert paint("graphite", drawn=[stroke])[where, :3].mean() < plain("graphite")[where, :3].mean() - 0.2


def test_what_is_nearer_hides_a_drawn_stroke():
    y = middle_of(ON_BALL)[1]
    line = np.column_stack([np.linspace(60, 260, 20), np.full(20, y)])
    behind, before = (is_magenta(paint(drawn=[DrawnStroke(line, 10, MAGENTA, depth=depth)])) for depth in (9, None))
    inner = grown(ON_BALL, -3)
    assert behind[~ON_BALL].sum() > 500 and not behind[inner].any() and before[inner].sum() > 300


def test_one_point_is_a_dab_and_drawn_strokes_are_among_the_planned_and_in_the_layers():
    guides = dataclasses.replace(PLAIN, drawn=[DrawnStroke([(70, 198)], 14, MAGENTA)])
    settings = Settings(color="scene")
    picture = stylize(style("oil"), guides, settings)
    assert middle_of(is_magenta(picture)) == pytest.approx((70, 198), abs=3)
    strokes = plan_strokes(style("oil"), guides, settings)
    assert len(strokes) == len(plan()) + 1 and np.array_equal(paint_strokes(strokes), picture)
    assert stylize_layers(style("oil"), guides, settings)["Base"][198, 70, 1] < 0.1


def test_direction_goes_on_across_the_join_of_a_panorama():
    render = np.full((90, 360, 3), 0.5)
    line = np.column_stack([np.linspace(330, 390, 12) % 360, np.full(12, 45)])
    guides = Guides(
        render=render, wraps=True, drawn=[DrawnStroke(line, 8, MAGENTA)], kept=[Kept(np.ones((90, 360)), 3)]
    )
    columns = is_magenta(stylize(style("oil"), guides, Settings(color="scene"))).any(axis=0)
    assert columns[:20].all() and columns[-20:].all() and not columns[50:310].any()


def test_combed_strokes_ride_as_steadily_as_the_others():
    def turns(direction_of):
        first, second = (
            plan_strokes(style("oil"), dataclasses.replace(g, **direction_of(g)), Settings(color="scene"))
            for g in (PLAIN, meadow(HEIGHT, slide=0.01))
        )
        shared, here, there = np.intersect1d(first.id, second.id, return_indices=True)
        assert len(shared) > 0.85 * len(first)
        return np.percentile(np.abs(np.angle(np.exp(1j * (first.angle[here] - second.angle[there])))), 95)

    assert turns(lambda g: {"flow": flow(g.ids == GROUND, 50)}) <= turns(lambda _: {}) + 0.01


def test_the_grain_of_the_uncombed_ball_is_not_already_what_is_asked_for():
    assert off_by(grain_of(plain(), grown(ON_BALL, -7))[0], 90) > 25


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: dataclasses.replace(PLAIN, flow=np.zeros(PLAIN.shape)), "flow must be 216x384x2"),
        (lambda: dataclasses.replace(PLAIN, kept=[Kept(np.zeros((3, 3)))]), "mask of what is kept must be 216x384"),
        (lambda: dataclasses.replace(PLAIN, drawn=[WAVE]), "drawn must be a list of DrawnStroke"),
        (lambda: DrawnStroke([1, 2], 3), "must be Nx2"),
        (lambda: DrawnStroke(WAVE, [1, 2]), "one number, or one for each point"),
        (lambda: DrawnStroke([(0, np.nan)], 3), "must be finite"),
        (lambda: DrawnStroke(WAVE, 3, (2, 0, 0)), "color must be a number from 0 to 1"),
        (lambda: paint(parts={"Sky": Part()}), 'must be ids or "sky"'),
        (lambda: paint(parts={BALL: Part(seed=-1)}), "seed must be a whole number"),
    ],
)
def test_bad_direction_is_refused_by_name(make, message):
    with pytest.raises(StyleBlitError, match=message):
        make()


def test_direction_that_is_no_number_or_out_of_range_paints_a_whole_frame():
    wild = np.random.default_rng(0).choice([np.nan, np.inf, -np.inf, -50, 0, 50], PLAIN.shape)
    passes = dict.fromkeys(("edges", "wetness", "anew", "erase", "stroke_size"), wild)
    picture = paint(**passes, flow=np.dstack([wild, wild]), drawn=[DrawnStroke([(1e6, -1e6), (9, 9), (9, 9)], 0)])
    assert np.isfinite(picture).all() and picture[..., 3].min() > 0.99


@pytest.mark.parametrize("name", ["oil", "watercolor", "colored_pencil", "palette_knife"])
def test_a_frame_that_is_being_edited_has_the_pixels_of_a_fresh_one_after_each_edit(name):
    edited = meadow(324, is_being_edited=True)
    edited.keep()
    ball, spot = edited.ids == BALL, disc(edited.shape, 100, 290, 8)
    edits = [
        {}, {"erase": spot}, {"flow": flow(ball, 90)}, {"edges": -1.0 * ball}, {"anew": spot}, {"wetness": 1.0 * spot},
        {"stroke_size": 1 - 0.5 * ball}, {"edges": None}, {"detail": -1.0 * ball}, {"settings": {"palette": 0.6}},
        {"settings": {"unfinished": 0.5}}, {"parts": {BALL: Part(style("gouache"))}}, {"flow": None}, {"parts": None},
    ]  # fmt: skip
    asked = {}
    for edit in edits:
        asked |= edit
        passes = {key: value for key, value in asked.items() if key not in ("settings", "parts")}
        for key, value in passes.items():
            setattr(edited, key, value)
        settings = Settings(color="scene", **asked.get("settings", {}))
        pictures = (
            stylize(style(name), each, settings, parts=asked.get("parts")) for each in (edited, meadow(324, **passes))
        )
        assert np.array_equal(*pictures), edit.keys()

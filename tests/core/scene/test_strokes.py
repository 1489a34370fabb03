"""`plan_strokes`, `Strokes` and `paint_strokes`."""

import dataclasses
import functools

import numpy as np
import pytest
from scipy import ndimage

from meadow import BALL, BALLS, GROUND, PEBBLE, meadow
from pictures import unit
from snapshots import PRESETS, dabbed_sphere
from styleblit import Film, Guides, Part, Settings, Strokes, Style, StyleBlitError, paint_strokes, plan_strokes, stylize

SCENE = Settings(color="scene", diameter=220)
FIELDS = [field.name for field in dataclasses.fields(Strokes) if not field.name.startswith("_")]
MAGENTA = 1.0, 0.0, 1.0


@functools.cache
def style(name):
    return dabbed_sphere() if name == "dabbed" else Style.load(name)


def planned(name="oil", guides=None, *, parts=None, frame=1, **settings):
    settings = {"medium": "gouache", "diameter": 400} | settings if name == "dabbed" else settings
    return plan_strokes(style(name), guides or meadow(162), SCENE.replace(**settings), parts=parts, frame=frame)


def one_of_each_kind():
    parts = {BALL: Part(style("graphite")), GROUND: Part(style("dabbed"), medium="watercolor", scale=1.5)}
    return functools.partial(planned, "oil", parts=parts)


def changed(first, second):
    return np.abs(first - second).max(axis=2) > 0.01


@pytest.mark.parametrize("name", [*PRESETS, "dabbed"])
def test_the_planned_strokes_paint_exactly_what_stylize_does(name):
    strokes, expected = plan_strokes(style(name), meadow(), SCENE), stylize(style(name), meadow(), SCENE)
    assert (len(strokes) > 100) == (name != "pixel_art")
    for same in (strokes, strokes, strokes[np.ones(len(strokes), bool)]):
        np.testing.assert_array_equal(paint_strokes(same), expected)


@pytest.mark.parametrize(
    ("guides", "settings", "more"),
    [
        (meadow(), {"outline": 6, "flicker": 0.4, "traveling_grain": True, "focus": 0.6}, {"frame": 5}),
        (meadow(defocus=6 - 25 / meadow().depth), {"unfinished": 0.4}, {}),
        (Guides(render=meadow().render), {"outline": 8}, {}),
        (meadow(), {"background": "image"}, {"backdrop": np.ones((4, 4, 3), np.float32)}),
        (meadow(), {"color": "painting"}, {"parts": {BALL: Part(style("pastel"), color="scene"), PEBBLE: None}}),
        (meadow(), {}, {"parts": {BALL: Part(style("graphite")), PEBBLE: Part(style("pixel_art"))}}),
    ],
)
def test_so_they_do_with_parts_effects_and_backgrounds(guides, settings, more):
    arguments = style("watercolor"), guides, SCENE.replace(**settings)
    np.testing.assert_array_equal(paint_strokes(plan_strokes(*arguments, **more)), stylize(*arguments, **more))


def test_the_frames_of_a_film_can_all_be_planned_first_and_painted_in_any_order():
    settings, films = SCENE.replace(traveling_grain=True), (Film(), Film())
    texture = ndimage.gaussian_filter(np.random.default_rng(0).random((90, 170, 3)), (3, 3, 0)) * 6 - 2.5
    frames = {number: Guides(render=texture[:, 2 * number :][:, :160].clip(0, 1)) for number in (1, 2, 3)}
    expected = {n: stylize(style("pastel"), each, settings, frame=n, film=films[0]) for n, each in frames.items()}
    strokes = {n: plan_strokes(style("pastel"), each, settings, frame=n, film=films[1]) for n, each in frames.items()}
    for number in (3, 1, 2):
        np.testing.assert_array_equal(paint_strokes(strokes[number]), expected[number])
    _, first, last = np.intersect1d(strokes[1].id, strokes[3].id, return_indices=True)
    assert np.median(strokes[3].position[last] - strokes[1].position[first], axis=0) == pytest.approx((-4, 0), abs=0.5)


def test_one_set_has_all_kinds_of_all_styles_and_each_field_a_row_for_each_stroke():
    strokes = one_of_each_kind()()
    assert set(strokes.kind) == {"paint", "hatching", "contour", "dab"}
    assert set(strokes.object[strokes.kind == "hatching"]) == {BALL}
    assert set(strokes.object[strokes.kind == "dab"]) == {GROUND}
    assert set(strokes.object) == {-1, GROUND, BALL, PEBBLE} and np.array_equal(strokes.in_sky, strokes.object == -1)
    assert all(
        len(values) == len(strokes) and values.flags.writeable for values in (getattr(strokes, n) for n in FIELDS)
    )
    assert len(np.unique(strokes.id)) == len(strokes) and f"{(strokes.kind == 'dab').sum()} dab" in repr(strokes)
    red, green, _ = np.median(
        strokes.color[(strokes.object == PEBBLE)] - strokes.color[:, 2:][strokes.object == PEBBLE], 0
    )
    assert red < -0.2 and green < -0.2


def test_an_anchor_is_a_point_on_its_object_or_a_direction_in_the_sky():
    guides = meadow(162)
    strokes = one_of_each_kind()(guides)
    assert np.percentile(np.abs(strokes.anchor[strokes.object == GROUND, 1]), 99.5) < 1e-3
    for number, (centre, radius) in BALLS.items():
        off = np.abs(np.linalg.norm(strokes.anchor[strokes.object == number] - centre, axis=1) - radius)
        assert np.percentile(off, 95) < 0.02 * radius
    # Hidden anchors too lie on the ray through their stroke's middle, unless that has moved to an edge.
    ribbons = strokes[np.isin(strokes.kind, ("paint", "hatching")) & ~strokes._records["free"]]
    (left, right), (_, bottom) = guides.rays
    across, down = ((ribbons.position + 0.5) / guides.shape[::-1]).T[..., None]
    rays = unit(left + across * (right - left) + down * (bottom - right))
    seen = np.where(ribbons.in_sky[:, None], ribbons.anchor, unit(ribbons.anchor - (0, 1.5, 0)))
    assert ribbons.in_sky.sum() > 100 and np.percentile(np.linalg.norm(seen - rays, axis=1), 99) < 0.005


def test_without_coordinates_there_is_no_anchor_but_still_an_id():
    strokes = planned(guides=Guides(render=meadow().render))
    assert np.isnan(strokes.anchor).all() and not strokes.object.any() and len(set(strokes.id)) == len(strokes)


@pytest.mark.parametrize("flicker", [0, 0.5])
def test_an_id_and_its_anchor_last_while_the_camera_moves(flicker):
    plan = functools.partial(one_of_each_kind(), flicker=flicker)
    first, last = plan(meadow(162)), plan(meadow(162, slide=0.15, yaw=0.02), frame=2)
    _, before, after = np.intersect1d(first.id, last.id, return_indices=True)
    for kind in set(first.kind):
        assert np.isin(first.id, last.id)[(first.kind == kind) & (first.growth > 0.5)].mean() > (
            0.5 if flicker else 0.75
        )
    first, last = first[before], last[after]
    assert np.array_equal(first.object, last.object) and np.array_equal(first.kind, last.kind)
    distances = np.linalg.norm(first.anchor - (0, 1.5, 0), axis=1)
    assert np.percentile(np.linalg.norm(first.anchor - last.anchor, axis=1) / distances, 98) < 0.005
    assert np.median(np.linalg.norm(first.position - last.position, axis=1)) > 1
    assert (first.seed != last.seed).mean() == pytest.approx(flicker, abs=0.1)


def test_copies_of_a_surface_have_strokes_with_ids_of_their_own():
    y, x = np.indices((90, 160), np.float32)
    strokes = planned(guides=Guides(render=np.full((90, 160, 3), 0.5), surface=np.dstack([x % 80, y, 0 * x])))
    assert len(set(strokes.seed)) < 0.8 * len(strokes) == 0.8 * len(set(strokes.id))


def test_a_selection_is_a_copy_in_the_order_asked_for():
    strokes = planned()
    for chosen in (strokes.object == BALL, slice(5, 50, 2), [7, 3, 3], -1, np.zeros(len(strokes), bool), []):
        some = strokes[chosen]
        for name in FIELDS:
            np.testing.assert_array_equal(
                getattr(some, name), getattr(strokes, name)[np.arange(len(strokes))[chosen].ravel()]
            )
        some.width[:] = 0
    assert strokes.width.all() and [each.id[0] for each in strokes[:3]] == strokes.id[:3].tolist()
    with pytest.raises(StyleBlitError, match=f"among {len(strokes)} strokes"):
        strokes[[True, False]]


@pytest.mark.parametrize(
    ("name", "kind"), [("oil", "paint"), ("graphite", "hatching"), ("graphite", "contour"), ("dabbed", "dab")]
)
def test_erasing_strokes_changes_only_where_they_were(name, kind):
    strokes = planned(name)
    # Dabs show in the open, as other strokes make the edges.
    place = (40, 30) if kind == "dab" else (150, 90)
    distance = np.where(strokes.kind == kind, np.linalg.norm(strokes.position - place, axis=1), np.inf)
    erased = distance < max(20, np.sort(distance)[20])
    moved = changed(paint_strokes(strokes), paint_strokes(strokes[~erased]))
    x, y = np.rint(strokes[erased].spines(40)).astype(int).reshape(-1, 2).T
    spines = np.zeros_like(moved)
    spines[y.clip(0, 161), x.clip(0, 287)] = True
    reach = strokes.width[erased].max() / 2 + 10
    assert moved.sum() > 30 and ndimage.distance_transform_edt(~spines)[moved].max() < reach


@pytest.mark.parametrize("name", [*PRESETS, "dabbed"])
def test_with_no_strokes_the_underpainting_is_left(name):
    frame = paint_strokes(planned(name)[:0])
    assert frame[:20, :20, :3].mean() > frame[90:110, 100:120, :3].mean() and (frame[..., 3] == 1).all()


def lone_stroke(name, kind):
    """Return one stroke in the middle of a plain wall, and a function that gives the pixels that a stroke colours."""
    wall = np.full((120, 200, 3), 0.5)
    wall[:, :8] = 0
    strokes = planned(name, Guides(render=wall), diameter=540)
    one = strokes[(strokes.kind == kind) & (strokes.growth == 1) & (abs(strokes.color[:, 1] - 0.5) < 0.5)]
    one = one[one.length.argmax() if kind == "contour" else np.abs(one.position - (120, 60)).sum(axis=1).argmin()]
    one.position, one.angle, one.length, one.width, one.bend, one.color = (100, 60), 0, 60, 12, 0, MAGENTA
    return one


def magenta(strokes):
    red, green, blue, _ = np.moveaxis(paint_strokes(strokes), 2, 0)
    return np.argwhere(np.minimum(red, blue) - green > 0.25)[:, ::-1]


@pytest.mark.parametrize(("name", "kind"), [("gouache", "paint"), ("graphite", "contour"), ("dabbed", "dab")])
def test_a_stroke_of_any_kind_is_painted_as_its_fields_say(name, kind):
    one = lone_stroke(name, kind)
    plain = magenta(one)
    assert (
        np.abs(plain.mean(axis=0) - (100, 60)).max() < 7 and 15 < np.ptp(plain[:, 0]) < 75 and np.ptp(plain[:, 1]) < 20
    )
    one.position += (30, -10)
    assert magenta(one).mean(axis=0) - plain.mean(axis=0) == pytest.approx((30, -10), abs=1)
    one.angle = np.pi / 2
    assert np.ptp(magenta(one), axis=0) == pytest.approx(np.ptp(plain, axis=0)[::-1], abs=4)
    one.angle, one.length = 0, 30
    assert np.ptp(magenta(one)[:, 0]) == pytest.approx(np.ptp(plain[:, 0]) / 2, abs=5)
    one.length, one.width = 60, 24
    assert len(magenta(one)) / len(plain) == pytest.approx(2, abs=0.5)
    for name in ("opacity", "growth", "width", "length"):
        gone = one[:]
        setattr(gone, name, 0)
        assert not len(magenta(gone))


@pytest.mark.parametrize(("name", "kind"), [("gouache", "paint"), ("graphite", "contour")])
def test_the_paint_follows_the_spine_of_a_bent_stroke(name, kind):
    one = lone_stroke(name, kind)
    one.angle, one.bend, one.width = 0.7, 15, 5
    pixels, spine = magenta(one), one.spines(60)[0]
    distances = np.linalg.norm(pixels[:, None] - spine, axis=2)
    assert distances.min(axis=1).max() < 4.5 and np.percentile(distances.min(axis=0), 70) < 1.5


def test_the_later_of_two_strokes_lies_on_top():
    pair = lone_stroke("gouache", "paint")[[0, 0]]
    pair.color[0] = 0, 1, 0
    assert len(magenta(pair)) > 5 * len(magenta(pair[::-1])) + 100


@pytest.mark.parametrize("name", ["mark", "seed"])
def test_another_mark_or_seed_is_other_brushwork(name):
    strokes = planned()
    before = paint_strokes(strokes)
    getattr(strokes, name)[strokes.in_sky] += 1001
    moved = changed(before, paint_strokes(strokes))
    assert moved[:50].mean() > 0.2 and not moved[110:].any()


@pytest.mark.parametrize("name", ["oil", "gouache", "watercolor", "colored_pencil"])
def test_recolouring_an_objects_strokes_recolours_it_alone(name):
    guides, strokes = meadow(162), planned(name)
    before = paint_strokes(strokes)
    strokes.color[(strokes.object == BALL) & (strokes.kind == "paint")] = 0.1, 0.3, 0.9
    after = paint_strokes(strokes)
    red, _, blue, _ = after[ndimage.binary_erosion(guides.ids == BALL, iterations=3)].T
    assert (blue > red + 0.1).mean() > 0.9
    assert not changed(before, after)[ndimage.distance_transform_edt(guides.ids != BALL) > 14].any()


def test_a_slight_change_of_colour_is_a_slight_change_of_the_picture():
    strokes = planned("watercolor")
    before = paint_strokes(strokes)
    strokes.color += 0.002
    assert 0 < np.percentile(np.abs(paint_strokes(strokes) - before).max(axis=2), 99) < 0.02


@pytest.mark.parametrize("seed", range(3))
def test_any_numbers_within_the_limits_paint_a_frame(seed):
    rng, strokes = np.random.default_rng(seed), one_of_each_kind()()
    strokes = strokes[rng.integers(0, len(strokes), 400)]
    for name in ("position", "angle", "length", "width", "bend", "color", "opacity", "growth"):
        values = getattr(strokes, name)
        wild = rng.choice([0, 1e-30, 1e-3, 1, 300, 1e5], values.shape)
        wild *= rng.choice([-1, 1], values.shape) if name in ("position", "angle", "bend", "color") else 1
        setattr(strokes, name, np.where(rng.random(values.shape) < 0.15, wild, values))
    strokes.mark, strokes.seed = rng.integers(0, 2**31, 400), rng.integers(0, 2**32, 400)
    frame = paint_strokes(strokes)
    assert ((frame >= 0) & (frame <= 1)).all()


def test_bad_input_is_named():
    strokes = planned()
    with pytest.raises(StyleBlitError, match=f"color must be {len(strokes)}x3 values"):
        strokes.color = 1, 0
    with pytest.raises(AttributeError):
        strokes.colour = MAGENTA
    for name, value in (("width", -1), ("position", np.nan), ("color", np.inf), ("length", 1e9)):
        wrong = strokes[:]
        getattr(wrong, name)[4] = value
        with pytest.raises(StyleBlitError, match=f"The {name} of stroke 4 is"):
            paint_strokes(wrong)
    with pytest.raises(StyleBlitError, match="must be a Strokes"):
        paint_strokes(strokes.position)
    with pytest.raises(StyleBlitError, match='color="scene"'):
        plan_strokes(style("oil"), meadow())


def test_dabs_are_as_strong_in_a_large_frame_as_in_a_small_one():
    def strength(diameter):
        strokes = planned("dabbed", Guides(render=np.full((diameter // 2, diameter, 3), 0.4)), diameter=diameter)
        return (paint_strokes(strokes[strokes.kind != "dab"]) - paint_strokes(strokes))[..., 1].mean()

    assert strength(1080) == pytest.approx(strength(540), rel=0.3) and strength(540) > 0.01


def test_an_id_stays_with_its_own_face_when_a_parallel_one_goes():
    """Two steps of a stair lie over each other, and so get the same points in their plane."""
    y, x = np.indices((90, 160), np.float32)
    wall, stair = np.full((90, 160, 3), 0.5), np.dstack([x % 80, y, 500 * (x // 80)])
    both = planned(guides=Guides(render=wall, surface=stair))
    upper = planned(guides=Guides(render=wall[:, 80:], surface=stair[:, 80:]))
    upper = upper[upper.position[:, 0] >= 0]  # since the rest are where the other step is
    _, first, last = np.intersect1d(both.id, upper.id, return_indices=True)
    assert len(first) > 0.8 * len(upper) and np.abs(both.anchor[first] - upper.anchor[last]).max() < 0.1

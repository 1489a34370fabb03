"""Painted views, unwraps and any guides, in the library."""

import dataclasses

import cv2
import numba
import numpy as np
import pytest

from globes import globe, grain, interior, mean_chunk_size, plane_uv, psnr, strokes, texture_mapped
from pictures import SHARED, blobs, needs_shared, solid
from styleblit import (
    Example,
    Guides,
    PaintedViews,
    Part,
    Settings,
    Style,
    StyleBlitError,
    Unwrap,
    View,
    read_image,
    source_coordinates,
    stylize,
)
from styleblit.core.guided.uv_layout import island_map
from styleblit.core.guided.view_file import pack_guides, unpack_guides

RED, GREEN, BLUE = np.eye(3, dtype=np.float32) * 0.6 + 0.2
SHAPE = (192, 192)


def views_of(painting, guides, **more):
    return PaintedViews(View(painting, guides, **more))


def example_of(painting, guides):
    return Example(np.dstack([painting, guides.alpha]), [guides.uv])


def with_uv_as_extra(guides):
    return dataclasses.replace(guides, extra=[guides.uv])


def is_color(frame, color, tolerance=0.03):
    return np.abs(frame[..., :3] - color).max(axis=-1) < tolerance


@pytest.mark.parametrize("method", ["layered", "single", "lit_sphere"])
@pytest.mark.parametrize("options", [{}, {"surface": True, "point_sampled": True}, {"mirrored": True}])
def test_the_painted_view_itself_returns_the_painting(method, options):
    painting, guides = np.random.default_rng(0).random((*SHAPE, 3)), globe(**options)
    other = View(grain(SHAPE), globe(yaw=25, **options))
    frame = stylize(PaintedViews(other, View(painting, guides)), guides, Settings(method=method, background="paper"))
    assert psnr(frame, painting, guides.alpha) > 60


@pytest.mark.parametrize("surface", [False, True])
def test_forty_degrees_away_the_strokes_are_better_kept_than_by_texture_mapping(surface):
    painting, front, turned = grain(SHAPE), globe(surface=surface), globe(yaw=40, surface=surface)
    projected, shown = texture_mapped(painting, globe(surface=True), globe(yaw=40, surface=True))
    frames = stylize(views_of(painting, front), turned), projected
    ours, mapped = (strokes(frame, shown, painting, front.alpha) for frame in frames)
    assert ours > mapped + 0.025


@pytest.mark.parametrize("surface", [False, True])
def test_a_parts_seed_gives_it_other_chunks(surface):
    front, turned = (
        dataclasses.replace(globe(yaw=yaw, surface=surface), ids=np.ones(SHAPE, np.int32)) for yaw in (0, 40)
    )
    views = views_of(grain(SHAPE), front)
    first, second, third = (stylize(views, turned, parts={1: Part(seed=seed)}) for seed in range(3))
    assert np.array_equal(first, stylize(views, turned))
    for one, other in ((first, second), (second, third)):
        assert (one != other).any(axis=2)[turned.alpha > 0].mean() > 0.5


def test_a_painted_feature_stays_on_its_place_of_the_model():
    def eye(guides, radius):
        return (np.hypot(*np.moveaxis((guides.uv - (0.47, 0.55)) * (2, 1), 2, 0)) < radius) & (guides.alpha > 0)

    front, turned = globe(), globe(yaw=40, roll=20)
    frame = stylize(views_of(np.where(eye(front, 0.06)[..., None], 1, grain(SHAPE, BLUE, amount=0.1)), front), turned)
    assert is_color(frame, 1)[eye(turned, 0.05)].all() and not is_color(frame, 1, 0.4)[~eye(turned, 0.07)].any()


@pytest.mark.parametrize("surface", [False, True])
def test_what_no_view_shows_gets_the_colour_and_strokes_of_the_most_similar_surface(surface):
    front, back = globe(surface=surface), globe(yaw=180, surface=surface)
    painting = np.where(front.uv[..., 1:] > 0.5, grain(SHAPE, RED), grain(SHAPE, BLUE))
    frame, latitude = stylize(views_of(painting, front), back), back.uv[..., 1]
    for part, color in ((latitude > 0.65, RED), ((latitude < 0.35) & (back.alpha > 0), BLUE)):
        assert np.abs(frame[part, :3].mean(axis=0) - color).max() < 0.12
    assert np.array_equal(frame[..., 3], back.alpha) and strokes(frame, back.alpha, painting, front.alpha) > 0.85


def test_each_side_comes_from_the_view_that_shows_it():
    style = PaintedViews(View(grain(SHAPE, RED, amount=0), globe()), View(grain(SHAPE, BLUE, amount=0), globe(yaw=180)))
    side = globe(yaw=80)
    frame, longitude = stylize(style, side), np.where(interior(side.alpha, 4), np.abs(side.uv[..., 0] - 0.5), np.nan)
    assert is_color(frame, RED)[longitude < 0.12].all() and is_color(frame, BLUE)[longitude > 0.38].all()


@pytest.mark.parametrize("surface", [False, True])
def test_mirrored_halves_keep_their_own_paint_and_lend_it_to_an_unseen_twin(surface):
    front, turned = globe(mirrored=True, surface=surface), globe(yaw=25, mirrored=True, surface=surface)
    painting = np.where(front.normals[..., :1] > 0, RED, BLUE)
    frame, longitude = stylize(views_of(painting, front), turned), globe(yaw=25).uv[..., 0] - 0.5
    inside = interior(turned.alpha, 8) & (np.abs(longitude) < 0.15)
    assert is_color(frame, RED)[inside & (longitude > 0.01)].all()
    assert is_color(frame, BLUE)[inside & (longitude < -0.01)].all()

    right, left = (globe(yaw=yaw, mirrored=True, surface=surface) for yaw in (-90, 90))
    painting = grain(SHAPE)
    assert psnr(stylize(views_of(painting, right), left), painting[:, ::-1], interior(left.alpha, 12)) > 40


def test_chunks_never_cross_objects_or_painted_regions():
    def stripes(guides):
        return (guides.uv[..., 0] * 24).astype(int) % 2, (guides.uv[..., 1] * 10).astype(int) % 2

    front, turned = globe(), globe(yaw=35, zoom=1.2)
    front, turned = (dataclasses.replace(guides, ids=stripes(guides)[0]) for guides in (front, turned))
    style = views_of(grain(SHAPE), front, regions=stripes(front)[1].astype(np.float32))
    x, y = np.moveaxis(source_coordinates(style, turned, Settings(threshold=400)), 2, 0)
    shown = (turned.alpha > 0) & (np.abs(turned.uv[..., 0] - 0.5) < 0.1) & (np.abs(turned.uv[..., 1] - 0.5) < 0.25)
    assert np.array_equal(front.ids[y, x][turned.alpha > 0], turned.ids[turned.alpha > 0])
    # Near an object's edge the paint is filled in, from any region.
    shown &= (interior(turned.ids, 5) | interior(1 - turned.ids, 5)) & (np.abs(turned.uv[..., 1] * 10 % 1 - 0.5) < 0.4)
    assert shown.sum() > 2000 and np.array_equal(stripes(front)[1][y, x][shown], stripes(turned)[1][shown])


def test_chunks_never_cross_the_islands_of_an_unwrap():
    square = np.array([[(0, 0), (1, 0), (1, 1)], [(0, 0), (1, 1), (0, 1)]], np.float32)
    halves = np.concatenate([square * (0.5, 1), square * (0.5, 1) + (0.5, 0), square[:, ::-1] * (0.5, 1)])
    vertices = np.array([[0, 1, 2], [0, 2, 3], [4, 5, 6], [4, 6, 7], [2, 1, 0], [3, 2, 0]])
    islands = island_map([(vertices, halves)], SHAPE)
    assert len(np.unique(islands[:, :94])) == len(np.unique(islands[:, 98:])) == 1 and islands[9, 9] != islands[9, -9]
    guides = Guides(uv=plane_uv(SHAPE, 0.25, (0.375, 0.4)))
    for given, crosses in ((islands, False), (None, True)):
        x = source_coordinates(Unwrap(grain(SHAPE), islands=given), guides, Settings(threshold=400))[..., 0]
        assert ((x[:, :90] >= 97).any() or (x[:, 102:] < 95).any()) == crosses


@pytest.mark.parametrize("offset", [(0, 0), (3, -2)])
def test_an_unwrap_at_its_own_size_is_the_painting_and_repeats_outside_the_unit_square(offset):
    painting = grain((96, 128))
    assert psnr(stylize(Unwrap(painting), Guides(uv=plane_uv((96, 128), 1, offset))), painting, np.ones((96, 128))) > 60
    tiled = stylize(Unwrap(painting), Guides(uv=plane_uv((192, 256), 2, offset)))
    assert psnr(tiled, np.tile(painting, (2, 2, 1)), np.ones((192, 256))) > 60


def test_an_enlarged_unwrap_keeps_its_strokes_and_a_reduced_one_does_not_alias():
    painting, everywhere = grain(SHAPE), np.ones(SHAPE)
    near = Guides(uv=plane_uv(SHAPE, (0.25, 0.5), (0.3, 0.3)))
    ours, mapped = (stylize(Unwrap(painting), near, Settings(method=m)) for m in ("layered", "lit_sphere"))
    assert strokes(ours, everywhere, painting, everywhere) > strokes(mapped, everywhere, painting, everywhere) + 0.03
    far = stylize(Unwrap(painting), Guides(uv=plane_uv((48, 48))))
    assert psnr(far, cv2.resize(painting, (48, 48), interpolation=cv2.INTER_AREA), np.ones((48, 48))) > 33


def test_uv_zero_is_a_place_and_a_transparent_or_unknown_one_is_filled():
    painting = np.dstack([grain((64, 64), RED, amount=0), np.indices((64, 64))[1] < 32])
    painting[:, 32:, :3] = 0
    uv = np.zeros((30, 30, 2))
    uv[10:20], uv[20:] = (0.9, 0.5), np.nan
    frame = stylize(Unwrap(painting), Guides(uv=uv))
    assert is_color(frame, RED).all() and (frame[..., 3] == 1).all()
    stuck = Guides(uv=np.zeros((64, 64, 2)))
    assert psnr(stylize(views_of(grain((64, 64)), stuck), stuck), grain((64, 64)), stuck.alpha) > 60


@pytest.mark.parametrize("kind", ["views", "unwrap", "example"])
def test_chunks_turn_with_a_model_that_rolls_or_flips(kind):
    painting = grain(SHAPE)
    style = {"views": views_of(painting, globe()), "example": example_of(painting, globe())}.get(kind)
    style = style or Unwrap(grain((128, 256)))
    flipped = globe(yaw=15)
    flipped = Guides(flipped.normals[::-1] * (1, -1, 1), flipped.alpha[::-1], uv=flipped.uv[::-1])
    frames = [*(globe(yaw=15, roll=roll) for roll in (0, 90, 180)), flipped]
    sizes = [
        mean_chunk_size(source_coordinates(style, with_uv_as_extra(g) if kind == "example" else g)) for g in frames
    ]
    assert sizes[0] > 30 and min(sizes) > 0.5 * sizes[0]
    if kind != "unwrap":
        rolled = stylize(style, with_uv_as_extra(globe(roll=90)) if kind == "example" else globe(roll=90))
        assert psnr(rolled, np.rot90(painting), interior(globe().alpha, 6)) > 40


@pytest.mark.parametrize("kind", ["views", "unwrap", "example"])
def test_flicker_is_a_dial_here_too(kind):
    painting, guides = grain(SHAPE), with_uv_as_extra(globe(yaw=20, surface=True))
    style = {"views": views_of(painting, globe(surface=True)), "example": example_of(painting, globe())}.get(kind)
    style = style or Unwrap(grain((128, 256)))
    changes = []
    for flicker in (0, 0.3, 1):
        frames = [stylize(style, guides, Settings(flicker=flicker, levels=4), frame=frame) for frame in range(3, 7)]
        changes.append(np.abs(np.diff(frames, axis=0)).mean())
    assert changes[0] == 0 and 0.15 < changes[1] / changes[2] < 0.65 and changes[2] > 0.01


def test_at_flicker_zero_strokes_ride_on_a_model_that_slides():
    style, guides = views_of(grain(SHAPE), globe(surface=True)), globe(yaw=40, zoom=0.8, surface=True)
    moved = {name: np.roll(getattr(guides, name), (3, 7), (0, 1)) for name in ("normals", "alpha", "uv", "surface")}

    def change(flicker):
        before, after = stylize(style, guides), stylize(style, Guides(**moved), Settings(flicker=flicker), frame=2)
        return np.abs(np.roll(before, (3, 7), (0, 1)) - after).mean()

    assert change(0) < 0.2 * change(1)


def test_an_extra_guide_moves_the_paint_that_goes_with_it():
    left, top = np.indices(SHAPE)[1] < 96, np.indices(SHAPE)[0] < 96
    painting, uv = np.where(left[..., None], grain(SHAPE, RED), grain(SHAPE, BLUE)), plane_uv(SHAPE)
    view, frame = View(painting, Guides(uv=uv, extra=[left])), Guides(uv=uv, extra=[top])
    for weight, red in ((1, top), (0, left)):
        painted = stylize(PaintedViews(view, weights=[weight]), frame)
        assert ((painted[..., 0] > painted[..., 2]) == red).mean() > 0.99


def test_a_sphere_and_a_guided_style_share_a_frame():
    guides = Guides(uv=plane_uv((40, 60)), ids=np.indices((40, 60))[1] // 20)
    unwrap, sphere = Unwrap(grain((32, 32), RED, amount=0)), Style(solid(BLUE))
    for main, other, colors in ((unwrap, sphere, (RED, BLUE)), (sphere, unwrap, (BLUE, RED))):
        frame = stylize(main, guides, parts={1: Part(other), 2: None})
        assert is_color(frame[:, :20], colors[0]).all() and is_color(frame[:, 20:40], colors[1]).all()
        assert not frame[:, 40:].any()


def test_the_canvas_background_is_the_paper_without_a_ghost_of_the_model():
    front = globe(zoom=0.5)
    painting = np.where(front.alpha[..., None] > 0, RED, grain(SHAPE, GREEN))
    empty = dataclasses.replace(front, alpha=np.zeros(SHAPE))
    frame = stylize(views_of(painting, front), empty, Settings(background="paper"))
    assert psnr(frame, painting, 1 - globe(zoom=0.6).alpha) > 60
    assert np.abs(frame[front.alpha > 0, :3].mean(axis=0) - GREEN).max() < 0.03


@pytest.mark.parametrize("count", [2, 5])
def test_any_guides_find_a_shifted_painting_even_in_eight_bits(count):
    rng, shape = np.random.default_rng(1), (200, 600)
    guide = np.dstack([plane_uv(shape), *np.moveaxis(blobs(rng, shape, 3) / 8 + 0.5, 2, 0)])[..., :count]
    painting, levels = grain(shape), np.rint(guide.clip(0, 1) * 255).astype(np.uint8)
    style = Example(painting, [levels[..., :2], *([levels[..., 2:]] if count > 2 else [])])
    for box in (np.s_[:, :], np.s_[13:180, 41:500]):
        frame = stylize(style, Guides(extra=[guide[box] for guide in style.guides]))
        assert (np.abs(frame[..., :3] - painting[box]).max(axis=2) < 0.01).mean() > (0.85 if box[0].start else 0.999)


def test_the_weights_decide_between_guides_that_disagree():
    left = (np.indices((64, 64))[1] < 32) * 1.0
    painting, target = np.where(left[..., None], RED, BLUE), Guides(extra=[left, 1 - left])
    for weights, color in (([3, 1], RED), ([1, 3], BLUE)):
        assert is_color(stylize(Example(painting, [left, left], weights), target)[:, :28], color).all()


@needs_shared
def test_a_portraits_guides_give_the_targets_face_in_the_painting():
    def read(name):
        return read_image(SHARED / "data" / "facestyle" / f"{name}.png")[::2, ::2, :3]

    sources, targets = ([read(f"{side}_G{name}") for name in ("app", "seg", "pos")] for side in ("source", "target"))
    frame = stylize(Example(read("source_painting"), sources, [2, 1.5, 1.5]), Guides(extra=targets))
    face = targets[0][..., 0] > 0.02
    assert np.corrcoef(frame[face][:, :3].mean(axis=1), targets[0][face][:, 0])[0, 1] > 0.85


@pytest.mark.parametrize("seed", range(12))
def test_any_size_and_settings_stay_inside_the_painting_on_any_number_of_threads(seed):
    rng = np.random.default_rng(seed)

    def guides(shape):
        noise = blobs(rng, shape, 9).reshape(*shape, 9)
        noise[..., :5][rng.random(shape) < 0.02] = rng.choice([np.nan, np.inf, 1e30])
        surface = noise[..., 2:5] if seed % 2 else None
        ids, extra = (noise[..., 5] > 0) * 7, [noise[..., 6:8]]
        return Guides(alpha=noise[..., 8] > -2, uv=noise[..., :2], surface=surface, ids=ids, extra=extra)

    size = tuple(rng.integers(4, 70, 2))
    painting, source, target = (
        rng.random((*size, 3)),
        guides(size),
        guides(tuple(rng.integers(1, 60 if seed else 2, 2))),
    )
    settings = Settings(
        stroke_scale=rng.choice([0.1, 1, 8]), threshold=rng.choice([0, 30, 765]), blend=rng.integers(0, 9),
        levels=rng.choice([None, 1, 10]), method=rng.choice(["layered", "single", "lit_sphere"]), flicker=rng.random(),
        split=rng.choice([0.5, 6, 64]),
    )  # fmt: skip
    for style in (views_of(painting, source), Unwrap(painting), Example(painting, source.extra)):
        sources = source_coordinates(style, target, settings, frame=5)[target.alpha > 0]
        assert ((sources >= 0) & (sources < size[::-1])).all()
        frame = stylize(style, target, settings, frame=5)
        numba.set_num_threads(1)
        try:
            assert np.isfinite(frame).all() and np.array_equal(frame, stylize(style, target, settings, frame=5))
        finally:
            numba.set_num_threads(3)


def test_a_views_guides_survive_storage_and_a_newer_or_damaged_file_is_refused():
    guides = with_uv_as_extra(globe(40, surface=True, ids=np.arange(1600).reshape(40, 40) * -99991))
    data = pack_guides(guides, {"frame": 3})
    stored = unpack_guides(data, "View")
    assert stored.notes == {"frame": 3} and np.abs(stored.guides.normals - guides.normals).max() < 1e-3
    assert all(np.array_equal(getattr(stored.guides, n), getattr(guides, n)) for n in ("uv", "ids", "surface", "extra"))
    assert cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_COLOR) is not None
    with pytest.raises(StyleBlitError, match="View are damaged"):
        unpack_guides(data[:-99], "View")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("styleblit.core.guided.view_file.FORMAT_VERSION", 99)
        newer = pack_guides(guides, {})
    with pytest.raises(StyleBlitError, match="newer StyleBlit"):
        unpack_guides(newer, "View")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: View(grain((50, 90)), globe(50)), "may be scaled, but not cropped"),
        (lambda: View(grain((50, 50)), Guides(globe(50).normals)), "needs the UVs"),
        (lambda: View(np.zeros((50, 50, 4)), globe(50)), "is transparent"),
        (lambda: PaintedViews(), "one or more View"),
        (lambda: stylize(Unwrap(grain((9, 9))), Guides(globe(9).normals)), "hold no UVs"),
        (lambda: Example(grain((9, 9)), [np.ones((9, 8))]), "Guide 1 is 8x9 px, but The painting is 9x9"),
        (lambda: Example(grain((9, 9)), [np.ones((9, 9))]), "a guide that varies"),
        (lambda: Example(grain((9, 9)), [grain((9, 9))], [-1]), "weight must be a number from 0 up"),
        (lambda: stylize(Example(grain((9, 9)), [grain((9, 9))]), globe(9)), "has 1 extra guides, but the frame has 0"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(StyleBlitError, match=message):
        call()


def test_a_few_red_strokes_do_not_turn_the_fill_teal():
    front = globe()
    painting = np.where(
        ((front.normals[..., 1] > 0.5) & (np.indices(SHAPE)[0] % 30 < 15))[..., None], (0.9, 0.1, 0.1), 0.6
    )
    frame = stylize(views_of(painting, front), globe(yaw=180))
    assert (frame[..., 0] - frame[..., 1]).min() > -0.03


def test_a_view_fades_out_where_its_frame_ended():
    ramp = np.broadcast_to(np.abs(np.linspace(-0.8, 0.8, 192))[None, :, None] ** 4, (*SHAPE, 3))
    frame = stylize(views_of(ramp, Guides(uv=plane_uv(SHAPE))), Guides(uv=plane_uv(SHAPE, 1, (0.5, 0))))
    assert np.abs(np.diff(frame[20:-20, :, 0].mean(axis=0))).max() < 0.05

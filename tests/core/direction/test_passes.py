"""From lines, notes and zones to the passes of a frame."""

import copy
import dataclasses

import numpy as np
import pytest

from directing import grown, off_by
from meadow import BALL, BALLS, GROUND, PEBBLE, meadow
from styleblit import Guides
from styleblit.core.direction.cells import FrameCells
from styleblit.core.direction.mesh_paint import located
from styleblit.core.direction.notes import DETAIL, EDGES, Direction, Line, Note, PaintedMesh, Surface, Zone, digest_of
from styleblit.core.direction.passes import direct
from styleblit.core.direction.sight import Sight, unit

SURFACES = {GROUND: Surface("Ground", "Grass"), BALL: Surface("Ball", "Red"), PEBBLE: Surface("Pebble", "Red")}
#: A straight line on the ground, away from the camera.
AWAY = np.array([(0.9, 0, -3.2), (0.9, 0, -7)], np.float32)


def directed(height=324, *, slide=0.0, yaw=0.0, **direction):
    guides = meadow(height, slide=slide, yaw=yaw)
    direct(
        guides, Sight(np.tile([slide, 1.5, 0], (2, 2, 1)), guides.rays, guides.rays), SURFACES, Direction(**direction)
    )
    return guides


def line(kind, points, radius, owner="Ground", **more):
    return Line(kind, owner, np.array(points, np.float32), np.full(len(points), radius, np.float32), **more)


def degrees(guides):
    return np.degrees(np.arctan2(guides.flow[..., 1], guides.flow[..., 0]))


def strength(guides):
    return np.hypot(*np.moveaxis(guides.flow, 2, 0))


def distance_to(points, places):
    """Plainly, to a segment."""
    start, end = points
    share = ((places - start) @ (end - start) / ((end - start) @ (end - start))).clip(0, 1)
    return np.linalg.norm(places - start - share[..., None] * (end - start), axis=-1)


@pytest.mark.parametrize("view", [{}, {"slide": 1.5}, {"yaw": -0.2, "height": 200}])
def test_a_comb_steers_its_own_surface_near_it_from_any_camera(view):
    guides = directed(lines=(line("comb", AWAY, 0.8),), **view)
    distances = distance_to(AWAY, guides.surface)
    on_ground = guides.ids == GROUND
    assert not strength(guides)[~on_ground | (distances > 1)].any()
    near = grown(on_ground, -2) & (distances < 0.4)
    assert near.sum() > 200 and strength(guides)[near].min() > 0.95
    # Along the comb, x stays the same.
    down, right = np.gradient(guides.surface[..., 0])
    assert off_by(degrees(guides), np.degrees(np.arctan2(right, -down)))[near].max() < 3


def test_a_comb_in_the_sky_stays_with_the_world():
    upright = unit(np.array([(0.1, 0.05, -1), (0.1, 0.3, -1)]))
    ahead, turned = (directed(lines=(line("comb", upright, 0.05, None),), yaw=yaw) for yaw in (0, 0.2))
    assert not strength(ahead)[ahead.alpha > 0].any() and off_by(degrees(ahead), 90)[strength(ahead) > 0.5].max() < 3
    columns = [np.nonzero(strength(each) > 0.5)[1].mean() - each.shape[1] / 2 for each in (ahead, turned)]
    assert columns == pytest.approx(np.tan([np.arctan(0.1), np.arctan(0.1) + 0.2]) * 324 / 0.7, abs=3)


def test_a_later_comb_goes_over_an_earlier_one_and_both_over_a_plain_direction():
    across = line("comb", [(-0.5, 0, -4.5), (2.5, 0, -4.5)], 0.6)
    note = {"Ground": Note(direction="angle", angle=np.radians(45))}
    guides = directed(lines=(line("comb", AWAY, 0.6), across), objects=note)
    on_ground = guides.ids == GROUND
    crossing = on_ground & (np.linalg.norm(guides.surface - (0.9, 0, -4.5), axis=2) < 0.05)
    assert crossing.any() and off_by(degrees(guides), 0)[crossing].max() < 8
    assert off_by(degrees(guides), -45)[on_ground & (guides.surface[..., 0] < -1.3)].max() < 0.1


def test_strokes_go_round_a_leaning_cylinder_and_level_on_a_wall():
    y, x = np.indices((200, 200)) - 99.5
    across = (x * np.cos(0.5) + y * np.sin(0.5)) / 30
    on_it = np.abs(across) < 0.95
    normals = np.dstack([across * np.cos(0.5), -across * np.sin(0.5), np.sqrt((1 - across**2).clip(0))])
    guides = Guides(np.where(on_it[..., None], normals, (0, 0, 1)), ids=on_it + 1)
    surfaces = {1: Surface("Wall", ""), 2: Surface("Pole", "")}
    notes = dict.fromkeys(("Wall", "Pole"), Note(direction="form"))
    direct(guides, Sight(*np.ones((3, 2, 2, 3))), surfaces, Direction(objects=notes))
    assert off_by(degrees(guides), np.degrees(0.5))[(np.abs(across) < 0.6) & (np.abs(y) < 80)].max() < 8
    assert off_by(degrees(guides), 0)[~on_it].max() < 1


@pytest.mark.parametrize("angle", [0, 90])
def test_strokes_go_along_uvs(angle):
    y, x = np.indices((60, 80)) / 100
    guides = Guides(uv=np.dstack([x + y, x - 3 * y]), ids=np.ones((60, 80), int))
    note = Note(direction="uv", angle=np.radians(angle))
    direct(guides, Sight(*np.ones((3, 2, 2, 3))), {1: Surface("Wall", "")}, Direction(objects={"Wall": note}))
    # V stays the same along (3, 1), and U along (1, -1).
    assert off_by(degrees(guides), -45 if angle else np.degrees(np.arctan2(1, 3))).max() < 0.5


def test_an_objects_note_goes_over_its_materials_exactly_to_its_silhouette():
    guides = directed(600, materials={"Red": Note(edges=-0.5, wetness=1)}, objects={"Ball": Note(edges=1)})
    wanted = np.select([guides.ids == BALL, guides.ids == PEBBLE], [1, -0.5])
    assert (np.abs(guides.edges - wanted) > 1e-4).mean() < 1e-4 and guides.flow is None and guides.stroke_size is None
    assert not guides.wetness[guides.ids < BALL].any()


@pytest.mark.parametrize("shape", ["sphere", "box", np.ones((8, 8, 8), bool)], ids=["sphere", "box", "mesh"])
def test_a_zone_holds_inside_it_and_nowhere_else(shape):
    middle = np.array([1.0, 0, -4])
    to_local = np.vstack([np.column_stack([np.eye(3), -middle]), (0, 0, 0, 1)])
    guides = directed(zones=(Zone(to_local, shape, edges=-1, wetness=0.5, stroke_size=2, detail=0.25),), slide=0.5)
    distances = np.linalg.norm(
        guides.surface - middle, ord=2 if isinstance(shape, str) and shape == "sphere" else np.inf, axis=2
    )
    inner = (distances < 0.7) & (guides.alpha > 0)
    for values, inside, outside in (
        (guides.edges, -1, 0),
        (guides.wetness, 0.5, 0),
        (guides.stroke_size, 2, 1),
        (guides.detail, -0.5, 0),
    ):
        assert np.median(values[inner]) == pytest.approx(inside) and (values[distances > 1.15] == outside).all()


@pytest.mark.parametrize("height", [54, 324])
def test_a_click_covers_its_place_at_any_size(height):
    centre, radius = BALLS[BALL]
    point = np.add(centre, (0, 0, radius))
    guides = directed(height, lines=(line("erase", [point], 0.03, "Ball"), *[line("anew", [point], 0.2, "Ball")] * 2))
    nearest = np.linalg.norm(guides.surface - point, axis=2).argmin()
    assert guides.erase.take(nearest) > 0.9 and guides.erase.mean() < 0.002 and guides.anew.take(nearest) == 2


def test_what_is_kept_later_goes_over_what_was_kept_before():
    lines = line("keep", AWAY, 0.5, seed=1), line("keep", [(0.9, 0, -6)], 0.3, seed=2, part_seed=3)
    first, second = directed(lines=lines).kept
    assert (first.seed, second.seed, second.part_seed) == (1, 2, 3) and (first.mask + second.mask).max() < 1.01


def test_a_stroke_lies_where_its_surface_shows_and_goes_on_behind_what_hides_it():
    points = np.column_stack([np.linspace(-3, 1, 30), np.zeros(30), np.full(30, -7)])
    guides = directed(lines=(line("stroke", points, 0.1),))
    (stroke,) = guides.drawn
    wanted = np.column_stack([points[:, 0] / 7 / 0.7 * 324 + 288, np.full(30, 1.5 / 7 / 0.7 * 324 + 0.4 * 324)]) - 0.5
    is_seen = guides.ids[tuple(wanted.round().astype(int).T[::-1])] == GROUND
    assert 0.4 < is_seen.mean() < 0.8 and np.abs(stroke.points - wanted)[is_seen].max() < 0.5
    assert np.abs(stroke.points - wanted)[stroke.opacity > 0.5].max() < 3
    assert stroke.width == pytest.approx(0.2 / 7 / 0.7 * 324, rel=0.12) and stroke.depth[is_seen] == pytest.approx(
        7, abs=0.1
    )


def test_a_stroke_on_the_far_side_does_not_show():
    centre, radius = BALLS[BALL]
    behind = np.add(centre, [(-0.1, 0, -radius), (0.1, 0, -radius)])
    assert directed(lines=(line("stroke", behind, 0.05, "Ball"), line("comb", behind, 0.3, "Ball"))).drawn == []


def test_places_are_found_on_triangles_of_very_different_sizes():
    rng = np.random.default_rng(0)
    triangles = rng.normal(size=(30, 3, 3)) * np.geomspace(0.01, 3, 30)[:, None, None] + 20 * rng.normal(
        size=(30, 1, 3)
    )
    chosen, weights = rng.integers(0, 30, 200), rng.dirichlet((1, 1, 1), 200)
    places = np.einsum("nk,nkc->nc", weights, triangles[chosen])
    found = located(triangles, places)
    assert np.array_equal(found.triangles, chosen) and np.allclose(found.weights, weights, atol=1e-5)


def test_paint_on_a_mesh_is_read_at_its_surface_coordinates():
    corners = np.array([[(-50, 0, 0), (50, 0, 0), (0, 0, -90)]], np.float32)
    ramp = (0.5 + corners[..., :1] / 10).astype(np.float32)
    guides = directed(meshes={"Ground": PaintedMesh(corners, {EDGES: ramp, DETAIL: ramp})})
    near = (guides.ids == GROUND) & (guides.depth < 6)
    assert (
        np.abs(guides.edges - guides.surface[..., 0] / 5)[near].max() < 0.03
        and not guides.edges[guides.ids != GROUND].any()
    )
    assert np.abs(guides.detail - 0.5 - guides.surface[..., 0] / 10)[near].max() < 0.02


def test_cells_are_enlarged_as_by_plain_interpolation_within_one_surface():
    guides = meadow(700)
    cells = FrameCells(guides, Sight(*np.ones((3, 2, 2, 3))))
    plane = cells.enlarged(cells.x + 1000.0 * cells.labels)
    wanted = np.indices(guides.shape)[1] + 1000 * np.where(guides.alpha > 0, guides.ids, -1)
    assert (np.abs(plane - wanted) > cells.step).mean() < 1e-4 and np.median(np.abs(plane - wanted)) < 0.01


def test_a_restyle_gives_the_passes_that_fresh_guides_get():
    kept = meadow(324)
    kept.keep()
    sight = Sight(np.tile([0, 1.5, 0], (2, 2, 1)), kept.rays, kept.rays)
    comb = line("comb", AWAY, 0.8)
    for lines in ((comb,), (dataclasses.replace(comb, radii=comb.radii / 2), line("erase", AWAY, 0.1)), (comb,)):
        guides = copy.copy(kept)
        direct(guides, sight, SURFACES, Direction(lines=lines))
        fresh = directed(lines=lines)
        assert np.array_equal(guides.flow, fresh.flow) and np.array_equal(guides.erase, fresh.erase)


def test_a_digest_tells_any_two_directions_apart():
    comb = line("comb", AWAY, 0.8)
    directions = [
        Direction(), Direction(lines=(comb,)), Direction(lines=(dataclasses.replace(comb, kind="anew"),)),
        Direction(objects={"A": Note(edges=1)}), Direction(materials={"A": Note(edges=1)}),
        Direction(sky=Note(edges=1)),
    ]  # fmt: skip
    assert len(set(map(digest_of, directions))) == 6 and digest_of(copy.deepcopy(directions)) == digest_of(directions)

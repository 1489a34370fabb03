"""The shaders against the CPU engine, and the preview's caches, with no window."""

import bpy
import numpy as np
import pytest

from globes import interior
from pictures import ball, plane, random_guides, solid
from scenes import add_ball, add_material, add_plane, look_down, use_painting
from styleblit import Part, Settings, Style, source_coordinates, stylize
from styleblit.blender.gpu import meshes, shaders
from styleblit.blender.gpu.context import ensure_context
from styleblit.blender.guides.cycles import render_guides
from styleblit.blender.guides.needs import Needs
from styleblit.blender.host import jobs, live
from styleblit.blender.preview import preview
from styleblit.blender.preview.engine import Engine, region_table
from styleblit.blender.styles.paintings import live_paintings
from styleblit.core.common.timing import steady_clock
from styleblit.core.plan.parts import plan_frame
from styleblit.core.sphere.atlas import Pages, build_atlas

SIZE = (160, 120)


@pytest.fixture(autouse=True)
def _context(scene):
    assert ensure_context(), "no graphics context: see tools/system_libraries.sh"


def on_gpu(style, guides, settings, parts, frame):
    settings = settings.over(style.settings.given())
    plan, engine = plan_frame(style, guides, settings, parts), Engine(guides.shape[::-1])
    pages = Pages.of(plan, guides.shape[0], gliding=False)
    engine.load(pages, steady=settings.flicker > 0)
    normals = shaders.texture(np.dstack([guides.normals, (plan.regions + 1) * (guides.alpha > 0)]))
    clock = steady_clock(settings.flicker, settings.hold, frame, settings.loop)
    engine.run(normals, region_table(pages.page_of), settings.seed, clock)
    nnf = engine.nnf.read().astype(int)
    page = build_atlas(pages).pages[nnf[..., 3]]
    corner = np.dstack([page["x"], page["y"]]) - page["radius"][..., None] + 0.5
    return np.where(nnf[..., 3:] < 0, -1, nnf[..., :2] - corner), engine.paint.read()


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"seed": 2**31 - 1, "blend": 3, "threshold": 30},
        {"method": "single", "scatter": 0, "threshold": 24, "levels": 7, "blend": 0},
        {"method": "lit_sphere"},
        {"flicker": 0.4},
        {"flicker": 0.4, "loop": 12, "light_rotation": 70},
    ],
)
@pytest.mark.parametrize("shape", ["ball", "plane", "three styles"])
def test_the_shaders_copy_the_same_pixels_as_the_kernels(shape, settings):
    guides = {"ball": ball(301), "plane": plane((0.3, 0.35, 0.89), (203, 317))}.get(shape)
    guides = guides or random_guides(np.random.default_rng(3), (250, 333))
    parts = {1: Part(Style.load("graphite"), 0.7), 2: Part(Style.load("gouache"))} if guides.ids is not None else {}
    style, settings = Style.load("oil"), Settings(diameter=150, **settings)
    sources, paint = on_gpu(style, guides, settings, parts, 7)
    same = (sources == source_coordinates(style, guides, settings, parts=parts, frame=7)).all(axis=2)
    assert same[guides.alpha > 0].mean() >= 0.99 and same[guides.alpha == 0].all()
    error = np.abs(paint - stylize(style, guides, settings, parts=parts, frame=7)).max(axis=2)
    assert (error[guides.alpha > 0] < 1 / 255).mean() >= 0.98


class Viewport:
    """Drives a preview as the draw handler does, through the scene's camera."""

    def __init__(self, scene, monkeypatch):
        self.previews, self.uploads, self.paints = preview.Previews(), 0, 0
        upload, run = meshes.upload, Engine.run

        def counted(name, function):
            def call(*args):
                setattr(self, name, getattr(self, name) + 1)
                return function(*args)

            return call

        monkeypatch.setattr(meshes, "upload", counted("uploads", upload))
        monkeypatch.setattr(Engine, "run", counted("paints", run))

    def draw(self, orbit=None):
        scene, depsgraph = bpy.context.scene, bpy.context.evaluated_depsgraph_get()
        view = np.array(scene.camera.matrix_world.inverted()) @ (np.eye(4) if orbit is None else orbit)
        projection = scene.camera.calc_matrix_camera(depsgraph, x=SIZE[0], y=SIZE[1])
        self.view = self.previews.view(0, SIZE)
        self.view.update(self.previews.contents(scene, depsgraph), scene, None, SIZE[1], view, projection)
        return self.view.engine.paint.read()


@pytest.mark.parametrize("camera", ["PERSP", "ORTHO"])
def test_the_rasterised_normals_are_those_of_cycles(scene, monkeypatch, camera):
    scene.camera.data.type, scene.camera.data.shift_x = camera, 0.1
    add_ball((0, 2, 0)).scale = (-1, 0.5, 1.5)
    add_plane(2, (0, -2.5, 0)).rotation_euler.x = 3
    bpy.ops.object.text_add(location=(1, -1, 1.2), radius=2)
    viewport = Viewport(scene, monkeypatch)
    viewport.draw()
    drawn, guides = viewport.view.guides.read(), jobs.run(render_guides(scene, Needs()))[0]
    assert ((drawn[..., 3] > 0) == (guides.alpha > 0)).mean() > 0.995
    assert (np.abs(drawn[..., :3] - guides.normals).max(axis=2)[interior(guides.alpha, 1)] < 0.03).mean() > 0.98


def test_an_orbit_uploads_no_mesh_and_reads_nothing_back_and_idling_does_no_work(scene, monkeypatch):
    viewport = Viewport(scene, monkeypatch)
    first = viewport.draw()
    assert np.array_equal(viewport.draw(), first) and (viewport.uploads, viewport.paints) == (1, 1)
    with monkeypatch.context() as patch:
        patch.setattr(shaders.Target, "read", lambda *_: reads.append(1))
        patch.setattr(shaders, "texture", None)
        reads = []
        viewport.draw(np.diag([-1.0, -1, 1, 1]) + np.eye(4, k=3))
    assert len(reads) == 1 and (viewport.uploads, viewport.paints) == (1, 2)  # the one read is this test's own
    bpy.data.objects["Cube"].location.z = 1
    assert not np.array_equal(viewport.draw(), first) and viewport.uploads == 1


def test_it_follows_edits_playback_materials_and_the_painting(scene, monkeypatch):
    look_down(scene, ortho=8)
    left, right, viewport = add_plane(2, (-2, 0, 0)), add_plane(2, (2, 0, 0)), Viewport(scene, monkeypatch)
    image = use_painting(scene.styleblit, solid((1, 0, 0)))
    use_painting(add_material(right)[0].styleblit, solid((0, 0, 1)))
    assert np.allclose(viewport.draw()[60, (40, 80, 120)], [(1, 0, 0, 1), (0, 0, 0, 0), (0, 0, 1, 1)], atol=0.01)

    image.pixels.foreach_set(solid((0, 1, 0)).ravel())
    image.update_tag()
    assert np.allclose(viewport.draw()[60, 40], (0, 1, 0, 1), atol=0.01)

    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.transform.translate(value=(0, 2, 0))
    assert viewport.draw()[(20, 60), 120, 3].tolist() == [1, 0]
    bpy.ops.object.mode_set(mode="OBJECT")

    left.shape_key_add()
    key = left.shape_key_add()
    for point in key.data:
        point.co.y -= 2
    for frame in (1, 2):
        key.value = frame - 1
        key.keyframe_insert("value", frame=frame)
    for frame, covered in ((1, [1, 0]), (2, [0, 1])):
        scene.frame_set(frame)
        assert viewport.draw()[(60, 100), 40, 3].tolist() == covered

    epoch, read = live.CHANGES.epoch, live_paintings(spheres_only=True)
    bpy.ops.wm.read_homefile()
    assert live.CHANGES.epoch > epoch and live_paintings(spheres_only=True) is not read


def test_the_paint_reaches_the_viewport_in_linear_colour_behind_what_is_nearer(scene, monkeypatch):
    use_painting(scene.styleblit, solid((0.6, 0.2, 0)))
    viewport, screen = Viewport(scene, monkeypatch), shaders.Target(SIZE, depth=True)
    covered = viewport.draw()[..., 3]
    for depth, shown in ((1, covered), (0.1, 0)):
        with screen.bound() as framebuffer:
            framebuffer.clear(color=(0, 0, 0, 0), depth=depth)
            viewport.view.present()
        assert np.allclose(screen.read()[::-1], np.multiply.outer(shown, (0.3185, 0.0331, 0, 1)), atol=0.002)

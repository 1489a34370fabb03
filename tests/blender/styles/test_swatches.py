"""A scene's pigments and temperatures."""

import subprocess
import sys

import bpy
import numpy as np
import pytest

from blender_bugs import ends_a_process
from palettes import EARTH, NAVY, off_palette
from pictures import solid
from scenes import no_renders, painted, use_painting
from styleblit import Style, read_image
from styleblit.blender.host import jobs, results
from styleblit.blender.host.stored import set_pigments
from styleblit.blender.paint.scene_spec import SceneFrameSpec
from styleblit.blender.styles import pigments as swatches
from styleblit.blender.styles.images import read_pixels
from styleblit.blender.styles.paintings import Paintings
from styleblit.blender.window import background_jobs
from styleblit.blender.window.requests import PaintStill
from styleblit.blender.window.still_session import STILL_SESSION
from styleblit.blender.worker.context import WorkerContext
from styleblit.core.common.color import to_linear
from styleblit.core.pigments.picking import exemplar_colors, picked_pigments
from styleblit.core.settings import parse_colors
from vistas import lab

ops = bpy.ops.styleblit
ON_CUBE = np.s_[50:70, 70:90]


def spec_of(scene):
    return SceneFrameSpec.of(scene, Paintings())


def pigments_of(scene):
    return spec_of(scene).settings.pigments


def assert_pigments(scene, expected):
    np.testing.assert_allclose(pigments_of(scene), expected, atol=1e-4)


def add_palette(name, colors):
    palette = bpy.data.palettes.new(name)
    for color in colors:
        swatch = palette.colors.new()
        is_encoded = swatch.bl_rna.properties["color"].subtype == "COLOR_GAMMA"
        swatch.color = color if is_encoded else to_linear(np.array(color))


def test_swatches_are_added_and_removed_and_each_change_is_another_digest(scene):
    digests = [spec_of(scene).digest()]
    for _ in range(3):
        ops.add_pigment()
        digests.append(spec_of(scene).digest())
    first, _, third = pigments_of(scene)
    ops.remove_pigment(index=1)
    assert pigments_of(scene) == (first, third) and first != third
    scene.styleblit.pigments[0].color = 0, 0.5, 0
    assert len({*digests, spec_of(scene).digest()}) == 5
    with pytest.raises(RuntimeError, match="no pigment 2"):
        ops.remove_pigment(index=2)
    while ops.add_pigment.poll():
        ops.add_pigment()
    assert len(pigments_of(scene)) == 16
    ops.clear_pigments()
    assert spec_of(scene).digest() == digests[0]


def test_only_light_pigments_lack_a_dark(scene):
    for pigments, lacks in (("", False), (NAVY, False), ("#fff,#f4e04a", True)):
        set_pigments(scene.styleblit, parse_colors(pigments))
        assert swatches.lacks_dark(scene.styleblit) == lacks


def test_a_palette_gives_its_colours_or_those_that_differ_most(scene):
    bpy.data.batch_remove(bpy.data.palettes)
    assert not ops.pigments_from_palette.poll()
    colors = parse_colors(EARTH)
    add_palette("Earth", [*colors, colors[0]])
    add_palette("Empty", [])
    add_palette("Many", [*np.linspace((0.2,) * 3, (0.8,) * 3, 30).tolist(), (1, 0, 0)])
    ops.pigments_from_palette(palette="Earth")
    for name, cause in (("Empty", "has no colors"), ("Other", 'no palette "Other"')):
        with pytest.raises(RuntimeError, match=cause):
            ops.pigments_from_palette(palette=name)
    assert_pigments(scene, colors)
    ops.pigments_from_palette(palette="Many")
    assert_pigments(scene, [(0.2,) * 3, (1, 0, 0), (0.8,) * 3])


def test_pigments_are_picked_from_whatever_the_scene_paints_with(scene):
    own = scene.styleblit
    own.preset = "gouache"
    ops.pigments_from_exemplar()
    assert_pigments(scene, picked_pigments(exemplar_colors(Style.load("gouache"))))
    use_painting(own, solid((1, 0, 0)))
    for own.guide in ("UV", "NORMAL"):
        ops.clear_pigments()
        ops.pigments_from_exemplar()
        assert [swatch.color[:] for swatch in own.pigments] == [(1, 0, 0)]
    own.source = "VIEWS"
    with pytest.raises(RuntimeError, match="no painted view"):
        ops.pigments_from_exemplar()
    use_painting(own.views.add(), solid((0, 0, 1)))
    ops.pigments_from_exemplar()
    assert [swatch.color[:] for swatch in own.pigments] == [(0, 0, 1)]


def test_they_stay_with_the_scene_through_any_change_of_style_and_are_no_part_of_a_saved_one(scene):
    own = scene.styleblit
    set_pigments(own, parse_colors(EARTH))
    own.shadow_temperature = 0.5
    ops.save_style(name="Mine")
    assert not {"pigments", "shadow_temperature"} & Style.load("Mine").settings.given().keys()
    for change in (lambda: setattr(own, "preset", "watercolor"), lambda: ops.use_style(style="Mine")):
        change()
        assert_pigments(scene, parse_colors(EARTH))
        assert spec_of(scene).settings.shadow_temperature == 0.5


def test_a_temperature_takes_keyframes(scene):
    own = scene.styleblit
    for frame, own.light_temperature in ((1, -1), (3, 1)):
        own.keyframe_insert("light_temperature", frame=frame)
    warmths = [(scene.frame_set(frame), lab(painted()[ON_CUBE])[..., 2].mean())[1] for frame in (1, 2, 3)]
    assert np.diff(warmths).min() > 1


@pytest.mark.slow
def test_the_worker_follows_the_swatches_with_no_new_copy_of_the_file(scene):
    own = scene.styleblit
    set_pigments(own, parse_colors(EARTH))
    jobs.run(STILL_SESSION.run(scene, PaintStill(), WorkerContext(), use_worker=True))
    background_jobs.after_frame(scene.session_uid)
    for pigments in ("#1c6b58,#fff", "#600,#fff", "#000,#0a0,#fe0,#fff"):
        set_pigments(own, parse_colors(pigments))
        assert STILL_SESSION.may_need_restyle(scene) and not STILL_SESSION.needs_copy(scene)
        with no_renders():
            assert background_jobs.restyle(scene)
        assert off_palette(lab(read_pixels(results.find())[ON_CUBE]), pigments).max() < 3
    ops.clear_pigments()
    assert background_jobs.restyle(scene)
    assert np.abs(read_pixels(results.find()) - painted()).max() < 0.004


@ends_a_process
@pytest.mark.slow
def test_the_command_paints_a_saved_file_as_the_panel_does_unless_it_is_given_pigments(scene, tmp_path):
    set_pigments(scene.styleblit, parse_colors("#1c6b58,#fff"))
    scene.styleblit.light_temperature = -0.3
    saved = painted()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    set_pigments(scene.styleblit, ())
    free = painted()
    assert np.abs(saved - free).max() > 0.2
    for flags, expected in (([], saved), (["--pigments", "none"], free)):
        command = [sys.executable, "-m", "styleblit", "render", tmp_path / "scene.blend", "-o", tmp_path / "out.png"]
        subprocess.run([*command, *flags], check=True, capture_output=True, timeout=300)
        assert np.abs(read_image(tmp_path / "out.png") - expected).max() < 0.005


def test_a_linked_scene_brings_its_swatches_and_they_are_not_edited_here(scene, tmp_path):
    scene.name = "Shot"
    set_pigments(scene.styleblit, parse_colors(NAVY))
    bpy.data.libraries.write(str(tmp_path / "shot.blend"), {scene})
    scene.name = "Own"
    with bpy.data.libraries.load(str(tmp_path / "shot.blend"), link=True) as (_, linked):
        linked.scenes = ["Shot"]
    assert_pigments(linked.scenes[0], parse_colors(NAVY))
    assert ops.add_pigment.poll()
    bpy.context.window.scene = linked.scenes[0]
    assert not ops.add_pigment.poll()


def test_each_change_of_the_swatches_is_one_step_of_undo(scene):
    bpy.ops.ed.undo_push()
    ops.add_pigment("EXEC_DEFAULT", True)
    ops.pigments_from_exemplar("EXEC_DEFAULT", True)
    ops.remove_pigment("EXEC_DEFAULT", True, index=0)
    ops.clear_pigments("EXEC_DEFAULT", True)
    counts = [(bpy.ops.ed.undo(), len(bpy.context.scene.styleblit.pigments))[1] for _ in range(4)]
    assert counts == [4, 5, 1, 0]

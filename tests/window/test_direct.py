"""A client's notes, each met with the mouse beside the painted frame."""

import numpy as np
import pytest

from directed_scenes import FLAG, SKY, area
from directing import changed, grown, is_magenta, middle_of, runs_at
from styleblit import read_image
from styleblit.core.common.color import to_srgb

slow = pytest.mark.slow
RESULT = "IMAGE_EDITOR"
MIDDLE = area(-2.1, -0.9, -1.1, 1.1)
#: In pixels, how far down the toolbar its button is.
COMB_IN_TOOLBAR = 370
COPIES = "data.module('window.still_session').STILL_SESSION._client._copy_count"


class Desk:
    """A window with the stage in its 3D view, and the painted frame beside that."""

    def __init__(self, window):
        self.window = window
        window.do("with screen.within('VIEW_3D'): data.stage(); bpy.ops.view3d.view_camera()")
        window.do("screen.areas('VIEW_3D')[0].spaces.active.show_region_ui = False")
        window.do("screen.split_off_image_editor(0.5)")
        window.start("stylize_frame")
        window.finish()
        window.until(f"screen.shown_images() and screen.choose_sidebar_tab({RESULT!r})")
        window.do(f"with screen.within({RESULT!r}): bpy.ops.image.view_all(fit_view=True); bpy.ops.ed.undo_push()")
        self.before = self.last = self.picture()
        self.copies = window.get(COPIES)

    def picture(self):
        return to_srgb(self.window.image()[::-1].astype(np.float32))

    def next_picture(self):
        """Wait for the frame to change, which takes neither a new copy of the file nor so a render."""
        self.window.wait(lambda: changed(self.picture(), self.last).any(), "the restyle", 60)
        self.window.until("data.module('window.background_jobs')._BackgroundState.is_restyling is False")
        assert self.window.get(COPIES) == self.copies
        self.last = self.picture()
        return self.last

    def take(self, tool):
        self.window.find(f'tool="styleblit.{tool}"', RESULT, 0.25 if tool in ("comb", "draw_stroke") else 0.65)
        self.window.press("LEFTMOUSE")

    def set_tool(self, tool, **values):
        active = "bpy.context.workspace.tools.from_space_image_mode('VIEW')"
        for name, value in values.items():
            self.window.do(f"{active}.operator_properties('styleblit.{tool}').{name} = {value!r}")

    def drag(self, *places):
        """Drag over the picture through some x and y of the stage."""
        shares = np.linspace(*places, 8) if len(places) == 2 else np.array(places)
        self.window.drag([self.window.get(f"screen.in_picture({x / 8 + 0.5}, {y / 6 + 0.5})") for x, y in shares])

    def undo(self):
        self.window.do("hands.press('Z', ctrl=True)")
        self.window.wait(lambda: not changed(self.picture(), self.before).any(), "the first paint", 60)


@pytest.fixture
def desk(window):
    return Desk(window)


def step_at_top(picture):
    return abs(np.subtract(*picture[[43, 46], 40:110, 0].mean(axis=1)))


def test_the_strokes_are_combed_downward_over_the_picture_and_that_is_undone(desk):
    desk.take("comb")
    desk.drag((-1.5, 1.3), (-1.5, -1.3))
    after = desk.next_picture()
    assert runs_at(after, area(-1.9, -1.1, -1.1, 1.1), 90) and not changed(desk.before, after)[~grown(FLAG, 12)].any()
    assert "Comb on Flag" in desk.window.panels()["result_lines"]
    desk.undo()
    assert desk.window.get("own.flow is None")


@slow
def test_the_sky_is_combed_in_the_3d_view(desk):
    window = desk.window
    left, bottom, width, height = window.get("screen.box('VIEW_3D', 'TOOLS')")
    window.do(f"hands.move({left + width / 2}, {bottom + height - COMB_IN_TOOLBAR})")
    window.press("LEFTMOUSE")
    window.do("with screen.within('VIEW_3D'): bpy.ops.view3d.view_center_camera()")
    window.panels()
    left, bottom, _, _ = window.get("screen.box('VIEW_3D')")
    x, y, width, height = window.get("screen.camera_frame()")
    window.drag([(left + x + 0.88 * width, bottom + y + share * height) for share in np.linspace(0.05, 0.95, 8)])
    after = desk.next_picture()
    assert runs_at(after, area(2.7, 3.4, -2.4, 2.4), 90) and not changed(desk.before, after)[~grown(SKY, 15)].any()
    assert window.get("own.flow.objects.keys()") == ["Comb on Sky"]


@slow
def test_a_comb_that_is_moved_with_blenders_own_tool_takes_its_strokes_along(desk):
    window = desk.window
    desk.take("comb")
    desk.drag((-2.6, 1.3), (-2.6, -1.3))
    desk.next_picture()
    window.do(
        "cube = bpy.data.objects['Comb on Flag']; bpy.data.objects['Flag'].select_set(False); cube.select_set(True)"
    )
    window.point_at("VIEW_3D", 0.3)
    window.press("G")
    window.press("X")
    window.do("hands.send('TWO', 'PRESS', unicode='2')")
    window.press("RET")
    after = desk.next_picture()
    assert runs_at(after, area(-1, -0.3, -1.1, 1.1), 90) and not runs_at(after, area(-2.9, -2.2, -1.1, 1.1), 90)


@slow
def test_a_thing_is_picked_in_the_picture_and_loses_its_edge(desk):
    window = desk.window
    desk.take("pick_object")
    desk.drag((1, 2))
    assert window.get("bpy.context.view_layer.objects.active.name") == "Floor"
    desk.drag((-1.5, 0))
    window.enter('objects["Flag"].styleblit.edges', -1, RESULT)
    assert step_at_top(desk.next_picture()) < 0.7 * step_at_top(desk.before)
    desk.undo()


@slow
def test_edges_are_painted_on_the_mesh(desk):
    window = desk.window
    window.start("paint_detail", setting="EDGES")
    window.do("""
        with screen.within("VIEW_3D"):
            bpy.context.tool_settings.unified_paint_settings.use_unified_color = False
            mesh = bpy.data.objects["Flag"].data
            bpy.ops.paint.vertex_color_brightness_contrast(brightness=-100)
    """)
    assert window.get("bpy.context.mode") == "PAINT_VERTEX"
    assert step_at_top(desk.next_picture()) < 0.7 * step_at_top(desk.before)


@slow
def test_a_zone_makes_it_looser_here_and_wetter(desk):
    window = desk.window
    window.find("styleblit.add_zone", RESULT)
    window.press("LEFTMOUSE")
    for name, value in (("zone_size", 2), ("wetness", 1)):
        last = desk.last
        window.enter(f'objects["Zone"].styleblit.{name}', value, RESULT)
        differs = changed(last, desk.next_picture())
        assert differs[MIDDLE].mean() > 0.7 and not differs[SKY].any()


@slow
@pytest.mark.parametrize("mode", ["ANEW", "ERASE"])
def test_a_click_retouches_one_place(desk, mode):
    desk.take("retouch")
    desk.set_tool("retouch", mode=mode, radius=2)
    desk.drag((-1.5, 0))
    differs = changed(desk.before, desk.next_picture())
    assert differs[area(-1.6, -1.4, -0.1, 0.1)].mean() > 0.5 and not differs[~grown(FLAG, 5)].any()


@slow
def test_strokes_are_kept_while_the_rest_of_their_object_varies(desk):
    desk.take("retouch")
    desk.set_tool("retouch", mode="KEEP", radius=8)
    desk.drag((-2.4, 1.2), (-2.4, -1.2))
    desk.window.enter('objects["Flag"].styleblit.seed', 5, RESULT)
    differs = changed(desk.before, desk.next_picture())
    assert differs[area(-2.6, -2.2, -1, 1)].mean() < 0.15 and differs[area(-0.8, -0.1, -1, 1)].mean() > 0.7
    assert not differs[~grown(FLAG, 25)].any()


@slow
def test_a_stroke_is_drawn_on_the_frame_that_is_shown_and_listed_once_its_surface_is_gone(desk):
    window = desk.window
    window.do("""
        flag = bpy.data.objects["Flag"]
        for frame, x in ((9, 20), (1, -1.5)):
            flag.location.x = x
            flag.keyframe_insert("location", frame=frame)
        scene.frame_set(9)
    """)
    desk.take("draw_stroke")
    desk.set_tool("draw_stroke", use_color=True, color=(1, 0, 1), radius=3)
    desk.drag((-2, 1), (-1, 1))
    assert middle_of(is_magenta(desk.next_picture())) == pytest.approx((75, 60), abs=5)
    window.point_at("VIEW_3D", 0.3)
    window.press("DEL")
    window.wait(lambda: '"Flag",' in " ".join(window.panels()["result_direct"]), "the list")
    window.find("styleblit.remove_line", RESULT, 0.82)
    window.press("LEFTMOUSE")
    window.until("'Stroke on Flag' not in bpy.data.objects")


@slow
def test_esc_drops_a_line_that_is_half_drawn(desk):
    window = desk.window
    desk.take("comb")
    window.do("hands.move(*screen.in_picture(0.3, 0.4))")
    window.do("hands.send('LEFTMOUSE', 'PRESS')")
    window.do("hands.move(*screen.in_picture(0.3, 0.6))")
    assert window.get("screen.running()") == ["comb"]
    window.press("ESC")
    window.do("hands.send('LEFTMOUSE', 'RELEASE')")
    assert not window.get("screen.running()") and window.get("own.flow is None")


@slow
def test_the_sky_gets_another_style(desk):
    window = desk.window
    window.find('worlds["World"].styleblit.source', RESULT)
    window.do("hands.send('WHEELDOWNMOUSE', 'PRESS', ctrl=True)")
    assert window.until("scene.world.styleblit.source") == "PRESET"
    window.do("scene.world.styleblit.preset = 'graphite'; scene.world.update_tag()")
    window.wait(lambda: np.ptp(desk.next_picture()[grown(SKY, -8), :3], axis=1).max() < 0.1, "a grey sky")
    assert changed(desk.before, desk.last)[~grown(SKY, 20)].mean() < 0.01


@slow
def test_an_object_loosens_by_its_keys_through_a_film(desk, tmp_path):
    window = desk.window
    path = 'objects["Flag"].styleblit.edges'
    window.find(path, RESULT, 0.65)
    window.press("I")
    window.do(f"scene.frame_end = 3; scene.frame_set(3); own.output = {str(tmp_path / 'film_#')!r}")
    window.enter(path, -1, RESULT)
    window.press("I")
    window.start("stylize_animation")
    window.finish()
    first, middle, last = (step_at_top(read_image(tmp_path / f"film_{frame}.png")) for frame in (1, 2, 3))
    assert first == pytest.approx(step_at_top(desk.before), abs=0.01) and first > middle > last

"""Every panel, drawn open, in every mode. The `window` fixture fails on an exception or a warning from any of them."""

import re
from pathlib import Path

import pytest

SECTIONS = ("", "_look", "_direct", "_sky", "_lines", "_other", "_library", "_animation", "_background", "_advanced")
EVERYWHERE = {f"{place}{section}" for place in ("sidebar", "render") for section in SECTIONS}
ALL = EVERYWHERE | {"sidebar_selected", "render_selected", "material", "object", "circle"}
NEED_GUIDES = "_look", "_direct", "_library", "_background", "_selected", "_sky", "_lines"
WITHOUT_GUIDES = {name for name in ALL if not name.endswith(NEED_GUIDES)}

#: The Render properties have no picture to use these on.
TOOLS = {"styleblit.use_tool", "Comb", "Retouch", "Draw"}

OF_SCENE_COLOR = {"detail", "palette", "unfinished", "medium", "focus", "focus_object"}
OF_PAINTING_COLOR = {"light", "light_rotation", "tint", "separation", "roughness", "method", "threshold", "uv_map"}

SPHERE = "own.image = bpy.data.images['Sphere']"
VIEW = "own.source = 'VIEWS'; view = own.views.add(); view.name = 'Front'"
PORTRAIT = "own.source = 'PORTRAIT'; own.portrait.image = data.sphere('Face')"
NEURAL = "own.source = 'NEURAL'; own.neural.image = data.sphere('Any')"

#: A mode: the code that enters it, what the panels then show, and what they do not.
GUIDED = {
    "preset": (
        "pass",
        {"preset", "styleblit.new_style", "preview", "stroke_scale", "repaint", "traveling_grain"},
        {"guide", "diameter"},
    ),
    "no painting yet": ("own.source = 'IMAGE'", {"styleblit.open_painting"}, {"styleblit.paint_image"}),
    "sphere": (SPHERE, {"styleblit.paint_image", "styleblit.adjust_circle", "color"}, {"preset", "Regions"}),
    "unwrap": (f"{SPHERE}; own.guide = 'UV'", {"Regions", "tint"}, {"color", "light", "detail", "preview"}),
    "no views yet": ("own.source = 'VIEWS'", {"styleblit.export_view"}, {"styleblit.remove_view", "color"}),
    "view with no painting": (VIEW, {"Front", "styleblit.remove_view"}, {"styleblit.paint_image"}),
    "views": (
        f"{VIEW}; view.image = data.sphere('Front'); own.extra_guides.add().name = 'Mist'",
        {"styleblit.paint_image", "Regions", "weight", "styleblit.remove_guide"},
        {"color", "detail"},
    ),
    "pixel art": ("own.pixel_art = True", {"pixel_art"}, {"medium", "focus", "focus_object"}),
    "fixed size": ("own.fixed_size = True", {"diameter"}, {"stroke_scale"}),
    "plain background": ("own.background = 'COLOR'", {"background_color"}, {"image.open"}),
    "picture as background": ("own.background = 'IMAGE'", {"image.open"}, {"background_color"}),
}
OVER_A_PICTURE = {
    "no portrait yet": ("own.source = 'PORTRAIT'", {"Open a painted face"}, {"styleblit.paint_image"}),
    "portrait": (PORTRAIT, {"likeness", "growth", "styleblit.edit_landmarks"}, {"subject_frame", "color"}),
    "portrait with landmarks": (
        f"{PORTRAIT}; own.portrait.subject_landmarks = bpy.data.texts.new('Points')",
        {"subject_frame"},
        {"styleblit.match_scene"},
    ),
    "portrait on an image": (
        f"{PORTRAIT}; own.footage.source = 'IMAGE'; own.footage.image = data.sphere('Photo')",
        {"styleblit.match_scene"},
        {"clip.open"},
    ),
    "no painting yet": ("own.source = 'NEURAL'", {"Open a painting"}, {"styleblit.paint_image"}),
    "any painting": (
        NEURAL,
        {"patch_size", "decoding", "steps", "carries", "styleblit.use_as_style"},
        {"likeness", "color", "repaint"},
    ),
    "any painting on a clip": (
        f"{NEURAL}; own.footage.source = 'CLIP'",
        {"clip.open"},
        {"styleblit.match_scene", "styleblit.use_as_style"},
    ),
}
PARTS = {
    "scene's style": ("pass", {"color", "tint"}, {"preset", "detail", "medium"}),
    "scene color inherited": ("own.color = 'SCENE'", {"color", "detail", "medium"}, {"tint"}),
    "own scene color": ("part.color = 'SCENE'", {"use_detail", "medium"}, {"tint"}),
    "own painting color": ("own.color = 'SCENE'; part.color = 'PAINTING'", {"use_tint"}, {"detail", "medium"}),
    "preset": ("part.source = 'PRESET'", {"preset"}, {"guide"}),
    "sphere": ("part.image = data.sphere('Own')", {"styleblit.adjust_circle", "color"}, {"Regions"}),
    "unwrap": ("part.image = data.sphere('Own'); part.guide = 'UV'", {"Regions", "tint"}, {"color"}),
    "as rendered": ("part.source = 'RENDER'", {"source"}, {"color", "stroke_scale"}),
}


@pytest.fixture
def editors(window):
    """A window that shows all places with a panel at once."""
    # EEVEE would draw each material's icon, which takes seconds in software.
    window.do("scene.render.engine = 'BLENDER_WORKBENCH'")
    window.do("screen.split_off_image_editor(); screen.add_properties_editors()")
    # The Image Editor has its panel only for a sphere that is in use.
    window.do("""
        screen.choose_properties_tabs()
        spare = bpy.data.materials.new("Spare")
        cube.data.materials.append(spare)
        screen.areas("IMAGE_EDITOR")[0].spaces.active.image = spare.styleblit.image = data.sphere()
    """)
    window.until("data.module('styles.findings').exemplar_of(bpy.data.images['Sphere'])")
    window.until("screen.choose_sidebar_tab('IMAGE_EDITOR')")
    return window


def examined(window):
    """Return the panels once they know what each image is."""
    window.wait(lambda: not any("Looking at" in words(panel) for panel in window.panels().values()), "the finding")
    return window.panels()


def of_the_scene(panels):
    """Return all that the scene's panels show, which is the same in the sidebar and in the Render properties."""
    sections = set(SECTIONS) - {"_sky"}  # which has the world's own settings
    sidebar, render = (
        {item for section in sections for item in panels.get(place + section, ())} for place in ("sidebar", "render")
    )
    assert set(words(sidebar).split()) - TOOLS == set(words(render).split()) - TOOLS
    return sidebar


def words(panel):
    """Return a panel's text, whichever way its messages are wrapped."""
    return " ".join(panel)


def test_every_registered_panel_is_drawn_and_has_something_in_it(editors):
    panels = editors.panels()
    editors.do("screen.areas('IMAGE_EDITOR')[0].spaces.active.image = None")
    editors.do("screen.areas('PROPERTIES')[0].spaces.active.context = 'WORLD'")
    beside_result = editors.panels()
    assert (
        "world" in beside_result
        and set(panels) == ALL
        and set(editors.get("list(recorder.panels())")) == ALL | set(beside_result)
    )
    assert all(panels.values()) and all(beside_result.values())


@pytest.mark.parametrize("mode", GUIDED)
def test_a_guided_style_shows_its_own_settings_in_both_colors(editors, mode):
    code, shown, hidden = GUIDED[mode]
    editors.do(code)
    examined(editors)
    for color in ("PAINTING", "SCENE"):
        editors.do(f"own.color = {color!r}")
        panels = editors.panels()
        assert set(panels) == ALL
        assert shown <= of_the_scene(panels) and not hidden & of_the_scene(panels)


@pytest.mark.parametrize("mode", OVER_A_PICTURE)
def test_painting_over_a_picture_shows_its_own_settings(editors, mode):
    code, shown, hidden = OVER_A_PICTURE[mode]
    editors.do(code)
    panels = editors.panels()
    assert set(panels) == WITHOUT_GUIDES
    assert shown <= of_the_scene(panels) and not hidden & of_the_scene(panels)


@pytest.mark.parametrize("mode", PARTS)
def test_a_material_and_an_object_show_what_they_override(editors, mode):
    code, shown, hidden = PARTS[mode]
    editors.do(f"for part in (cube.styleblit, cube.active_material.styleblit): {code}")
    panels = examined(editors)
    assert set(panels) == ALL
    for name in ("material", "object", "sidebar_selected"):
        assert shown <= set(panels[name]) and not hidden & set(panels[name])


@pytest.mark.parametrize(
    ("code", "shown"),
    [
        ("own.color = 'PAINTING'", OF_PAINTING_COLOR),
        ("own.color = 'SCENE'", OF_SCENE_COLOR),
        ("own.color = 'PAINTING'; cube.styleblit.color = 'SCENE'", OF_PAINTING_COLOR | OF_SCENE_COLOR),
        ("own.color = 'SCENE'; cube.styleblit.color = 'PAINTING'", OF_PAINTING_COLOR | OF_SCENE_COLOR),
    ],
    ids=["painting", "scene", "a part in scene", "a part in painting"],
)
def test_color_shows_only_the_settings_that_are_in_use(editors, code, shown):
    # A field in the interface tags its owner as it changes; a script does not.
    editors.do(f"{code}; cube.update_tag()")
    assert of_the_scene(editors.panels()) & (OF_PAINTING_COLOR | OF_SCENE_COLOR) == shown


def test_automatic_color_shows_the_settings_of_painting_for_clay_and_of_scene_for_colors(window):
    assert "light" in window.panels()["sidebar"] and window.get("own.color") == "AUTO"
    window.do("data.dye(cube.active_material, (0.8, 0.1, 0.1))")
    assert "detail" in window.panels()["sidebar"] and window.get("own.color") == "AUTO"


@pytest.mark.parametrize("active", ["None", "scene.camera"])
def test_with_no_surface_selected_the_sidebar_asks_for_one(editors, active):
    editors.do(f"scene.view_layers[0].objects.active = {active}")
    panels = editors.panels()
    assert "Select an object" in words(panels["sidebar_selected"]) and not {"material", "object"} & set(panels)


def test_the_circle_has_fields_once_it_is_the_artists_own(editors):
    assert "radius" not in editors.panels()["circle"]
    editors.do("bpy.data.images['Sphere'].styleblit.find_circle = False")
    assert {"center", "radius", "squash", "angle"} <= set(editors.panels()["circle"])


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("bpy.data.objects.remove(scene.camera)", "has no camera"),
        ("bpy.ops.styleblit.setup_compositor(); scene.view_settings.exposure = 1", "Color settings shift the paint"),
    ],
    ids=["no camera", "shifted colors"],
)
def test_a_message_shows_in_both_places(editors, code, message):
    assert message not in words(editors.panels()["sidebar"])
    editors.do(code)
    panels = editors.panels()
    assert message in words(panels["sidebar"]) and message in words(panels["render"])


def test_a_saved_style_brings_the_librarys_buttons(editors):
    assert "styleblit.use_style" not in of_the_scene(editors.panels())
    editors.do("bpy.ops.styleblit.save_style(name='Mine')")
    shown = of_the_scene(editors.panels())
    editors.do("bpy.ops.styleblit.delete_style(style='Mine')")
    assert {"Mine", "styleblit.use_style", "styleblit.rename_style", "styleblit.delete_style"} <= shown


def test_a_painting_that_changed_here_and_on_the_disk_offers_the_file(editors, tmp_path):
    path = tmp_path / "sphere.png"
    editors.do(f"data.sphere('Saved').save(filepath={str(path)!r}); own.image = bpy.data.images.load({str(path)!r})")
    editors.do("own.image.pixels[0] = 0.5")
    assert "styleblit.reload_painting" not in of_the_scene(editors.panels())
    path.touch()
    editors.wait(lambda: "styleblit.reload_painting" in of_the_scene(editors.panels()), "the offer")


def test_a_whole_painting_shows_what_was_found_and_the_settings_of_the_render(editors):
    had_numba = editors.get(has_numba := "'numba' in __import__('sys').modules")
    editors.do("bpy.data.materials['Spare'].styleblit.source = 'SCENE'")
    editors.do("own.color = 'PAINTING'; own.image = data.painting()")
    shown = of_the_scene(examined(editors))
    assert "exemplar" in shown and any(item.startswith("Painting in ") for item in shown)
    assert shown & (OF_SCENE_COLOR | OF_PAINTING_COLOR) == OF_SCENE_COLOR - {"palette"}
    assert "styleblit.adjust_circle" not in shown and editors.get(has_numba) == had_numba
    editors.do("own.image.styleblit.exemplar = 'SPHERE'")
    assert OF_PAINTING_COLOR | {"styleblit.adjust_circle"} <= of_the_scene(editors.panels())


def test_a_job_shows_its_progress_and_then_its_notes(editors):
    editors.do("scene.camera.rotation_euler.x = 3; recorder.DRAWN.clear()")
    editors.start("stylize_frame")
    editors.finish()
    for place in ("sidebar", "render"):
        busy = [panel for panel in editors.get(f"recorder.DRAWN[{place!r}]") if "Esc to cancel" in panel]
        assert busy and not any("styleblit.stylize_frame" in panel for panel in busy)
    panels = editors.panels()
    assert "restyle" in panels["sidebar"] and "The camera sees nothing to paint" in words(panels["sidebar"])
    editors.do("own.restyle = False")
    assert "styleblit.restyle" in editors.panels()["sidebar"]


def test_the_render_menu_has_both_operators(window):
    window.point_at("VIEW_3D")
    window.do("with screen.within('VIEW_3D'): bpy.ops.wm.call_menu(name='TOPBAR_MT_render')")
    menu = window.until("recorder.DRAWN.get('render menu')")[-1]
    assert {"on_render", "styleblit.stylize_frame", "styleblit.stylize_animation"} <= set(menu)


def test_the_panel_leads_with_the_switch_and_has_about_ten_controls(window):
    drawn = window.panels()
    controls = set(window.get("own.bl_rna.properties.keys()"))
    first = list(dict.fromkeys(item for item in drawn["sidebar"] if item in controls or item.startswith("styleblit.")))
    assert first[0] == "on_render" and len(first) <= 12
    assert drawn["sidebar_other"].count("styleblit.choose_method") == 4 and "finished picture" in words(
        drawn["sidebar_other"]
    )


def test_the_preferences_say_where_the_panel_is_and_link_to_the_manual(window):
    window.do("""
        bpy.context.preferences.active_section = "ADDONS"
        screen.areas("VIEW_3D")[0].type = "PREFERENCES"
        bpy.context.window_manager.addon_search = "StyleBlit"
        bpy.ops.preferences.addon_expand(module="bl_ext.user_default.styleblit")
    """)
    drawn = window.wait(lambda: window.panels().get("preferences"), "the preferences")
    assert "StyleBlit tab" in words(drawn) and {"wm.url_open", "styleblit.check_setup", "folder"} <= set(drawn)
    url = window.get("__import__('sys').modules['bl_ext.user_default.styleblit.ui.preferences'].manual_url('manual')")
    page = Path(url.removeprefix("file://"))
    links = re.findall(r'(?:href|src)="([^"#:]+)["#]', page.read_text(encoding="utf-8"))
    assert page.suffix == ".html" and len(links) > 30 and all((page.parent / link).exists() for link in links)

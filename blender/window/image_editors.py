"""Showing a result where the preferences show renders, with the look's settings beside it."""

import contextlib
import functools

import bpy
from bpy.types import Area, Image, SpaceImageEditor, Window

from ..host.results import follow_frames, is_ours
from ..host.scene_data import output_size
from ..host.typed import image_space

#: The editors whose sidebar has been opened. If the artist closes it, it stays closed. Each is its screen's
#: `session_uid` and its address: a new render window's editor often has the address of the last one's.
_SIDEBAR_OPENED: set[tuple[int, int]] = set()


def is_for_results(space: SpaceImageEditor) -> bool:
    """Whether an Image Editor holds no work of the user's."""
    shown = space.image
    return shown is None or is_ours(shown) or shown.type in ("RENDER_RESULT", "COMPOSITING")


def _editors() -> list[tuple[Window, Area]]:
    """Return the editors for results, those that show one first."""
    areas = [(window, area) for window in bpy.context.window_manager.windows for area in window.screen.areas]
    free = [each for each in areas if each[1].type == "IMAGE_EDITOR" and is_for_results(_space(each[1]))]
    return sorted(free, key=lambda each: _space(each[1]).image is None)


def _space(area: Area) -> SpaceImageEditor:
    return image_space(area.spaces.active)


def _shows_render(area: Area) -> bool:
    return (image := _space(area).image) is not None and image.type == "RENDER_RESULT"


def is_render_in_view() -> bool:
    """Whether an editor shows the Render Result."""
    return any(_shows_render(area) for _, area in _editors())


def _open() -> None:
    """Make room for a result as Blender does for a render, unless an editor in the main window has some."""
    main, editors = bpy.context.window_manager.windows[0], _editors()
    place = bpy.context.preferences.view.render_display_type
    # With a render window that the main one has covered, this raises it.
    is_hidden = place == "WINDOW" and all(window.screen.is_temporary for window, _ in editors)
    if place != "NONE" and (is_hidden or not editors):
        area = max(main.screen.areas, key=lambda area: area.width * area.height)
        with bpy.context.temp_override(window=main, area=area):
            bpy.ops.render.view_show("INVOKE_DEFAULT")


def _arrange(address: int, tries: int = 20) -> None:
    """Bring our tab to the front, which Blender allows only once it has drawn the sidebar, and fit the picture."""
    for window, area in (each for each in _editors() if each[1].as_pointer() == address):
        regions = {region.type: region for region in area.regions}
        try:
            regions["UI"].active_panel_category = "StyleBlit"  # type: ignore[assignment]
        except (AttributeError, TypeError):
            if tries and _space(area).show_region_ui:
                bpy.app.timers.register(lambda: _arrange(address, tries - 1), first_interval=0.1)
                return
        area.tag_redraw()
        within = bpy.context.temp_override(window=window, area=area, region=regions["WINDOW"])
        with within, contextlib.suppress(RuntimeError):
            bpy.ops.image.view_all(fit_view=output_size(window.scene)[0] > regions["WINDOW"].width)


def open_sidebars() -> None:
    """Open the look's settings beside each result."""
    editors = {(window.screen.session_uid, area.as_pointer()): area for window, area in _editors()}
    _SIDEBAR_OPENED.intersection_update(editors)
    for key, area in editors.items():
        if _space(area).image is not None and key not in _SIDEBAR_OPENED:
            _SIDEBAR_OPENED.add(key)
            _space(area).show_region_ui = True
            bpy.app.timers.register(functools.partial(_arrange, area.as_pointer()), first_interval=0.3)


def _show_now(name: str | None, *, opens: bool) -> None:
    if opens:
        _open()
    image = bpy.data.images.get((name, None)) if name else None
    if image is not None and (editors := _editors()):
        area = editors[0][1]
        _space(area).image = image
        follow_frames(_space(area).image_user, image)
        area.tag_redraw()
    open_sidebars()


def show(image: Image | None, *, opens: bool = True) -> None:
    """Show an image, or with None get a place ready for one. Unless it `opens` one, it takes only a place in view."""
    if not bpy.app.background:
        # Later, because Blender never ends a modal operator during which a window has opened.
        bpy.app.timers.register(functools.partial(_show_now, image.name if image else None, opens=opens))

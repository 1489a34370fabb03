"""Showing a result in an Image Editor, where the preferences show renders, with our sidebar beside it."""

import contextlib
import functools

import bpy
from bpy.types import Area, Image, SpaceImageEditor, Window

from ..host.results import follow_frames, is_ours
from ..host.scene_data import output_size
from ..host.typed import image_space

#: Blender lets a sidebar's tab be chosen only once it has drawn the sidebar: how long to wait for that at first,
#: how long between further tries, and how many of those to make.
_FIRST_TRY_SECONDS = 0.3
_RETRY_SECONDS = 0.1
_RETRIES = 20

#: The editors whose sidebar has been opened. If the artist closes it, it stays closed. Each is its screen's
#: `session_uid` and its address: a new render window's editor often has the address of the last one's.
_SIDEBAR_OPENED: set[tuple[int, int]] = set()


def _space(area: Area) -> SpaceImageEditor:
    return image_space(area.spaces.active)


def is_for_results(space: SpaceImageEditor) -> bool:
    """Whether an Image Editor holds no work of the user's."""
    image = space.image
    return image is None or is_ours(image) or image.type in ("RENDER_RESULT", "COMPOSITING")


def _result_editors() -> list[tuple[Window, Area]]:
    """Return the Image Editors that may show a result, with the empty ones last."""
    editors = [
        (window, area)
        for window in bpy.context.window_manager.windows
        for area in window.screen.areas
        if area.type == "IMAGE_EDITOR" and is_for_results(_space(area))
    ]
    return sorted(editors, key=lambda editor: _space(editor[1]).image is None)


def shows_render_result() -> bool:
    """Whether any editor shows Blender's Render Result."""
    images = [_space(area).image for _, area in _result_editors()]
    return any(image is not None and image.type == "RENDER_RESULT" for image in images)


def _open_editor() -> None:
    """Open an editor as Blender does for a render, unless the main window has one for results."""
    editors = _result_editors()
    display = bpy.context.preferences.view.render_display_type
    # The main window may have covered a render window, which `view_show` then raises.
    may_be_covered = display == "WINDOW" and all(window.screen.is_temporary for window, _ in editors)
    if display != "NONE" and (may_be_covered or not editors):
        main_window = bpy.context.window_manager.windows[0]
        largest = max(main_window.screen.areas, key=lambda area: area.width * area.height)
        with bpy.context.temp_override(window=main_window, area=largest):
            bpy.ops.render.view_show("INVOKE_DEFAULT")


def _choose_tab_and_fit(area_address: int, retries: int = _RETRIES) -> None:
    """Bring our tab to the front of an editor's sidebar, and fit the picture into the room that is left."""
    for window, area in _result_editors():
        if area.as_pointer() != area_address:
            continue
        regions = {region.type: region for region in area.regions}
        try:
            regions["UI"].active_panel_category = "StyleBlit"  # type: ignore[assignment]
        except (AttributeError, TypeError):
            if retries and _space(area).show_region_ui:
                retry = functools.partial(_choose_tab_and_fit, area_address, retries - 1)
                bpy.app.timers.register(retry, first_interval=_RETRY_SECONDS)
                return
        area.tag_redraw()
        canvas = regions["WINDOW"]
        frame_width, _ = output_size(window.scene)
        with bpy.context.temp_override(window=window, area=area, region=canvas), contextlib.suppress(RuntimeError):
            bpy.ops.image.view_all(fit_view=frame_width > canvas.width)


def open_sidebars() -> None:
    """Open our sidebar in each editor that shows a result, once."""
    editors = {(window.screen.session_uid, area.as_pointer()): area for window, area in _result_editors()}
    _SIDEBAR_OPENED.intersection_update(editors)
    for key, area in editors.items():
        if _space(area).image is not None and key not in _SIDEBAR_OPENED:
            _SIDEBAR_OPENED.add(key)
            _space(area).show_region_ui = True
            arrange = functools.partial(_choose_tab_and_fit, area.as_pointer())
            bpy.app.timers.register(arrange, first_interval=_FIRST_TRY_SECONDS)


def _show_now(name: str | None, *, opens: bool) -> None:
    if opens:
        _open_editor()
    image = bpy.data.images.get((name, None)) if name else None
    editors = _result_editors()
    if image is not None and editors:
        _, area = editors[0]
        _space(area).image = image
        follow_frames(_space(area).image_user, image)
        area.tag_redraw()
    open_sidebars()


def show(image: Image | None, *, opens: bool = True) -> None:
    """Show an image, or with None get an editor ready for one. Without `opens`, only an editor in view is used."""
    if not bpy.app.background:
        # Later, because Blender never ends a modal operator during which a window has opened.
        bpy.app.timers.register(functools.partial(_show_now, image.name if image else None, opens=opens))

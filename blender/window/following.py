"""What is done for the last frame while the artist works: restyling it, its Before, and its thumbnails."""

import contextlib
import time
from collections.abc import Callable

import bpy
from bpy.types import Scene

from ...core.errors import StyleBlitError
from ..host import hints, jobs, live, results
from ..host.jobs import Job, Running
from ..host.progress import PROGRESS
from ..host.scene_data import scene_by_uid
from ..host.stored import method_of
from ..host.typed import before_share
from ..studio.desk import Desk
from ..studio.orders import Errand
from ..styles import thumbnails
from . import overlay, relay, showing
from .easel import EASEL

#: In seconds: the most that work which holds up the window may take to be done at every change.
_QUICK = 0.3
#: Otherwise it waits until nothing has changed for this long. And between two looks at the second Blender.
_PAUSE, _INTERVAL = 1.0, 0.02


class _State:
    chore: "Running[jobs.Step, object] | None" = None
    is_restyling = False
    #: When the scene last changed, and whether that is yet to be looked at.
    changed_at, has_changed = 0.0, False
    #: Whether the last frame went to the image, as F12's does not, and whether that may no longer show it.
    in_image = unseen = False
    #: Whether painting it again holds up the window.
    slow = False
    #: What has been asked for since the last frame. A chore that fails is not tried again.
    done: set[str] = set()  # noqa: RUF012


def restyling(scene: Scene, *, always: bool = False) -> Job[bool]:
    """Paint the last frame by the scene's brief, if that has changed. Return whether it did."""
    from ..output.filling import put_still

    uid, unseen, _State.unseen = scene.session_uid, _State.unseen, True
    errand = Errand("output.stills.repaint", always, unseen)
    plates, note = yield from EASEL.again(scene, errand, Desk(), restyles=True)
    _State.unseen = False
    hints.give(scene_by_uid(uid), "restyle", note)
    if plates is not None:
        image, _State.in_image = put_still(plates), True
        if showing.is_render_in_view():
            showing.show(image, opens=False)
    return plates is not None


def restyle(scene: Scene, *, always: bool = False) -> bool:
    """Do all of `restyling` at once."""
    return jobs.run(restyling(scene, always=always))


def _restyle(scene: Scene) -> Job[None]:
    uid = scene.session_uid
    try:
        yield from restyling(scene)
    except StyleBlitError as error:
        hints.give(scene_by_uid(uid), "restyle", str(error))
    live.redraw()


def _fetch_before(scene: Scene) -> Job[None]:
    overlay.set_before((yield from EASEL.again(scene, Errand("output.stills.picture_before"), Desk())))


def _fetch_thumbnails(scene: Scene) -> Job[None]:
    uid = scene.session_uid
    thumbnails.show_frame(uid, (yield from EASEL.again(scene, Errand("output.samples.paint_thumbnails"), Desk())))
    live.redraw()


def _once(name: str, chore: Callable[[Scene], Job[None]], scene: Scene) -> Job[None]:
    with contextlib.suppress(StyleBlitError):
        yield from chore(scene)
    _State.done.add(name)


def pause() -> None:
    """Give up the chore at work, for the sake of other work. It is taken up again after that."""
    if _State.chore is not None:
        _State.chore.close()
        _State.has_changed |= _State.is_restyling
    _State.chore, _State.is_restyling = None, False


def _choose(scene: Scene) -> None:
    """Start the chore that matters most. A restyle takes over from any other."""
    quiet = time.monotonic() - _State.changed_at
    if _State.has_changed and not _State.is_restyling and quiet >= _PAUSE * _State.slow:
        wanted = scene.styleblit.restyle and (results.find() or showing.is_render_in_view())
        if not wanted or not (_State.unseen or EASEL.is_behind(scene)):
            _State.has_changed = False
        elif not (EASEL.is_apart() and quiet < _QUICK and EASEL.needs_copy(scene)):
            pause()
            _State.chore, _State.is_restyling, _State.has_changed = Running(_restyle(scene)), True, False
    if _State.chore is None and not _State.has_changed:
        if before_share() and "before" not in _State.done:
            _State.chore = Running(_once("before", _fetch_before, scene))
        elif EASEL.is_apart() and method_of(scene.styleblit) == "SPHERE" and "thumbnails" not in _State.done:
            _State.chore = Running(_once("thumbnails", _fetch_thumbnails, scene))


def _advance(chore: "Running[jobs.Step, object]") -> bool:
    """Take steps until the second Blender has the next, and return whether it has."""
    with jobs.explained():
        for step in chore:
            if step.detached:
                return True
            jobs.render(step)
    return False


def _follow() -> float | None:
    scene, windows = bpy.context.scene, bpy.context.window_manager.windows
    operators = [operator.bl_idname for window in windows for operator in window.modal_operators]
    if PROGRESS.text or bpy.app.is_job_running("RENDER") or any(name.startswith("PAINT_OT") for name in operators):
        return _QUICK
    began, is_playing = time.monotonic(), any(window.screen.is_animation_playing for window in windows)
    follows = bool(scene and EASEL.has_frame(scene) and not is_playing)
    if follows:
        _choose(scene)
    if (is_quiet := began - _State.changed_at > _PAUSE) and not _State.is_restyling:
        results.pack(bpy.data.images)
    if (chore := _State.chore) is not None:
        goes_on = False
        try:
            goes_on = _advance(chore)
        except StyleBlitError:
            pass  # its scene is gone, or its render failed; the next frame will say why
        finally:
            if _State.is_restyling and not EASEL.is_apart():
                _State.slow = time.monotonic() - began > _QUICK
            if not goes_on:
                chore.close()
                _State.chore, _State.is_restyling = None, False
        return _INTERVAL
    return _INTERVAL if follows and _State.has_changed else None if is_quiet else _QUICK


def after_change() -> None:
    """Look soon whether there is anything to do."""
    _State.changed_at, _State.has_changed = time.monotonic(), True
    if bpy.app.timers.is_registered(_follow):
        bpy.app.timers.unregister(_follow)
    if not bpy.app.background:
        bpy.app.timers.register(_follow)


def after_frame(held: int | None, *, in_image: bool = False) -> None:
    """Note a new last frame. `held` is its scene's `session_uid`, if the second Blender keeps it."""
    EASEL.hold(held)
    overlay.set_before(None)
    if before_share() and relay.is_main():  # or it would hide the new paint
        bpy.context.window_manager.property_unset("styleblit_before")
    _State.done, _State.in_image, _State.unseen, _State.slow = set(), in_image, False, False


def after_undo() -> None:
    """An undo may have brought back an older picture."""
    _State.unseen = _State.in_image


def stop() -> None:
    """Drop the last frame, with all that is being done for it."""
    pause()
    EASEL.close()
    after_frame(None)
    if bpy.app.timers.is_registered(_follow):
        bpy.app.timers.unregister(_follow)

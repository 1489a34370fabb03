"""Where stills are painted: in a second Blender that stays for the next one, or else in this one.

The last frame is kept in the place that painted it, so that is also where it is painted again.
"""

import contextlib
import time
from collections.abc import Collection
from typing import Any

import bpy
from bpy.types import Scene

from ...core.errors import StyleBlitError
from ..host.image_settings import paintings_in_use
from ..host.jobs import Job, Running, Step
from ..host.scene_data import scene_by_uid
from ..paint import last_frame
from ..studio.copies import choices, part_choices
from ..studio.desk import Desk
from ..studio.orders import DiffersError, Errand, settings_of
from ..studio.studio import Studio, note_fallback
from .relay import is_main

#: In seconds: how long cancelled work may go on before its process is ended. A render heeds nothing until it is done.
_GRACE = 2.0


class Easel:
    """One errand runs at a time, and a new one takes over from any other."""

    def __init__(self) -> None:
        self._studio: Studio | None = None
        #: The `session_uid` of the scene whose frame the second Blender keeps.
        self._holds: int | None = None
        #: What only a new copy would change there, as it was last copied. None if it is known to be out of date.
        self._copied: object = None
        #: The settings that it last painted with, or None after a stroke on a painting.
        self._settings: object = None
        #: The `session_uid` and name of the scene in that copy.
        self._scene: tuple[int, str] | None = None
        self._turn = 0
        #: Whether `paint` last had its errand done in the second Blender.
        self.was_apart = False

    def has_frame(self, scene: Scene) -> bool:
        """Whether a frame of this scene can be painted again."""
        return self._holds == scene.session_uid or last_frame.kept_for(scene) is not None

    def is_apart(self) -> bool:
        """Whether the last frame is in the second Blender."""
        return self._holds is not None

    def hold(self, uid: int | None) -> None:
        """Note that the second Blender now keeps the last frame, of this scene, or that it keeps none."""
        self._holds = uid
        if uid is not None:
            last_frame.forget()

    def needs_copy(self, scene: Scene) -> bool:
        """Whether the second Blender lacks a choice of painting, or a part's settings."""
        return self._copied != (choices(scene), part_choices())

    def is_behind(self, scene: Scene) -> bool:
        """Whether the last frame may not be in the scene's present style."""
        return not self.is_apart() or self._settings != settings_of(scene) or self.needs_copy(scene)

    def after_images(self, changed: Collection[int] | None) -> None:
        """Note images that have changed. Paint that is not saved goes by itself, and all else with a new copy."""
        if self._studio is None:
            return
        images = [image for image in paintings_in_use() if changed is None or image.session_uid in changed]
        self._studio.resend(changed or ())
        if images:
            self._settings = None
        if not all(image.is_dirty for image in images):
            self._copied = None

    def _free(self, turn: int, *, patient: bool) -> Job[None]:
        """Wait until the second Blender has given up its last order."""
        began = time.monotonic()
        while (studio := self._studio) is not None and studio.is_busy and turn == self._turn:
            studio.cancel()
            if studio.has_stopped() or (not patient and time.monotonic() - began > _GRACE):
                self._close()
            elif studio.answer() is None:
                yield Step("Starting", detached=True)

    def work(self, scene: Scene, errand: Errand, desk: Desk, *, copy: bool, chore: bool = False) -> Job[Any]:
        """Run an errand in the second Blender, on a new `copy` or the last. A `chore` never costs it the last frame."""
        uid, self._turn = scene.session_uid, self._turn + 1
        turn = self._turn
        yield from self._free(turn, patient=chore)
        self._check(turn)
        scene, studio = scene_by_uid(uid), self._studio
        if studio and not chore and (studio.has_stopped() or (copy and studio.is_outdated())):
            self._close()
        studio = self._studio = self._studio or Studio()
        if copy or self._scene != (uid, scene.name):
            self._scene = None
            studio.copy(scene)
            self._scene, self._copied = (uid, scene.name), (choices(scene), part_choices())
        studio.order(scene, errand, exact=not chore)
        try:
            with contextlib.closing(following := Running(studio.follow(desk))):
                for step in following:
                    yield step
                    self._check(turn)
            return following.result
        finally:
            if turn == self._turn and studio is self._studio:
                self._after(studio, chore)

    def _check(self, turn: int) -> None:
        if turn != self._turn:
            raise StyleBlitError("Another render has taken over")

    def _after(self, studio: Studio, chore: bool) -> None:
        if studio.has_stopped():
            self._close()
        elif studio.is_busy:
            studio.cancel()
            turn, self._settings = self._turn, None

            def end_if_busy() -> None:
                if turn == self._turn and studio is self._studio and (studio.has_stopped() or not studio.answer()):
                    self._close()

            if not chore and is_main():
                bpy.app.timers.register(end_if_busy, first_interval=_GRACE)

    def paint(self, scene: Scene, errand: Errand, desk: Desk, *, apart: bool, copy: bool = True) -> Job[Any]:
        """Run an errand on the scene: `apart` in the second Blender, unless that sees it otherwise, or else in this.

        The caller says with `hold` where a new frame is kept.
        """
        uid, self.was_apart = scene.session_uid, apart
        if apart:
            self._settings = settings_of(scene)
            try:
                return (yield from self.work(scene, errand, desk, copy=copy))
            except DiffersError as error:
                note_fallback(error)
                self.was_apart = False
        return (yield from errand(scene_by_uid(uid), desk))

    def again(self, scene: Scene, errand: Errand, desk: Desk, *, restyles: bool = False) -> Job[Any]:
        """Run an errand on the last frame."""
        if self._holds != scene.session_uid:
            return (yield from errand(scene, desk))
        if restyles:
            self._settings = settings_of(scene)
        return (yield from self.work(scene, errand, desk, copy=restyles and self.needs_copy(scene), chore=True))

    def _close(self) -> None:
        if self._studio is not None:
            self._studio.close()
        self._studio = self._holds = self._scene = None

    def close(self) -> None:
        """End the second Blender, and any errand. Another starts with the next."""
        self._turn += 1
        self._close()


EASEL = Easel()

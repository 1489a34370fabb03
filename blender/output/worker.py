"""Painting an animation in a second Blender, so that the window stays free.

Blender's own render thread is no way to do that: up to 4.5 it crashes on a scene that no window shows.
"""

import contextlib
import dataclasses
import json
import os
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Scene

from ...core.common.memory import release_frames
from ...core.errors import StyleBlitError
from ...core.io.images import replacing
from ..host import jobs, results
from ..host.image_settings import paintings_in_use
from ..host.jobs import Job, Step
from ..host.progress import Progress
from ..host.trust import was_trusted
from .movie import write_movie
from .sequence import Output, paint_sequence, scene_frames

_ADDON = (__package__ or "").rpartition(".blender.")[0]


def paint_film(scene: Scene, output: Output, progress: Progress) -> Job[None]:
    """Paint the scene's frame range, and its movie if it asks for one, in this process."""
    frames = scene_frames(scene)
    try:
        paths = yield from paint_sequence(scene, frames, output, progress)
    finally:
        release_frames()
    if scene.styleblit.movie:
        yield from write_movie(scene, paths, output.movie_path(frames))


def can_detach() -> bool:
    """Whether a second Blender would see what this one does: the add-on, and every image's pixels."""
    preferences = bpy.context.preferences
    # Saving the copy packs our own images and the paintings.
    unsaved = {image for image in bpy.data.images if image.is_dirty and not results.is_ours(image)}
    unsaved_paint = any(not image.styleblit.is_canvas for image in unsaved - paintings_in_use())
    enabled = _ADDON in preferences.addons and (preferences.use_preferences_save or not preferences.is_dirty)
    return bool(bpy.app.binary_path and enabled and not bpy.app.factory_startup and not unsaved_paint)


def paint_film_detached(
    scene: Scene, output: Output, progress: Progress, blender: str = bpy.app.binary_path
) -> Job[None]:
    """Like `paint_film`, from a copy of the file as it is now. Closing the job ends the other process."""
    yield Step("Saving a copy of the file")
    with tempfile.TemporaryDirectory(prefix="styleblit-", ignore_cleanup_errors=True) as name:
        folder, preferences = Path(name), bpy.context.preferences
        try:
            if preferences.is_dirty:
                # Or the other Blender may not have the add-on enabled. This one would save them as it quits.
                bpy.ops.wm.save_userpref()
            bpy.ops.wm.save_as_mainfile(filepath=str(folder / "scene.blend"), copy=True, compress=False)
        except RuntimeError as error:
            raise StyleBlitError(f"Cannot save a working copy in {folder}: {error}") from error
        (folder / "job.json").write_text(json.dumps({"scene": scene.name, "output": dataclasses.asdict(output)}))
        trusted = was_trusted(folder / "scene.blend")
        call = f"import importlib; importlib.import_module({__name__!r}).main()"
        command = [blender, "-b", "-y" if trusted else "-Y", str(folder / "scene.blend")]
        command += ["--python-exit-code", "1", "--python-expr", call]
        # Its temporary files land in our folder, so that none outlives a cancel.
        environment = os.environ | dict.fromkeys(("TMPDIR", "TEMP", "TMP"), name)
        with (folder / "log.txt").open("wb") as log:
            process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, env=environment)
        try:
            while True:
                ended, state = process.poll() is not None, _read_state(folder)
                vars(progress).update(state.get("progress", {}))
                if ended:
                    break
                yield Step(state.get("text", "Starting"), detached=True)
        finally:
            process.kill()
            process.wait()
        jobs.NOTICES += state.get("notices", ())
        if not state.get("finished"):
            last_words = (folder / "log.txt").read_text(errors="replace").strip().splitlines()[-3:]
            raise StyleBlitError(state.get("error") or f"The background Blender stopped: {' '.join(last_words)}")


def _read_state(folder: Path) -> dict[str, Any]:
    try:
        return json.loads((folder / "state.json").read_text())
    except (OSError, ValueError):
        return {}


def main() -> None:
    """Do the job that lies beside the open file, and keep its state there."""
    folder, progress = Path(bpy.data.filepath).parent, Progress()
    job = json.loads((folder / "job.json").read_text())

    def tell(**state: object) -> None:
        # On Windows this fails while the window is reading the file.
        for _ in range(50):
            with contextlib.suppress(StyleBlitError):
                with replacing(folder / "state.json") as scratch:
                    scratch.write_text(json.dumps({"progress": vars(progress), **state}))
                return
            time.sleep(0.01)

    try:
        film = paint_film(bpy.data.scenes[job["scene"]], Output(**job["output"]), progress)
        jobs.run(film, lambda step: tell(text=step.text))
    except StyleBlitError as error:
        tell(error=str(error))
    else:
        tell(finished=True, notices=jobs.NOTICES)

"""A scene's sound, mixed down for a film. Blender's strips are silent while a scene's Sequencer is off."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import cast

import bpy
from bpy.types import Scene

from ...core.common.temporary import temporary_folder
from ...core.errors import StyleBlitError
from ..host import compat
from ..host.jobs import changed
from .scratch import spare_scene


def _sounds(scene: Scene, seen: set[str]) -> bool:
    """Whether a scene has a speaker or a sound strip, also within a scene strip."""
    seen.add(scene.name_full)
    strips = [strip for strip in compat.all_strips(scene.sequence_editor) if not strip.mute]
    inner = (strip.scene for strip in strips if strip.type == "SCENE" and strip.scene)
    return (
        any(strip.type == "SOUND" for strip in strips)
        or any(isinstance(obj.data, bpy.types.Speaker) and obj.data.sound for obj in scene.objects)
        or any(_sounds(each, seen) for each in inner if each.name_full not in seen)
    )


@contextlib.contextmanager
def mixed_down(scene: Scene, first: int, last: int) -> Iterator[Path | None]:
    """Yield a WAV file of what is heard in a range of frames, or None if the scene is silent."""
    if not bpy.app.build_options.audaspace or not _sounds(scene, set()):
        yield None
        return
    with temporary_folder() as folder:
        with spare_scene(scene) as copy, bpy.context.temp_override(scene=copy, view_layer=copy.view_layers[0]):
            copy.frame_start, copy.frame_end, copy.render.use_sequencer = max(first, 0), max(last, 0), True
            try:
                bpy.ops.sound.mixdown(filepath=str(folder / "sound.wav"), container="WAV", codec="PCM", format="S16")
            except RuntimeError as error:
                raise StyleBlitError(f"Cannot mix the scene's sound ({error}); the frames are finished") from error
        yield folder / "sound.wav"


@contextlib.contextmanager
def playing(film: Scene, sound: Path | None) -> Iterator[None]:
    """Give a scene of ours one file in the place of its strips and speakers."""
    film.sequence_editor_clear()
    with contextlib.ExitStack() as stack:
        if sound:
            strip = compat.strips(film.sequence_editor_create()).new_sound("Sound", str(sound), 1, film.frame_start)
            stack.callback(bpy.data.batch_remove, [cast("bpy.types.SoundStrip", strip).sound])
            film.render.use_sequencer, film.audio_volume = True, 1
            for speaker in {obj.data for obj in film.objects if isinstance(obj.data, bpy.types.Speaker)}:
                stack.enter_context(changed(speaker, "muted", True))
        yield

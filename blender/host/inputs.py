"""The files that a scene reads. No output may replace one, and the artist is told of those that are missing."""

import glob
import re
from collections import defaultdict
from pathlib import Path

import bpy
from bpy.types import ID, Scene

from . import compat, results
from .image_settings import paintings_in_use

#: What stands for a tile's number in the name of a tiled image.
_TILE = re.compile(r"<UDIM>|<UVTILE>")
#: The frame's number in the name of one file of a sequence.
_FRAME = re.compile(r"[0-9]+(?=[^0-9]*$)")


def blocks_used_by(scene: Scene) -> set[ID]:
    """Return a scene with all data-blocks that it uses, however indirectly."""
    uses = defaultdict(list)
    for block, users in bpy.data.user_map().items():
        for user in users:
            uses[user].append(block)
    found: set[ID] = {scene}
    waiting: list[ID] = [scene]
    while waiting:
        new = set(uses[waiting.pop()]) - found
        found |= new
        waiting += new
    return found


def _path_of(block: ID) -> Path | None:
    """Return the path that an image, clip, sound, font or cache names. The add-on's own results name none."""
    if isinstance(block, bpy.types.Image) and (results.is_ours(block) or block.source in ("GENERATED", "VIEWER")):
        return None
    path = getattr(block, "filepath", "")
    if path in ("", "<builtin>") or isinstance(block, bpy.types.Text):
        return None
    return Path(bpy.path.abspath(path, library=block.library))


def _named_like(path: Path, parts: list[str]) -> list[Path]:
    """Return the files beside a path whose names are the `parts` with a number between them."""
    name = re.compile("(?:[0-9]+|u[0-9]+_v[0-9]+)".join(map(re.escape, parts)))
    return [file for file in path.parent.glob(f"{glob.escape(parts[0])}*") if name.fullmatch(file.name)]


def _files_of(block: ID) -> list[Path]:
    """Return the files on the disk behind a data-block, with every tile and every frame of a sequence."""
    path = _path_of(block)
    if path is None:
        return []
    if _TILE.search(path.name):
        return _named_like(path, _TILE.split(path.name))
    is_sequence = getattr(block, "source", "") == "SEQUENCE" or getattr(block, "is_sequence", False)
    if is_sequence and _FRAME.search(path.stem):
        before, after = _FRAME.split(path.stem)
        return _named_like(path, [before, after + path.suffix])
    return [path] if path.exists() else []


def _strip_files(scene: Scene) -> list[Path]:
    """Return the files of a scene's movie and image strips, which have no data-blocks."""
    paths = []
    for strip in compat.all_strips(scene.sequence_editor):
        if strip.type == "MOVIE":
            paths.append(strip.filepath)
        elif strip.type == "IMAGE":
            paths += [f"{strip.directory}/{element.filename}" for element in strip.elements]
    return [Path(bpy.path.abspath(path, library=scene.library)) for path in paths]


def files_read_by(scene: Scene) -> list[Path]:
    """Return the files that a scene reads, and any scene's paintings. A packed image's file counts too."""
    blocks = blocks_used_by(scene) | paintings_in_use()
    files = [file for block in blocks for file in _files_of(block)]
    return files + [file for block in blocks if isinstance(block, Scene) for file in _strip_files(block)]


def _is_missing(block: ID) -> bool:
    is_elsewhere = getattr(block, "packed_file", None) or getattr(block, "is_dirty", False)
    return _path_of(block) is not None and not is_elsewhere and not _files_of(block)


def missing_files(scene: Scene) -> list[str]:
    """Return the paths of the textures, libraries and other files that a scene uses, and that are not there."""
    blocks = blocks_used_by(scene)
    paths = {str(_path_of(block)) for block in blocks if _is_missing(block)}
    paths |= {bpy.path.abspath(block.library.filepath) for block in blocks if block.is_missing and block.library}
    return sorted(paths)

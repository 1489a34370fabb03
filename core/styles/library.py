"""The user's saved styles: one file each, in `styles` in the user's folder."""

import contextlib
import dataclasses
import os
from pathlib import Path

from ..errors import StyleBlitError
from ..io.folders import replacing, unused_path
from .home import STYLES, extensions_folders, user_folder
from .style_file import SUFFIX, StyleMetadata, checked_name, encode, read_member, read_metadata


def folder() -> Path:
    """Return the library's folder, which may not exist yet."""
    return user_folder() / STYLES


def _files(place: Path) -> list[Path]:
    try:
        return sorted(place.glob(f"*{SUFFIX}"))
    except OSError:
        return []


def styles(place: Path | None = None) -> dict[str, Path]:
    """Return the files by their styles' names, in order. A file that cannot be read is left out, and alone."""
    found: dict[str, Path] = {}
    for path in _files(place or folder()):
        with contextlib.suppress(StyleBlitError):
            name = read_metadata(path).name
            # Someone may have copied a file by hand.
            found[f"{name} ({path.stem})" if name in found else name] = path
    return dict(sorted(found.items(), key=lambda item: item[0].casefold()))


def within_reach() -> dict[str, Path]:
    """Return the library's styles and those that the extension has saved in any Blender. Of one name, the latest."""
    found = [item for place in (user_folder(), *extensions_folders()) for item in styles(place / STYLES).items()]
    return dict(sorted(found, key=lambda item: item[1].stat().st_mtime))


def copy_once(path: Path, place: Path) -> None:
    """Copy a file with its date into a folder, unless that has its bytes under any name. Nothing is replaced."""
    # The name is chosen first, so that two processes that copy at once write the same file.
    copy = place / path.name
    if os.path.lexists(copy):
        copy = unused_path(place, path.stem, path.suffix)
    status = path.stat()
    data = path.read_bytes()
    for other in place.glob("*"):
        is_alike = other.suffix == path.suffix and other.is_file() and other.stat().st_size == len(data)
        if is_alike and other.read_bytes() == data:
            return
    with replacing(copy) as scratch:
        with scratch.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())  # the original may be deleted next
        os.utime(scratch, ns=(status.st_atime_ns, status.st_mtime_ns))


def carry_over(old: Path) -> None:
    """Copy the styles of an earlier user folder, but for those that the library has."""
    for path in _files(old / STYLES):
        if path.is_file():
            copy_once(path, folder())


def path_of(name: str) -> Path:
    """Return the file of a saved style."""
    path = styles().get(name)
    if path is None:
        raise StyleBlitError(f'The library has no style "{name}"')
    return path


def _write(path: Path, data: bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(data)


def save(metadata: StyleMetadata, thumbnail: bytes, painting: bytes, *, replace: bool = False) -> str:
    """Add a style, and return its name. One of the same name is kept unless `replace` says otherwise."""
    name = checked_name(metadata.name)
    taken = styles().get(name)
    if taken and not replace:
        raise StyleBlitError(f'The library already has a style "{name}": choose another name, or replace it')
    _write(
        taken or unused_path(folder(), name, SUFFIX),
        encode(dataclasses.replace(metadata, name=name), thumbnail, painting),
    )
    return name


def _copy(path: Path, name: str) -> str:
    metadata = dataclasses.replace(read_metadata(path), name=name)
    return save(metadata, read_member(path, "thumbnail.rgba"), read_member(path, "painting.png"))


def rename(name: str, new_name: str) -> str:
    """Give a style another name, and return that."""
    path = path_of(name)
    if checked_name(new_name) != name:
        _copy(path, new_name)
        _remove(path)
    return checked_name(new_name)


def _remove(path: Path) -> None:
    try:
        path.unlink()
    except OSError as error:
        raise StyleBlitError(f"Cannot delete {path}: {error.strerror}") from error


def delete(name: str) -> None:
    """Delete a style's file."""
    _remove(path_of(name))


def export_style(name: str, path: Path) -> Path:
    """Copy a style out of the library, and return the file's path."""
    if not path.name:
        raise StyleBlitError("Choose a file to export the style to")
    source = path_of(name)
    if path.suffix.lower() != SUFFIX:
        path = path.with_name(path.name + SUFFIX)
    _write(
        path, encode(read_metadata(source), read_member(source, "thumbnail.rgba"), read_member(source, "painting.png"))
    )
    return path


def add_copy(path: Path) -> str:
    """Copy a style into the library, beside any of the same name, and return the name that it has there."""
    name = read_metadata(path).name
    taken = styles()
    names = (f"{name[:55].rstrip()} {number}" if number > 1 else name for number in range(1, len(taken) + 2))
    return _copy(path, next(free for free in names if free not in taken))

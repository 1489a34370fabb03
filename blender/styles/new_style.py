"""Paintings that the add-on makes: canvases, styles from the library, and files for other programs."""

import contextlib
import dataclasses
from pathlib import Path
from typing import Any, cast

import bpy
import numpy as np
from bpy.types import Image, Scene

from ...core.common.color import Array
from ...core.errors import StyleBlitError
from ...core.io.images import encode_image, read_image, write_image
from ...core.settings import COLOR_DIRECTION, SPECS
from ...core.styles import canvas, library
from ...core.styles.style import Style
from ...core.styles.style import import_style as import_style
from ...core.styles.style_file import (
    FILM_SETTINGS,
    SCENE_SETTINGS,
    THUMBNAIL,
    StyleMetadata,
    read_member,
    read_metadata,
)
from ..guides.lit_sphere import render_lit_sphere
from ..host.files import path_of
from ..host.image_settings import set_circle
from ..host.jobs import Job
from ..host.stored import adopt_settings, from_property
from ..host.typed import present
from .canvases import mark_canvas, new_canvas_path, swap_canvas
from .images import give_thumbnail, packed_image, read_pixels
from .paintings import Paintings
from .watch import CONFLICTS

#: What belongs to a shot, and so not to a saved style.
_OF_THE_SHOT = ("seed", "diameter", "light_level", "loop", "color", "focus", *COLOR_DIRECTION)
_OF_THE_STYLE = {name: SPECS[name].default for name in (*SCENE_SETTINGS, *FILM_SETTINGS) if name not in _OF_THE_SHOT}


def _matcap(name: str) -> Array:
    for light in bpy.context.preferences.studio_lights:
        if light.type == "MATCAP" and light.name == name:
            return read_image(Path(light.path))
    raise StyleBlitError(f'Blender has no MatCap "{name}"')


def _use(scene: Scene, metadata: StyleMetadata, painting: bytes) -> Image:
    image = packed_image(metadata.name, painting)
    image.styleblit.card = dataclasses.replace(metadata, circle=None, exemplar=None).as_json()
    image.styleblit.exemplar = cast(Any, (metadata.exemplar or "sphere").upper())
    if metadata.circle:
        set_circle(image, metadata.circle)
    swap_canvas(scene.styleblit.image, image)
    scene.styleblit.guide, scene.styleblit.image = "NORMAL", image
    return image


def new_style(scene: Scene, start: str, size: int, preset: str, matcap: str) -> Job[Image]:
    """Make a canvas the scene's painting, and return it. It starts BLANK, SHADED, LIT, or as a PRESET or MATCAP."""
    metadata = StyleMetadata("My Style")
    if start == "LIT":
        sphere = yield from render_lit_sphere(scene)
    elif start in ("PRESET", "MATCAP"):
        style = Style.load(preset) if start == "PRESET" else Style(_matcap(matcap), name=matcap, exemplar="sphere")
        sphere, metadata = style.painting, StyleMetadata(metadata.name, style.settings.given(), style.paper)
    else:
        sphere = canvas.shaded_sphere(size)[..., :3] if start == "SHADED" else np.ones((size, size, 3), np.float32)
    # Enlarged, pixel art would no longer be made of the painting's pixels.
    picture, circle = canvas.on_canvas(sphere, len(sphere) if metadata.settings.get("pixel_art") else size)
    # With Color at Painting, the paint must come out in the colours that it is laid in.
    scene.styleblit.tint = metadata.settings.get("tint", 0)
    return mark_canvas(_use(scene, dataclasses.replace(metadata, circle=circle), encode_image(".png", picture)))


def use_saved(scene: Scene, name: str) -> None:
    """Give the scene a style from the library, as a packed copy, with all of its settings."""
    path = library.path_of(name)
    Style.load(path)  # so that a damaged file changes nothing
    metadata = read_metadata(path)
    _use(scene, metadata, read_member(path, "painting.png"))
    adopt_settings(scene.styleblit, _OF_THE_STYLE | metadata.settings)


def _style_of(scene: Scene) -> Style:
    own = scene.styleblit
    if own.source not in ("PRESET", "IMAGE") or (own.source == "IMAGE" and own.guide == "UV"):
        raise StyleBlitError("Paint on UVs or over a picture fits no other model, and stays in its .blend file")
    style = Paintings().style(own)
    assert isinstance(style, Style)
    return style


def save_style(scene: Scene, name: str, *, replace: bool) -> str:
    """Put the scene's exemplar and settings into the library, and return the name that it has there."""
    own, style = scene.styleblit, _style_of(scene)
    settings = {key: from_property(key, getattr(own, key)) for key in SPECS if key not in _OF_THE_SHOT}
    if settings["background"] == "image":
        del settings["background"]
    settings = {key: value for key, value in settings.items() if (key, value) not in _OF_THE_STYLE.items()}
    picture = Paintings().picture(own)[0]
    depth = 8 if np.abs(picture * 255 - np.rint(picture * 255)).max() < 1e-3 else 16
    if style.exemplar == "sphere":
        square = canvas.on_canvas(style.picture, THUMBNAIL, margin=0)[0]
    else:
        square = canvas.thumbnail(style.picture, style.paper, THUMBNAIL)
    thumbnail = np.rint(square[::-1] * 255).astype(np.uint8)
    metadata = StyleMetadata(name, settings, style.paper, style.circle, style.exemplar, style.breadth)
    return library.save(metadata, thumbnail.tobytes(), encode_image(".png", picture, depth), replace=replace)


def export_matcap(scene: Scene, filepath: str) -> Path:
    """Write the scene's sphere as a MatCap: to a file, or else into Blender's own list."""
    own, painting = scene.styleblit, _style_of(scene).painting
    if filepath:
        path = Path(bpy.path.abspath(filepath))
        write_new(path, painting)
        return path
    folder = Path(bpy.utils.user_resource("DATAFILES", path="studiolights/matcap"))
    path = new_canvas_path(Path(present(own.image).name).stem if own.source == "IMAGE" else own.preset, folder)
    write_image(path, painting)
    bpy.context.preferences.studio_lights.load(str(path), "MATCAP")
    return path


def write_new(path: Path, picture: Array) -> None:
    """Write a picture, but never over a painting that is in this file."""
    if path.exists() and any(
        (own := path_of(image)) and own.exists() and own.samefile(path) for image in bpy.data.images
    ):
        raise StyleBlitError(f"Cannot write {path}: an image of this file comes from it")
    write_image(path, picture)


def export_template(filepath: str) -> Path:
    """Write the printable sheet."""
    path = Path(bpy.path.abspath(filepath))
    write_new(path := path if path.suffix else path.with_suffix(".png"), canvas.template())
    return path


def open_painting(path: str) -> Image:
    """Load a picture that can be painted with, which may be one that Blender itself cannot read."""
    read_image(Path(absolute := bpy.path.abspath(path)))
    image = bpy.data.images.load(absolute, check_existing=True)
    if bpy.data.filepath and bpy.context.preferences.filepaths.use_relative_paths:
        with contextlib.suppress(ValueError):  # on another drive
            image.filepath_raw = bpy.path.relpath(absolute)
    give_thumbnail(image)
    return image


def give_file(image: Image) -> Path:
    """Return a file that holds an image's paint and that it follows from now on. No older file is replaced."""
    if (path := path_of(image)) and not image.packed_file and not image.is_dirty:
        return path
    if image.library is not None:
        raise StyleBlitError(f'"{image.name}" is linked: paint on it in its own file')
    write_image(path := new_canvas_path(Path(image.name).stem), read_pixels(image), depth=16 if image.is_float else 8)
    if image.packed_file:
        image.unpack(method="REMOVE")
    image.source, image.filepath = "FILE", bpy.path.relpath(str(path)) if bpy.data.filepath else str(path)
    image.reload()
    CONFLICTS.discard(image.name_full)
    return path

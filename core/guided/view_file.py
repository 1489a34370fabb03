"""The guides of a painted view as bytes, to keep with its painting.

They are a zip archive behind a small PNG, so that Blender can pack them as an image.
"""

import io
import json
import zipfile
import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..common.color import Array
from ..common.filters import resize
from ..errors import StyleBlitError
from ..guides.guides import Guides
from ..io.images import as_rgba, encode_image

FORMAT_VERSION = 1
#: Only UVs and ids must be exact.
_TYPES = {"alpha": "<f2", "normals": "<f2", "uv": "<f4", "ids": "<i4", "surface": "<f4", "extra": "<f4"}
_THUMBNAIL = 64


@dataclass(frozen=True)
class ViewFile:
    """A view's guides, and plain notes on them."""

    guides: Guides
    notes: dict[str, Any]


def _shuffled(values: Array) -> bytes:
    """Return each element as its step from the one above, byte by byte, which compresses far better."""
    whole = values.view(f"<u{values.itemsize}")
    steps = np.diff(whole, axis=0, prepend=np.zeros_like(whole[:1]))
    return steps.view(np.uint8).reshape(-1, values.itemsize).T.tobytes()


def _unshuffled(data: bytes, kind: str, shape: list[int]) -> Array:
    """Return the array that `_shuffled` was given."""
    size = np.dtype(kind).itemsize
    steps = np.frombuffer(data, np.uint8).reshape(size, -1).T.copy().view(f"<u{size}").reshape(shape)
    return np.cumsum(steps, axis=0, dtype=steps.dtype).view(kind)


def pack_guides(guides: Guides, notes: dict[str, Any]) -> bytes:
    """Return what a `View` needs of some guides, with notes that JSON can hold."""
    arrays = {name: getattr(guides, name) for name in _TYPES if isinstance(getattr(guides, name), np.ndarray)}
    arrays |= {f"extra {number}": values for number, values in enumerate(guides.extra)}
    shapes = {name: values.shape for name, values in arrays.items()}
    width = max(round(_THUMBNAIL * guides.shape[1] / guides.shape[0]), 1)
    file = io.BytesIO(encode_image(".png", as_rgba(resize(guides.normals / 2 + 0.5, width, _THUMBNAIL))))
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("view.json", json.dumps({"version": FORMAT_VERSION, "shapes": shapes, "notes": notes}))
        for name, values in arrays.items():
            archive.writestr(name, _shuffled(np.ascontiguousarray(values, _TYPES[name.split()[0]])))
    return file.getvalue()


def unpack_guides(data: bytes, name: str) -> ViewFile:
    """Read what `pack_guides` returned. `name` is the view's, for errors."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            head = json.loads(archive.read("view.json"))
            if head["version"] > FORMAT_VERSION:
                raise StyleBlitError(f"{name} was made by a newer StyleBlit: update the add-on")
            shapes = head["shapes"].items()
            arrays: Any = {key: _unshuffled(archive.read(key), _TYPES[key.split()[0]], shape) for key, shape in shapes}
    except StyleBlitError:
        raise
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError) as error:
        raise StyleBlitError(f"The guides of {name} are damaged ({error}): export the view again") from error
    extra = [arrays.pop(key) for key in list(arrays) if key.startswith("extra")]
    return ViewFile(Guides(**arrays, extra=extra), head["notes"])

"""Safetensors files, with errors that name the file."""

import contextlib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..common.color import Array
from ..common.faults import explained, one_line
from ..errors import StyleBlitError
from .folders import replacing

Shapes = Mapping[str, tuple[int, ...]]
_FLOAT_TYPES = "F16", "F32", "F64"


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[Any]:
    with explained():
        import safetensors  # not at the top, since enabling the add-on imports this file
    try:
        # The library calls every file that it cannot open missing.
        with path.open("rb"), safetensors.safe_open(path, "numpy") as file:
            yield file
    except OSError as error:
        raise StyleBlitError(f"Cannot read {path}: {error.strerror or error}") from error
    except safetensors.SafetensorError as error:
        reason = one_line(error)
        raise StyleBlitError(f"{path} is not a safetensors file, or is cut short or damaged ({reason})") from error


def read_shapes(path: Path) -> tuple[Shapes, dict[str, str]]:
    """Return the shapes of a file's tensors by their names, and its metadata. Only the header is read."""
    with _opened(path) as file:
        names = file.keys()
        return {name: tuple(file.get_slice(name).get_shape()) for name in names}, file.metadata() or {}


def read_tensors(path: Path, names: Iterable[str]) -> dict[str, Array]:
    """Return some of a file's tensors as float32."""
    tensors = {}
    with _opened(path) as file:
        for name in names:
            stored_type = file.get_slice(name).get_dtype()
            if stored_type not in _FLOAT_TYPES:
                raise StyleBlitError(f"{path} holds {name} as {stored_type}: save it as F32 or F16")
            tensors[name] = file.get_tensor(name).astype(np.float32)
            if not np.isfinite(tensors[name]).all():
                raise StyleBlitError(f"{path} is damaged: {name} holds values that are no numbers")
    return tensors


def write_tensors(path: Path, tensors: Mapping[str, Array], metadata: Mapping[str, str]) -> None:
    """Write tensors as float32, whole or not at all."""
    with explained():
        import safetensors.numpy
    floats = {name: np.ascontiguousarray(values, np.float32) for name, values in tensors.items()}
    with replacing(path) as scratch:
        scratch.write_bytes(safetensors.numpy.save(floats, dict(metadata) or None))

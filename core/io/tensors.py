"""Safetensors files. Their header is read here, since the hub is asked only for the ranges that it names."""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..common.color import Array
from ..errors import StyleBlitError
from .folders import replacing

#: The bytes that give the header's length, and the most that a header of ours or of a network may have.
PREFIX, _LONGEST = 8, 1 << 24
_TYPES = {"F64": "<f8", "F32": "<f4", "F16": "<f2", "BF16": "<u2"}


class Entry(NamedTuple):
    """One tensor, and the bytes of the file that it takes."""

    kind: str
    shape: tuple[int, ...]
    start: int
    end: int

    def values(self, data: bytes) -> Array:
        """Return those bytes as float32."""
        values = np.frombuffer(data, _TYPES[self.kind]).reshape(self.shape)
        return (values.astype("<u4") << 16).view("<f4") if self.kind == "BF16" else values.astype(np.float32)


class Header(NamedTuple):
    """What a file says of itself. Only its tensors of floats are listed."""

    entries: dict[str, Entry]
    notes: dict[str, str]


def header_length(prefix: bytes, name: object) -> int:
    """Return that of the header which follows a file's first bytes."""
    if len(prefix) < PREFIX or not 2 <= (length := int.from_bytes(prefix, "little")) <= _LONGEST:
        raise StyleBlitError(f"{name} is not a safetensors file")
    return length


def parse_header(text: bytes, name: object) -> Header:
    """Read that header."""
    try:
        listed, entries = json.loads(text), {}
        notes = {str(key): str(value) for key, value in (listed.pop("__metadata__", None) or {}).items()}
        for tensor, said in listed.items():
            if said["dtype"] in _TYPES:
                start, end = (PREFIX + len(text) + int(at) for at in said["data_offsets"])
                shape = tuple(map(int, said["shape"]))
                size = math.prod(shape) * np.dtype(_TYPES[said["dtype"]]).itemsize
                if min((start - PREFIX - len(text), *shape)) < 0 or end - start != size:
                    raise ValueError(tensor)
                entries[tensor] = Entry(said["dtype"], shape, start, end)
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise StyleBlitError(f"{name} is not a safetensors file, or its header is damaged") from error
    return Header(entries, notes)


def read_header(path: Path) -> Header:
    """Return a file's, once it is known that the file is whole."""
    try:
        with path.open("rb") as file:
            header = parse_header(file.read(header_length(file.read(PREFIX), path)), path)
            if any(entry.end > path.stat().st_size for entry in header.entries.values()):
                raise StyleBlitError(f"{path} is cut short")
            return header
    except OSError as error:
        raise StyleBlitError(f"Cannot read {path}: {error.strerror}") from error


def read_tensors(path: Path, entries: Mapping[str, Entry]) -> dict[str, Array]:
    """Return some of a file's tensors."""
    tensors = {}
    with path.open("rb") as file:
        for name, entry in entries.items():
            file.seek(entry.start)
            tensors[name] = entry.values(file.read(entry.end - entry.start))
            if not np.isfinite(tensors[name]).all():
                raise StyleBlitError(f"{path} is damaged: {name} holds values that are no numbers")
    return tensors


def write_tensors(path: Path, tensors: Mapping[str, Array], notes: Mapping[str, str]) -> None:
    """Write float32 tensors, whole or not at all."""
    listed: dict[str, object] = {"__metadata__": dict(notes)}
    at = 0
    for name, values in tensors.items():
        listed[name] = {"dtype": "F32", "shape": values.shape, "data_offsets": (at, at := at + 4 * values.size)}
    text = json.dumps(listed).encode()
    text += b" " * (-len(text) % PREFIX)
    with replacing(path) as scratch, scratch.open("wb") as file:
        file.write(len(text).to_bytes(PREFIX, "little") + text)
        for values in tensors.values():
            file.write(values.astype("<f4").tobytes())

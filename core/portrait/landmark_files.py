"""Landmarks as text: our own lines of x and y, a spreadsheet's CSV, and iBUG's .pts."""

import codecs
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ..common.color import Array
from ..errors import StyleBlitError
from ..io.folders import replacing
from .landmarks import COUNT, checked

#: UTF-32's marks start as those of UTF-16 do, and so come first.
_MARKS = {"utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)}
#: What is no point in a .pts file or in Excel's CSV, and the count that some files start with.
_NO_POINT = re.compile(rf"version\s*:.*|n_points\s*:.*|[{{}}]|sep=|{COUNT}")
#: A spreadsheet's error, such as #N/A or #REF!, is none.
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?]).*")


def _fields(line: str) -> list[str]:
    """Where semicolons or tabs part the fields, a comma is a decimal one."""
    line = line.replace('"', " ").strip()
    parted = re.split(r"[;\t]", line) if re.search(r";|^[^,]*,[0-9]+\t", line) else None
    return (
        [each.strip().replace(",", ".") for each in parted if each.strip()]
        if parted
        else line.replace(",", " ").split()
    )


def _points(text: str, name: object) -> Iterator[tuple[float, float]]:
    names = None
    for number, line in enumerate(text.split("\n"), 1):
        if not (fields := _fields(_COMMENT.sub("", line))) or _NO_POINT.fullmatch(" ".join(fields)):
            continue
        if names is None:
            names = [each.lower() for each in fields]
            if {"x", "y"} <= set(names):
                continue
            is_header, names = len(names) == 2 and all(each[0].isalpha() for each in names), ["x", "y"]
            if is_header and not {"nan", "inf"} & {each.lower() for each in fields}:
                continue
        try:
            row = dict(zip(names, fields, strict=True))
            x, y = float(row["x"]), float(row["y"])
        except ValueError:
            x = y = np.nan
        if not abs(x) + abs(y) < 1e6:
            wanted = "an x and a y, finite and in pixels"
            raise StyleBlitError(f"{name} is no landmark file: line {number} must be {wanted}, not {line[:40]!r}")
        yield x, y


def parse_landmarks(text: str, name: object) -> list[Array]:
    """Read the text of a landmark file."""
    points = np.array(list(_points(text, name)))
    if len(points) % COUNT:
        raise StyleBlitError(f"{name} has {len(points)} points, but each face needs {COUNT}")
    return [checked(face, f"The landmarks in {name}") for face in points.reshape(-1, COUNT, 2)]


def format_landmarks(faces: Sequence[Array]) -> str:
    """Return the text of a landmark file."""
    return "\n".join("".join(f"{x:.2f} {y:.2f}\n" for x, y in face) for face in faces)


def _decoded(data: bytes) -> str:
    marked = next((encoding for encoding, marks in _MARKS.items() if data.startswith(marks)), None)
    unmarked = "utf-16-be" if data[:1] == b"\0" else "utf-16-le" if data[1:2] == b"\0" else "utf-8-sig"
    return re.sub(r"\r\n?", "\n", data.decode(marked or unmarked, "replace"))


def read_landmarks(path: str | os.PathLike[str]) -> list[Array]:
    """Return the faces of a text file: 68 lines each, of x and y in pixels from the top left."""
    try:
        with open(path, "rb") as file:
            data = file.read(1 << 22)
    except OSError as error:
        raise StyleBlitError(f"Cannot read {path}: {error.strerror}") from error
    return parse_landmarks(_decoded(data), path)


def write_landmarks(path: str | os.PathLike[str], faces: Sequence[Array]) -> None:
    """Write faces as `read_landmarks` takes them."""
    with replacing(Path(path)) as scratch:
        scratch.write_text(format_landmarks(faces), encoding="utf-8")

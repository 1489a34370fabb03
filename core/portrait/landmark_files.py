"""Landmarks as text: our own lines of x and y, a spreadsheet's CSV, and iBUG's .pts."""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ..common.color import Array
from ..errors import StyleBlitError
from ..io.folders import replacing
from ..io.text import decode_text
from .landmarks import COUNT, checked

#: In bytes, how much of a file is read, which is thousands of faces.
_LONGEST_FILE = 1 << 22
#: In pixels, the most that a point's x and y may add up to.
_FARTHEST = 1e6
#: What is no point in a .pts file or in Excel's CSV, and the count that some files start with.
_NO_POINT = re.compile(rf"version\s*:.*|n_points\s*:.*|[{{}}]|sep=|{COUNT}")
#: A comment starts with #. A spreadsheet's error, such as #N/A or #REF!, is no comment.
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?]).*")


def _fields(line: str) -> list[str]:
    """Split a line. Where semicolons or tabs part the fields, a comma is a decimal one."""
    line = line.replace('"', " ").strip()
    if re.search(r";|^[^,]*,[0-9]+\t", line):
        return [field.strip().replace(",", ".") for field in re.split(r"[;\t]", line) if field.strip()]
    return line.replace(",", " ").split()


def _are_two_titles(fields: list[str]) -> bool:
    """Whether a first line is a header over two columns, whatever it calls them."""
    return len(fields) == 2 and all(field[0].isalpha() and field not in ("nan", "inf") for field in fields)


def _points(text: str, name: object) -> Iterator[tuple[float, float]]:
    """Yield the x and y of each line that holds a point. A first line that names the columns says where they are."""
    columns = None
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        fields = _fields(_COMMENT.sub("", line))
        if not fields or _NO_POINT.fullmatch(" ".join(fields)):
            continue
        if columns is None:
            titles = [field.lower() for field in fields]
            names_x_and_y = {"x", "y"} <= set(titles)
            columns = titles if names_x_and_y else ["x", "y"]
            if names_x_and_y or _are_two_titles(titles):
                continue
        try:
            row = dict(zip(columns, fields, strict=True))
            x, y = float(row["x"]), float(row["y"])
        except ValueError:
            x = y = np.nan
        if not abs(x) + abs(y) < _FARTHEST:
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


def read_landmarks(path: str | os.PathLike[str]) -> list[Array]:
    """Return the faces of a UTF-8 text file: 68 lines each, of x and y in pixels from the top left."""
    try:
        with open(path, "rb") as file:
            data = file.read(_LONGEST_FILE)
    except OSError as error:
        raise StyleBlitError(f"Cannot read {path}: {error.strerror}") from error
    return parse_landmarks(decode_text(data, path), path)


def write_landmarks(path: str | os.PathLike[str], faces: Sequence[Array]) -> None:
    """Write faces as `read_landmarks` takes them."""
    with replacing(Path(path)) as scratch:
        scratch.write_text(format_landmarks(faces), encoding="utf-8")

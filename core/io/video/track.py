"""What a file says of its first video track, read without FFmpeg."""

import contextlib
import mmap
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...common.color import Array
from ..images import opened
from .display import DisplayParameters
from .matrices import UNSPECIFIED

Bytes = bytes | bytearray | mmap.mmap
#: Bytes to be written at places in a copy of a file.
Patches = list[tuple[int, bytes]]
#: What a parser may raise for a damaged file.
DAMAGE = (ValueError, LookupError, ArithmeticError, struct.error)
#: A day at 120 frames a second. A table that claims more is damaged, and would fill the memory.
MOST_FRAMES = 10_000_000
#: In bytes, how far into the frames a codec's headers are looked for.
LOOKAHEAD = 4 << 20


@dataclass(frozen=True)
class Track:
    """The timing and display of a video track. A file of an unknown kind, or a damaged one, has the defaults."""

    display: DisplayParameters = DisplayParameters()
    #: When each frame that is shown begins, in order, in the file's own ticks.
    starts: Array = field(default_factory=lambda: np.zeros(0, np.int64))
    #: The seconds of a tick.
    tick: Fraction = Fraction(1)
    #: If there is an edit list, each frame's place among all that the file holds.
    shown: Array | slice = field(default_factory=lambda: slice(None))


class Stream(NamedTuple):
    """How the first video track is coded."""

    #: Its key in `bitstream.MATRIX_READERS`, or an empty text for any other codec.
    codec: str
    #: The codec's configuration record, if there is one, followed by the first frames.
    headers: bytes
    #: Where in the file the frames begin.
    start: int = 0
    #: The colour matrix that the container names.
    matrix: int = UNSPECIFIED


@contextlib.contextmanager
def mapped(path: Path) -> Iterator[Bytes]:
    """Yield a file's bytes, which are read only where they are looked at."""
    with opened(path) as file:
        if not file.read(1):
            yield b""
            return
        with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
            yield data

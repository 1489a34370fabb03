"""Some tensors of a model on the Hugging Face hub.

The hub's client fetches whole files only, and would bring a dozen more wheels into Blender.
"""

import contextlib
import hashlib
import json
import math
import os
from collections.abc import Iterable
from dataclasses import dataclass
from http import HTTPStatus
from pathlib import Path

import numpy as np

from ..common.color import Array
from ..common.work import Work
from ..errors import StyleBlitError
from .download import ByteRange, DownloadError, RemoteFile
from .tensors import Shapes, read_shapes, read_tensors, write_tensors

#: A safetensors file starts with the length of its header, in so many bytes. The header is JSON.
_LENGTH_BYTES = 8
_LONGEST_HEADER = 1 << 24
#: Tensors with fewer bytes than this between them are asked for together.
_GAP = 1 << 16


def _offline_by() -> str | None:
    """Return the variable by which the user forbids going to the hub, if any."""
    names = "HF_HUB_OFFLINE", "TRANSFORMERS_OFFLINE"
    return next((name for name in names if os.environ.get(name, "").upper() in ("1", "ON", "YES", "TRUE")), None)


def _timeout() -> float | None:
    """Return the seconds that the user allows the hub to be silent, if that is set."""
    with contextlib.suppress(ValueError):
        return max(int(os.environ.get("HF_HUB_DOWNLOAD_TIMEOUT", "")), 0)
    return None


def _token() -> str:
    """Return the user's access token, or an empty text."""
    token = os.environ.get("HF_TOKEN", "").strip()
    # Python's own error for a bad header would quote it.
    if not (token.isascii() and token.isprintable()):
        raise DownloadError("HF_TOKEN has a character that no token has: copy it again, or unset it")
    return token


def _advice(status: int | None, *, has_token: bool) -> str:
    """Return what a user can do about the hub's refusal, or an empty text."""
    if status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
        if has_token:
            return "The hub does not accept HF_TOKEN for this model: renew the token, or unset it"
        return "The hub wants an access token: set HF_TOKEN"
    if status == HTTPStatus.TOO_MANY_REQUESTS and not has_token:
        return "The hub allows more requests with an access token in HF_TOKEN"
    return ""


def _joined(ranges: Iterable[ByteRange]) -> list[ByteRange]:
    """Return ranges in order, with those that lie close together made one."""
    joined: list[ByteRange] = []
    for start, end in sorted(ranges):
        if joined and start - joined[-1][1] < _GAP:
            start = joined.pop()[0]
        joined.append((start, end))
    return joined


@dataclass(frozen=True, eq=False)
class HubModel:
    """A published network, as far as it is needed."""

    title: str
    repository: str
    licence: str
    #: The tensors that are needed.
    shapes: Shapes

    @property
    def megabytes(self) -> int:
        """About the size of the tensors that are needed."""
        return round(4e-6 * sum(map(math.prod, self.shapes.values())))

    @property
    def file_name(self) -> str:
        """The name of our file, which has only the tensors that are needed."""
        return f"styleblit-{self.repository.partition('/')[2]}.safetensors"

    def _check(self, shapes: Shapes, name: object) -> None:
        """Refuse a file with these shapes if it lacks one of the tensors."""
        for tensor, shape in self.shapes.items():
            if shapes.get(tensor) != shape:
                raise StyleBlitError(f"{name} is not {self.title}: it has no {tensor} of {'x'.join(map(str, shape))}")

    def read(self, path: Path) -> dict[str, Array]:
        """Return the tensors from a file, which may hold others too."""
        self._check(read_shapes(path)[0], path)
        return read_tensors(path, self.shapes)

    def find_in(self, folder: Path) -> Path | None:
        """Return a file of any name that has the tensors, in a folder or in one within it."""
        for path in (*sorted(folder.glob("*.safetensors")), *sorted(folder.glob("*/*.safetensors"))):
            with contextlib.suppress(StyleBlitError):
                self._check(read_shapes(path)[0], path)
                return path
        return None

    def fetch(self, folder: Path) -> Work[Path]:
        """Download the tensors into a folder, and return their file."""
        variable = _offline_by()
        if variable:
            raise DownloadError(f"{self.title} has not been downloaded, and {variable} forbids fetching it")
        hub = (os.environ.get("HF_ENDPOINT") or "https://huggingface.co").rstrip("/")
        token = _token()
        remote = RemoteFile(f"{hub}/{self.repository}/resolve/main/model.safetensors", _timeout(), token)
        try:
            return (yield from self._download(remote, folder / self.file_name))
        except DownloadError as error:
            advice = _advice(error.status, has_token=bool(token))
            if not advice:
                raise
            raise DownloadError(f"{error}. {advice}") from error

    def _locate(self, header: bytes, url: str) -> dict[str, ByteRange]:
        """Return where each tensor lies in the published file. The safetensors library reads no header alone."""
        try:
            entries = {name: entry for name, entry in json.loads(header).items() if name in self.shapes}
            shapes = {name: tuple(entry["shape"]) for name, entry in entries.items() if entry["dtype"] == "F32"}
            offsets = {name: int(entry["data_offsets"][0]) for name, entry in entries.items()}
        except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError) as error:
            raise StyleBlitError(f"{url} is not a safetensors file, or its header is damaged") from error
        self._check(shapes, url)
        ranges = {}
        for name, shape in self.shapes.items():
            start = _LENGTH_BYTES + len(header) + offsets[name]
            ranges[name] = (start, start + 4 * math.prod(shape))
        return ranges

    def _download(self, remote: RemoteFile, path: Path) -> Work[Path]:
        """Read the published file's header and then only the ranges that hold the tensors, and write those."""
        yield 0
        length = int.from_bytes((yield from remote.read(0, _LENGTH_BYTES)), "little")
        if length > _LONGEST_HEADER:
            raise StyleBlitError(f"{remote.url} is not a safetensors file")
        header = yield from remote.read(_LENGTH_BYTES, _LENGTH_BYTES + length)
        ranges = self._locate(header, remote.url)
        requests = _joined(ranges.values())
        # An earlier download is gone on with only if it was of the very same file.
        version = hashlib.sha1(header + remote.etag.encode()).hexdigest()[:12]
        data = yield from remote.fetch(requests, path.with_suffix(f".{version}.part"))
        tensors = {}
        for name, (start, _) in ranges.items():
            fetched_before = sum(min(end, start) - first for first, end in requests if first < start)
            shape = self.shapes[name]
            tensors[name] = np.frombuffer(data, "<f4", math.prod(shape), fetched_before).reshape(shape)
        write_tensors(path, tensors, {"source": remote.url, "licence": self.licence})
        return path

"""Some tensors of a model on the Hugging Face hub, in the hub's own cache and by its own variables.

The hub's client fetches whole files only, and would bring a dozen more wheels into Blender.
"""

import contextlib
import hashlib
import math
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from http import HTTPStatus
from pathlib import Path

from ..common.color import Array
from ..common.work import Work
from ..errors import StyleBlitError
from .download import ByteRange, DownloadError, RemoteFile
from .tensors import PREFIX, Entry, Header, header_length, parse_header, read_header, read_tensors, write_tensors

_FILE = "model.safetensors"
#: Tensors with fewer bytes than this between them are asked for together.
_GAP = 1 << 16


def cache_folder() -> Path:
    """Return the hub's cache."""
    home = os.environ.get("HF_HOME") or os.path.join(os.environ.get("XDG_CACHE_HOME") or "~/.cache", "huggingface")
    folder = os.environ.get("HF_HUB_CACHE") or os.environ.get("HUGGINGFACE_HUB_CACHE") or os.path.join(home, "hub")
    return Path(os.path.expandvars(os.path.expanduser(folder)))


def _offline_by() -> str | None:
    names = "HF_HUB_OFFLINE", "TRANSFORMERS_OFFLINE"
    return next((name for name in names if os.environ.get(name, "").upper() in ("1", "ON", "YES", "TRUE")), None)


def _timeout() -> float | None:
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


def _spans(entries: Iterable[Entry]) -> list[ByteRange]:
    spans: list[ByteRange] = []
    for start, end in sorted((entry.start, entry.end) for entry in entries):
        spans.append((spans.pop()[0] if spans and start - spans[-1][1] < _GAP else start, end))
    return spans


@dataclass(frozen=True, eq=False)
class HubModel:
    """A published network, as far as it is needed."""

    title: str
    repository: str
    licence: str
    #: The tensors that are needed.
    shapes: Mapping[str, tuple[int, ...]]

    @property
    def megabytes(self) -> int:
        """About their size."""
        return round(4e-6 * sum(map(math.prod, self.shapes.values())))

    @property
    def file_name(self) -> str:
        """Of a file with those alone."""
        return f"styleblit-{self.repository.partition('/')[2]}.safetensors"

    @property
    def _snapshots(self) -> Path:
        return cache_folder() / f"models--{self.repository.replace('/', '--')}" / "snapshots"

    def _entries(self, header: Header, name: object) -> dict[str, Entry]:
        for tensor, shape in self.shapes.items():
            if tensor not in header.entries or header.entries[tensor].shape != shape:
                raise StyleBlitError(f"{name} is not {self.title}: it has no {tensor} of {'x'.join(map(str, shape))}")
        return {tensor: header.entries[tensor] for tensor in self.shapes}

    def read(self, path: Path) -> dict[str, Array]:
        """Return the tensors from a file, which may hold others too."""
        return read_tensors(path, self._entries(read_header(path), path))

    def find_in(self, folder: Path) -> Path | None:
        """Return a file of any name that has them, in a folder or in one within it."""
        for path in (*sorted(folder.glob("*.safetensors")), *sorted(folder.glob("*/*.safetensors"))):
            with contextlib.suppress(StyleBlitError):
                self._entries(read_header(path), path)
                return path
        return None

    def cached(self) -> Path | None:
        """Return such a file in the hub's cache: ours, or the whole one that another program has fetched."""
        return self.find_in(self._snapshots)

    def fetch(self, folder: Path | None = None) -> Work[Path]:
        """Fetch the tensors into a folder or the hub's cache, and return their file."""
        if variable := _offline_by():
            raise DownloadError(f"{self.title} is not in the hub's cache, and {variable} forbids fetching it")
        hub = (os.environ.get("HF_ENDPOINT") or "https://huggingface.co").rstrip("/")
        token = _token()
        remote = RemoteFile(f"{hub}/{self.repository}/resolve/main/{_FILE}", _timeout(), token)
        try:
            return (yield from self._download(remote, folder))
        except DownloadError as error:
            advice = _advice(error.status, has_token=bool(token))
            if not advice:
                raise
            raise DownloadError(f"{error}. {advice}") from error

    def _download(self, remote: RemoteFile, folder: Path | None) -> Work[Path]:
        """Read the published file's header, and then only the ranges that hold the tensors."""
        yield 0
        prefix = yield from remote.read(0, PREFIX)
        text = yield from remote.read(PREFIX, PREFIX + header_length(prefix, remote.url))
        entries, said = self._entries(parse_header(text, remote.url), remote.url), remote.headers
        # Only a part of the very same file is gone on with.
        version = hashlib.sha1(text + (said.get("x-linked-etag") or said.get("etag", "")).encode()).hexdigest()
        if known := re.fullmatch("[0-9a-f]{40}", said.get("x-repo-commit", "")):
            remote.url = remote.url.replace("/resolve/main/", f"/resolve/{known[0]}/")
        path = (folder or self._snapshots / (known[0] if known else version)) / self.file_name
        spans, tensors, before = _spans(entries.values()), {}, 0
        data = yield from remote.fetch(spans, path.with_suffix(f".{version[:12]}.part"))
        for start, end in spans:
            for name, entry in entries.items():
                if start <= entry.start < end:
                    tensors[name] = entry.values(data[before + entry.start - start : before + entry.end - start])
            before += end - start
        write_tensors(path, tensors, {"source": remote.url, "licence": self.licence})
        return path

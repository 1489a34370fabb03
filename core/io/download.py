"""Parts of a file on the web, fetched so that a broken transfer goes on where it stopped."""

import contextlib
import http.client
import os
import urllib.error
import urllib.request
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from ..common.faults import one_line
from ..common.work import Work
from ..errors import StyleBlitError

#: The first byte, and the one after the last.
Span = tuple[int, int]
_BLOCK = 1 << 16
#: In seconds, how long a server may be silent.
_PATIENCE = 30.0
#: How often in a row a transfer may break with nothing gained.
_TRIES = 3


class DownloadError(StyleBlitError):
    """A server cannot be reached, or does not give what it is asked for."""


class _Noting(urllib.request.HTTPRedirectHandler):
    """Keeps the headers of redirects: the hub says there which file it means."""

    def __init__(self, headers: dict[str, str]) -> None:
        self._headers = headers

    def redirect_request(self, *given: Any) -> urllib.request.Request | None:
        self._headers |= {name.lower(): value for name, value in given[4].items()} | self._headers
        return super().redirect_request(*given)


class Remote:
    """One file."""

    def __init__(self, url: str, patience: float | None = None) -> None:
        self.url, self._patience = url, patience or _PATIENCE
        #: The headers of the first answer, in lower case.
        self.headers: dict[str, str] = {}
        self._opener = urllib.request.build_opener(_Noting(self.headers))

    def _open(self, start: int, end: int) -> http.client.HTTPResponse:
        request = urllib.request.Request(self.url, headers={"Range": f"bytes={start}-{end - 1}"})
        answer: http.client.HTTPResponse = self._opener.open(request, timeout=self._patience)
        self.headers |= {name.lower(): value for name, value in answer.headers.items()} | self.headers
        return answer

    def _transfer(self, start: int, end: int) -> Iterator[bytes]:
        with self._open(start, end) as answer:
            at = start if answer.status == http.HTTPStatus.PARTIAL_CONTENT else 0  # a mirror may know no ranges
            while at < end and (block := answer.read1(min(_BLOCK, (start if at < start else end) - at))):
                if (at := at + len(block)) > start:
                    yield block

    def blocks(self, start: int, end: int) -> Iterator[bytes]:
        """Yield some of its bytes."""
        failures, cause = 0, "the transfer broke off"
        while start < end:
            if failures == _TRIES:
                raise DownloadError(f"Cannot fetch {self.url}: {one_line(cause)}")
            failures += 1
            try:
                for block in self._transfer(start, end):
                    start, failures = start + len(block), 0
                    yield block
            except urllib.error.HTTPError as error:
                error.close()
                cause, failures = (
                    f"the server says {error.code} {error.reason}",
                    _TRIES if error.code < 500 else failures,
                )
            except (OSError, ValueError, http.client.HTTPException) as error:
                cause = str(getattr(error, "reason", error))

    def read(self, start: int, end: int) -> bytes:
        """Return them."""
        return b"".join(self.blocks(start, end))

    def fetch(self, spans: Sequence[Span], part: Path) -> Work[bytes]:
        """Return some spans, joined. Until all are there, `part` holds those that are, for another try."""
        total, data = sum(end - start for start, end in spans), bytearray()
        try:
            part.parent.mkdir(parents=True, exist_ok=True)
            # Each byte is written at its own place, so two processes that fetch at once do not spoil the file.
            with open(os.open(part, os.O_RDWR | os.O_CREAT | getattr(os, "O_BINARY", 0), 0o666), "r+b", 0) as file:
                data += file.read()[:total]
                before = 0
                for start, end in spans:
                    for block in self.blocks(start + len(data) - before, end):
                        file.write(block)
                        data += block
                        yield len(data) / total
                    before += end - start
        except OSError as error:
            raise StyleBlitError(f"Cannot write {part}: {error.strerror}") from error
        with contextlib.suppress(OSError):
            part.unlink()
        return bytes(data)

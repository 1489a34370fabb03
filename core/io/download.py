"""Parts of a file on the web, fetched so that a broken transfer goes on where it stopped."""

import contextlib
import email.message
import email.utils
import http.client
import math
import os
import re
import time
import urllib.error
import urllib.parse
import urllib.request
from collections.abc import Iterator, Sequence
from http import HTTPStatus
from pathlib import Path
from time import sleep

from ..common.faults import one_line
from ..common.work import Work
from ..errors import StyleBlitError

#: The first byte, and the one after the last.
ByteRange = tuple[int, int]
_BLOCK = 1 << 16
#: In seconds, how long a server may be silent.
_TIMEOUT = 30.0
#: In seconds, the pause after each failure in a row. One more failure ends the download.
_BACKOFF = 1, 2, 4, 8
#: In seconds, the longest pause that a server may ask for. The hub counts requests over five minutes.
_LONGEST_PAUSE = 300
#: How often in a second a pause can be cancelled.
_POLL_RATE = 10
#: The client errors that pass by themselves. So may any server error.
_TRANSIENT = HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS


class DownloadError(StyleBlitError):
    """A server cannot be reached, or does not give what it is asked for."""

    #: The HTTP status with which the file's own server refused. One that it redirected to does not count.
    status: int | None = None


def _origin(url: str) -> tuple[str, str]:
    """Return an address's scheme, and its host with any port."""
    parts = urllib.parse.urlsplit(url)
    return parts.scheme, parts.netloc.lower()


def _retry_after(headers: email.message.Message) -> float:
    """Return the seconds that a server asks a client to wait, or 0.

    Retry-After has them as a number or a date (RFC 9110). The hub has them in RateLimit, as `r=0;t=SECONDS`.
    """
    asked = headers.get("Retry-After", "").strip()
    if asked.isdecimal():
        return float(asked)
    with contextlib.suppress(ValueError, OverflowError):
        return email.utils.parsedate_to_datetime(asked).timestamp() - time.time()
    used_up = re.search(r"\br=0\s*;\s*t=([0-9]+)", headers.get("RateLimit", ""))
    return float(used_up[1]) if used_up else 0


def _pause(seconds: float) -> Iterator[bytes]:
    """Wait, and meanwhile yield empty blocks, at each of which the caller may cancel."""
    for _ in range(math.ceil(seconds * _POLL_RATE)):
        yield b""
        sleep(1 / _POLL_RATE)


class _BearerAuth(urllib.request.BaseHandler):
    """Adds a token to each request for one origin, and to no other that a redirect leads to."""

    def __init__(self, url: str, token: str) -> None:
        self._origin = _origin(url)
        self._token = token

    def http_request(self, request: urllib.request.Request) -> urllib.request.Request:
        if self._token and _origin(request.full_url) == self._origin:
            request.add_unredirected_header("Authorization", f"Bearer {self._token}")
        return request

    https_request = http_request


class RemoteFile:
    """One file on a server, which may be silent for `timeout` seconds. Only that server is shown the `token`."""

    def __init__(self, url: str, timeout: float | None = None, token: str = "") -> None:
        self.url = url
        #: What tells this version of the file from any other, once the server has answered. It may be empty.
        self.etag = ""
        self._timeout = timeout or _TIMEOUT
        self._opener = urllib.request.build_opener(_BearerAuth(url, token))

    def _open(self, start: int, end: int) -> http.client.HTTPResponse:
        request = urllib.request.Request(self.url, headers={"Range": f"bytes={start}-{end - 1}"})
        answer: http.client.HTTPResponse = self._opener.open(request, timeout=self._timeout)
        self.etag = answer.headers.get("ETag", "")
        return answer

    def _transfer(self, start: int, end: int) -> Iterator[bytes]:
        """Yield a range's bytes, as far as one request brings them."""
        with self._open(start, end) as answer:
            at = start if answer.status == HTTPStatus.PARTIAL_CONTENT else 0  # a mirror may know no ranges
            while at < end:
                stop = start if at < start else end
                block = answer.read1(min(_BLOCK, stop - at))
                if not block:
                    return
                at += len(block)
                if at > start:
                    yield block

    def _failure(self, cause: str) -> DownloadError:
        return DownloadError(f"Cannot fetch {self.url}: {one_line(cause)}")

    def _refusal(self, answer: urllib.error.HTTPError, wait: float) -> DownloadError:
        """Return the error for an answer that is not the file, and that asks for a `wait` in seconds."""
        cause = f"the server says {answer.code} {answer.reason}"
        if wait > _LONGEST_PAUSE:
            cause += f", and to try again in {wait / 60:.0f} minutes"
        failure = self._failure(cause)
        if _origin(answer.url) == _origin(self.url):
            failure.status = answer.code
        return failure

    def _blocks(self, start: int, end: int) -> Iterator[bytes]:
        """Yield a range's bytes. After a failure that may pass, yield empty blocks for a while, and try again."""
        failures = 0
        while start < end:
            wait = 0.0
            try:
                for block in self._transfer(start, end):
                    start += len(block)
                    failures = 0
                    yield block
                if start == end:
                    return
                failure = self._failure("the transfer broke off")
            except urllib.error.HTTPError as answer:
                answer.close()
                is_transient = answer.code in _TRANSIENT or answer.code >= HTTPStatus.INTERNAL_SERVER_ERROR
                wait = _retry_after(answer.headers) if is_transient else 0
                failure = self._refusal(answer, wait)
                if not is_transient or wait > _LONGEST_PAUSE:
                    raise failure from None
            except (OSError, ValueError, http.client.HTTPException) as error:
                failure = self._failure(str(getattr(error, "reason", error)))
            if failures == len(_BACKOFF):
                raise failure
            yield from _pause(max(wait, _BACKOFF[failures]))
            failures += 1

    def read(self, start: int, end: int) -> Work[bytes]:
        """Return a range that is too short to count as progress."""
        data = bytearray()
        for block in self._blocks(start, end):
            data += block
            yield 0
        return bytes(data)

    def fetch(self, ranges: Sequence[ByteRange], part: Path) -> Work[bytes]:
        """Return some ranges, joined. Until all are there, `part` holds those that are, for another try."""
        total = sum(end - start for start, end in ranges)
        data = bytearray()
        try:
            part.parent.mkdir(parents=True, exist_ok=True)
            # Each byte is written at its own place, so two processes that fetch at once do not spoil the file.
            with open(os.open(part, os.O_RDWR | os.O_CREAT | getattr(os, "O_BINARY", 0), 0o666), "r+b", 0) as file:
                data += file.read()[:total]
                before = 0
                for start, end in ranges:
                    for block in self._blocks(start + len(data) - before, end):
                        file.write(block)
                        data += block
                        yield len(data) / total
                    before += end - start
        except OSError as error:
            raise StyleBlitError(f"Cannot write {part}: {error.strerror}") from error
        with contextlib.suppress(OSError):
            part.unlink()
        return bytes(data)

"""A server on loopback that stands in for the hub."""

import contextlib
import http.server
import re
import threading


class Hub(http.server.ThreadingHTTPServer):
    """As the real one does, it answers with a redirect."""

    def __init__(self, files):
        super().__init__(("127.0.0.1", 0), Answer)
        self.files, self.url, self.sent = files, f"http://127.0.0.1:{self.server_port}", 0
        #: The bytes after which it hangs up on everyone, the most in one answer, and whether it knows ranges.
        self.allowance, self.longest, self.knows_ranges = 1 << 40, 1 << 40, True
        #: The answers that the next requests get in the place of their own, each a status and its headers.
        self.refusals = []
        #: The address of the server that it redirects to, if that is another.
        self.storage = ""
        #: The Authorization header of each request, or None.
        self.tokens = []
        #: Before each request, the seconds that the client has paused since the last. No test really waits.
        self.pauses, self.paused = [], 0

    def sleep(self, seconds):
        self.paused += seconds


class Answer(http.server.BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def head(self, status, **headers):
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name.replace("_", "-"), value)
        self.end_headers()

    def do_GET(self):
        hub, name = self.server, self.path[1:].partition("?")[0]
        hub.tokens.append(self.headers["Authorization"])
        hub.pauses.append(round(hub.paused, 3))
        hub.paused = 0
        if hub.refusals:
            status, headers = hub.refusals.pop(0)
            return self.head(status, Content_Length=0, **headers)
        if found := re.fullmatch("(.*)/resolve/main/model.safetensors", name):
            return self.head(302, Location=f"{hub.storage}/{found[1]}", Content_Length=0)
        if (data := hub.files.get(name)) is None:
            return self.send_error(404)
        first, last = map(int, re.findall("[0-9]+", self.headers["Range"]))
        body = data[first : last + 1] if hub.knows_ranges else data
        self.head(206 if hub.knows_ranges else 200, Content_Length=len(body), ETag=f'"{hash(data)}"')
        body = body[: min(max(hub.allowance - hub.sent, 0), hub.longest)]
        hub.sent += len(body)
        with contextlib.suppress(OSError):
            self.wfile.write(body)


def without_models(monkeypatch, folder):
    """Make it a machine that has none yet."""
    for name in ("STYLEBLIT_MODELS", "STYLEBLIT_CACHE", "HF_HUB_CACHE", "HUGGINGFACE_HUB_CACHE", "HF_HUB_OFFLINE"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.delenv("TRANSFORMERS_OFFLINE", raising=False)
    monkeypatch.delenv("HF_TOKEN", raising=False)
    monkeypatch.setenv("HF_HOME", str(folder / "hf"))
    monkeypatch.setattr("styleblit.kernels.runtime.system_cache", lambda: folder / "cache")
    monkeypatch.setattr("styleblit.kernels.runtime.cache_root", None)
    monkeypatch.setattr("styleblit.core.io.models.BUNDLED", folder / "bundled")


@contextlib.contextmanager
def running(files):
    """Yield a server that has some files by their repository."""
    with Hub(files) as hub:
        threading.Thread(target=hub.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield hub
        finally:
            hub.shutdown()


@contextlib.contextmanager
def serving(monkeypatch, folder, files):
    """Make it a machine that has no models yet, and whose hub is such a server."""
    without_models(monkeypatch, folder)
    with running(files) as hub:
        monkeypatch.setenv("HF_ENDPOINT", hub.url)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr("styleblit.core.io.download.sleep", hub.sleep)
        yield hub

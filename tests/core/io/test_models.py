"""Pretrained models: their files, and fetching them."""

import email.utils
import hashlib
import json
import re
import time
import traceback

import numpy as np
import pytest
import safetensors.numpy

from hub import running, serving
from pictures import ROOT
from styleblit import StyleBlitError
from styleblit.core.common.work import complete
from styleblit.core.io import mediapipe, tensors
from styleblit.core.io.hub import HubModel
from styleblit.core.io.models import kept_folder

SHAPES = {"a.weight": (200, 300), "a.bias": (200,), "c.weight": (50, 40, 3, 3)}
TINY = HubModel("Tiny", "someone/tiny", "MIT", SHAPES)
TOKEN = "hf_not_a_real_one"
NEEDED = 4 * sum(np.prod(shape) for shape in SHAPES.values())


def weights(seed=0):
    rng = np.random.default_rng(seed)
    return {name: rng.random(shape, np.float32) for name, shape in (SHAPES | {"b.weight": (900, 900)}).items()}


@pytest.fixture
def hub(monkeypatch, tmp_path):
    with serving(monkeypatch, tmp_path, {TINY.repository: safetensors.numpy.save(weights())}) as hub:
        yield hub


def holds(path, seed=0):
    return all(np.array_equal(TINY.read(path)[name], weights(seed)[name]) for name in SHAPES)


def test_tensors_come_back_as_float32_whatever_their_order_in_memory(tmp_path):
    values, path = weights()["c.weight"], tmp_path / "é 絵.safetensors"
    tensors.write_tensors(path, {"turned": values.T}, {"said": "ü"})
    assert tensors.read_shapes(path) == ({"turned": values.T.shape}, {"said": "ü"})
    np.testing.assert_array_equal(tensors.read_tensors(path, ["turned"])["turned"], values.T)
    safetensors.numpy.save_file({"half": values.astype(np.float16), "count": np.arange(3)}, path)
    half = tensors.read_tensors(path, ["half"])["half"]
    assert half.dtype == np.float32 and np.array_equal(half, values.astype(np.float16))


def with_header(header):
    return len(text := json.dumps(header).encode()).to_bytes(8, "little") + text + bytes([255] * 8)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "not a safetensors"),
        (b"<html>Sign in</html>", "not a safetensors"),
        (with_header([1]), "damaged"),
        (with_header({"a": {"dtype": "F32", "shape": [3], "data_offsets": [0, 8]}}), "damaged"),
        (with_header({"a": {"dtype": "F32", "shape": [2], "data_offsets": [-8, 0]}}), "damaged"),
        (with_header({"a": {"dtype": "F32", "shape": [3], "data_offsets": [0, 12]}}), "cut short"),
        (with_header({"a": {"dtype": "F32", "shape": [2], "data_offsets": [0, 8]}}), "no numbers"),
        (with_header({"a": {"dtype": "BF16", "shape": [4], "data_offsets": [0, 8]}}), "as BF16: save it as F32"),
    ],
    ids=range(8),
)
def test_a_damaged_file_is_refused_by_name(tmp_path, data, words):
    (path := tmp_path / "bad.safetensors").write_bytes(data)
    with pytest.raises(StyleBlitError, match=rf"bad\.safetensors.*{words}"):
        tensors.read_tensors(path, ["a"])


def test_only_the_needed_ranges_are_fetched(hub):
    path = complete(TINY.fetch(kept_folder()), (shares := []).append)
    assert holds(path) and NEEDED < hub.sent < 1.01 * NEEDED and shares == sorted(shares) and shares[-1] == 1
    assert [*kept_folder().iterdir()] == [TINY.find_in(kept_folder())] == [path]


@pytest.mark.parametrize(
    "served", [b"<html>Sign in</html>", with_header([1]), with_header({"a.bias": {}})], ids=range(3)
)
def test_a_server_that_gives_something_else_is_named(hub, served):
    hub.files[TINY.repository] = served
    with pytest.raises(StyleBlitError, match=r"model\.safetensors is not a safetensors file"):
        complete(TINY.fetch(kept_folder()))


@pytest.mark.parametrize("changed", [False, True])
def test_a_broken_download_goes_on_unless_the_file_has_changed(hub, changed):
    hub.allowance = NEEDED * 9 // 10
    with pytest.raises(StyleBlitError, match=r"Cannot fetch .*broke off"):
        complete(TINY.fetch(kept_folder()))
    assert TINY.find_in(kept_folder()) is None
    hub.files[TINY.repository], hub.sent, hub.allowance = safetensors.numpy.save(weights(int(changed))), 0, 1 << 30
    assert holds(complete(TINY.fetch(kept_folder())), int(changed)) and (
        hub.sent > NEEDED if changed else hub.sent < NEEDED / 9
    )


@pytest.mark.parametrize("fault", [{"longest": 30_000}, {"knows_ranges": False}], ids=str)
def test_a_poor_server_still_serves(hub, fault):
    vars(hub).update(fault)
    assert holds(complete(TINY.fetch(kept_folder())))


def test_what_cannot_be_fetched_is_explained(hub, monkeypatch):
    with pytest.raises(StyleBlitError, match="the server says 404"):
        complete(HubModel("Gone", "someone/gone", "MIT", SHAPES).fetch(kept_folder()))
    with pytest.raises(StyleBlitError, match=r"is not Other: it has no a\.bias of 7"):
        complete(HubModel("Other", TINY.repository, "MIT", {"a.bias": (7,)}).fetch(kept_folder()))
    hub.sent = 0
    monkeypatch.setenv("HF_HUB_OFFLINE", "true")
    with pytest.raises(StyleBlitError, match="HF_HUB_OFFLINE forbids"):
        complete(TINY.fetch(kept_folder()))
    assert not hub.sent


@pytest.mark.parametrize("status", [408, 429, 503])
def test_a_busy_server_is_asked_again_after_ever_longer_pauses(hub, status):
    hub.refusals = [(status, {})] * 4
    assert holds(complete(TINY.fetch(kept_folder())))
    assert hub.pauses[:5] == [0, 1, 2, 4, 8] and not any(hub.pauses[5:])
    hub.refusals = [(status, {})] * 6
    with pytest.raises(StyleBlitError, match=f"the server says {status}"):
        complete(TINY.fetch(kept_folder()))
    assert len(hub.refusals) == 1


@pytest.mark.parametrize(
    ("headers", "pause"),
    [
        ({"Retry_After": "45"}, 45),
        ({"Retry_After": "0"}, 1),
        ({"Retry_After": "soon"}, 1),
        ({"Retry_After": email.utils.formatdate(1e9 + 90, usegmt=True)}, 90),
        ({"Retry_After": email.utils.formatdate(1e9 - 90, usegmt=True)}, 1),
        ({"RateLimit": '"resolvers";r=0;t=280'}, 280),
        ({"RateLimit": '"resolvers";r=2999;t=280'}, 1),
    ],
    ids=str,
)
def test_the_pause_is_as_long_as_the_server_asks(hub, monkeypatch, headers, pause):
    monkeypatch.setattr(time, "time", lambda: 1e9)
    hub.refusals = [(429, headers)]
    assert holds(complete(TINY.fetch(kept_folder()))) and hub.pauses[1] == pause


def test_a_very_long_pause_is_named_and_not_waited_for(hub):
    hub.refusals = [(429, {"Retry_After": "3600"})]
    with pytest.raises(StyleBlitError, match=r"429 Too Many Requests, and to try again in 60 minutes.*HF_TOKEN"):
        complete(TINY.fetch(kept_folder()))
    assert len(hub.pauses) == 1 and not hub.paused


@pytest.mark.parametrize("share", [0, 0.1], ids=["in the header", "in the tensors"])
def test_a_pause_can_be_cancelled(hub, share):
    work = TINY.fetch(kept_folder())
    next(done for done in work if done >= share)
    hub.refusals = [(429, {"Retry_After": "200"})]
    next(done for done in work if hub.paused)
    work.close()
    assert hub.paused < 0.5 and TINY.find_in(kept_folder()) is None
    assert holds(complete(TINY.fetch(kept_folder())))


def test_the_token_goes_to_the_hub_and_to_no_other_server(hub, monkeypatch):
    complete(TINY.fetch(kept_folder()))
    assert set(hub.tokens) == {None}
    hub.tokens.clear()
    monkeypatch.setenv("HF_TOKEN", f"{TOKEN}\n")
    complete(TINY.fetch(kept_folder()))
    with running(hub.files) as storage:
        hub.storage = storage.url
        path = complete(TINY.fetch(kept_folder()))
        storage.refusals = [(403, {})]
        with pytest.raises(StyleBlitError, match=r"403 Forbidden$"):
            complete(TINY.fetch(kept_folder()))
    assert set(hub.tokens) == {f"Bearer {TOKEN}"} and set(storage.tokens) == {None}
    assert holds(path) and TOKEN.encode() not in path.read_bytes()


@pytest.mark.parametrize("status", [401, 403])
@pytest.mark.parametrize(
    ("token", "words"),
    [("", "set HF_TOKEN"), (TOKEN, "does not accept HF_TOKEN"), (f"{TOKEN}\nmore", "HF_TOKEN has a character")],
    ids=["none", "wrong", "two lines"],
)
def test_a_refusal_names_the_variable_at_once_and_never_the_token(hub, monkeypatch, status, token, words):
    monkeypatch.setenv("HF_TOKEN", token)
    hub.refusals = [(status, {})]
    with pytest.raises(StyleBlitError, match=words) as raised:
        complete(TINY.fetch(kept_folder()))
    assert not hub.paused and TOKEN not in "".join(traceback.format_exception(raised.value))


def test_mediapipes_models_are_fetched_once_checked_and_mended(hub, tmp_path, monkeypatch):
    model, hub.files["net.tflite"] = mediapipe.ModelFile("", hashlib.sha256(b"weights").hexdigest(), 7, 1), b"weights"
    monkeypatch.setattr(mediapipe, "ADDRESS", hub.url)
    monkeypatch.setitem(mediapipe.MODELS, "net.tflite", model)
    monkeypatch.setenv("HF_TOKEN", TOKEN)
    hub.refusals = [(429, {})]
    assert mediapipe.read_model("net.tflite") == mediapipe.read_model("net.tflite") == b"weights" and hub.sent == 7
    assert hub.pauses == [0, 1] and hub.tokens == [None, None]
    (tmp_path / "cache/models/net.tflite").write_bytes(b"damaged")
    hub.files["net.tflite"] = b"another"
    with pytest.raises(StyleBlitError, match=r"not the file that was pinned.*put net\.tflite in a folder"):
        mediapipe.read_model("net.tflite")
    hub.files["net.tflite"] = b"weights"
    assert mediapipe.read_model("net.tflite") == b"weights"
    monkeypatch.setenv("STYLEBLIT_MODELS", str(tmp_path))
    with pytest.raises(StyleBlitError, match=r"lacks net\.tflite"):
        mediapipe.read_model("net.tflite")


def test_no_shipped_code_runs_pip():
    folders = "blender", "cli", "core", "kernels", "operators", "training", "ui"
    sources = [path for folder in folders for path in (ROOT / folder).rglob("*.py")]
    runs = re.compile(r"""["'](ensure)?pip3?["']|import (ensure)?pip\b""")
    assert sources and [path for path in sources if runs.search(path.read_text(encoding="utf-8"))] == []

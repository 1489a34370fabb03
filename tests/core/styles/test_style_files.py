"""A style file from someone else is data: it runs nothing, writes nowhere else, and is refused in one line."""

import codecs
import json
import os
import pickle
import struct
import zipfile

import bpy
import numpy as np
import pytest

from machine import contents, disk_full_after
from pictures import ROOT
from styleblit import (
    Style,
    StyleBlitError,
    write_image,
)
from styleblit.blender.styles.saved_styles import library_items
from styleblit.core.io.images import encode_image
from styleblit.core.styles import library
from styleblit.core.styles.style import import_style
from styleblit.core.styles.style_file import FORMAT_VERSION, read_member, read_metadata

STORED = ROOT / "tests" / "stored" / "format_1.styleblit"
with zipfile.ZipFile(STORED) as _stored:
    GOOD = {name: _stored.read(name) for name in _stored.namelist()}
PNG = GOOD["painting.png"]


def metadata(**changes):
    return {"style.json": json.dumps(json.loads(GOOD["style.json"]) | changes)}


def style_file(path, members, compression=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", compression) as archive:
        for name, data in (GOOD | members).items():
            archive.writestr(name, data)
    return path


def refusal(path):
    with pytest.raises(StyleBlitError) as caught:
        import_style(path)
    message = str(caught.value)
    assert path.name in message and message.isprintable() and len(message) < 500 and not library.styles()
    return message


@pytest.mark.parametrize(
    "name", ["../../out", "{t}/out", "..\\..\\out", "..", "C:out", "NUL", "\U00020000" * 60, "$(touch out)"]
)
def test_no_name_or_member_leads_out_of_the_library(tmp_path, name, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name = name.format(t="/" + tmp_path.parts[1])
    path = style_file(tmp_path / "a.styleblit", metadata(name=name) | {"../../run.py": "1", f"{tmp_path}/x.py": "1"})
    assert import_style(path) == name and import_style(path) == f"{name[:55]} 2"
    written = {file for file in tmp_path.rglob("*") if file.is_file()} - {path}
    assert written == set(library.styles().values()) and {file.parent for file in written} == {library.folder()}
    assert all(zipfile.ZipFile(file).namelist() == list(GOOD) for file in written)


@pytest.mark.parametrize("member", ["style.json", "painting.png"])
def test_a_pickle_in_a_style_is_not_run(tmp_path, member):
    class Marker:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "ran"),)

    refusal(style_file(tmp_path / "a.styleblit", {member: pickle.dumps(Marker())}))
    assert not (tmp_path / "ran").exists()


BAD = {
    "a huge number": (metadata(settings={"blend": 10**400}), "damaged"),
    "an attribute for a setting": (metadata(settings={"__class__": 1}), "damaged"),
    "lines and escapes": (metadata(settings={"a\n\x1b[2J" * 900: 1}), "damaged"),
    "an empty paper": (metadata(paper=[]), "paper must be"),
    "a name of two lines": (metadata(name="a\0b"), "printable"),
    "a vast circle": (metadata(circle={"x": 8, "y": 8, "radius": 1e5}), "circle is too large"),
    "deep nesting": ({"style.json": "[" * 60000}, "damaged"),
    "another encoding": ({"style.json": GOOD["style.json"].decode().encode("utf-16")}, "not UTF-8"),
    "long settings": ({"style.json": " " * 10**6}, "too large"),
    "a long thumbnail": ({"thumbnail.rgba": bytes(10**6)}, "too large"),
    "a vast painting": ({"painting.png": PNG[:16] + struct.pack(">II", 30000, 30000) + PNG[24:]}, "30000x30000"),
    "half a painting": ({"painting.png": PNG[:50]}, "damaged"),
    "another format": ({"painting.png": encode_image(".tif", np.ones((16, 16, 4), np.float32))}, "not a PNG"),
    "endless contents": ({f"{number:060000}": "" for number in range(20)}, "too large"),
}


@pytest.mark.parametrize("fault", BAD)
def test_a_bad_style_file_is_one_line(tmp_path, fault):
    members, cause = BAD[fault]
    assert cause in refusal(style_file(tmp_path / "a.styleblit", members))


def test_an_old_style_with_a_byte_order_mark_is_read_and_saved_in_the_current_format(tmp_path):
    name = import_style(style_file(tmp_path / "a.styleblit", {"style.json": codecs.BOM_UTF8 + GOOD["style.json"]}))
    assert read_metadata(library.path_of(name)) == read_metadata(STORED)
    assert json.loads(read_member(library.path_of(name), "style.json"))["version"] == FORMAT_VERSION


def test_only_compression_that_keeps_to_its_stated_size_is_unpacked(tmp_path):
    assert "Deflate" in refusal(style_file(tmp_path / "a.styleblit", {}, zipfile.ZIP_BZIP2))


def test_any_damage_to_a_style_file_is_harmless_or_refused(tmp_path):
    good, path, whole, refused = STORED.read_bytes(), tmp_path / "a.styleblit", Style.load(STORED), 0
    for position in range(0, len(good), 3):
        for data in (good[:position], good[:position] + bytes([good[position] ^ 0x88]) + good[position + 1 :]):
            path.write_bytes(data)
            try:
                assert Style.load(path).digest == whole.digest
            except StyleBlitError as error:
                refused += str(error).isprintable() or -len(good)
    assert refused > len(good) / 3


def test_bad_files_in_the_library_do_not_hide_the_good_ones(scene):
    library.folder().mkdir(parents=True)
    style_file(library.folder() / "number.styleblit", BAD["a huge number"][0])
    style_file(library.folder() / "thumbnail.styleblit", {"thumbnail.rgba": bytes(8)})
    (library.folder() / "folder.styleblit").mkdir()
    if hasattr(os, "mkfifo"):
        os.mkfifo(library.folder() / "pipe.styleblit")
    assert [item[0] for item in library_items(None, None)] == ["Red"]
    assert bpy.ops.styleblit.use_style(style="Red") == {"FINISHED"}


def test_a_full_disk_spares_pictures_and_saved_styles(tmp_path):
    write_image(tmp_path / "a.png", np.zeros((4, 4, 3)))
    name = import_style(STORED)
    before = contents(tmp_path), contents(library.folder())
    members = read_member(STORED, "thumbnail.rgba"), read_member(STORED, "painting.png")
    for write in (
        lambda: write_image(tmp_path / "a.png", np.random.default_rng(0).random((40, 40, 3))),
        lambda: library.save(read_metadata(STORED), *members, replace=True),
        lambda: library.rename(name, "Other"),
        lambda: library.export_style(name, tmp_path / "shared"),
    ):
        with pytest.raises(StyleBlitError, match="Cannot write"), disk_full_after(200):
            write()
        assert (contents(tmp_path), contents(library.folder())) == before


@pytest.mark.parametrize(
    ("change", "message"),
    [({"version": 99}, "newer StyleBlit"), ({"settings": {"blend": 99}}, "blend must be"), ({"circle": 3}, "damaged")],
)
def test_a_newer_or_damaged_style_file_is_refused(tmp_path, change, message):
    with (
        zipfile.ZipFile(ROOT / "tests" / "stored" / "format_1.styleblit") as good,
        zipfile.ZipFile(tmp_path / "bad.styleblit", "w") as bad,
    ):
        bad.writestr("style.json", json.dumps(json.loads(good.read("style.json")) | change))
    with pytest.raises(StyleBlitError, match=message):
        import_style(tmp_path / "bad.styleblit")
    assert not library.styles()

"""The library's places: the command's own, and the extension's."""

import os
import shutil
import sys

import pytest

from machine import contents
from pictures import ROOT
from styleblit import Style
from styleblit.core.styles import home, library

STORED = sorted((ROOT / "tests" / "stored").glob("*.styleblit"))
#: Where Blender's manual has its folders.
BLENDERS = {"linux": ".config/blender", "darwin": "Library/Application Support/Blender"}
BLENDERS["win32"] = "Roaming/Blender Foundation/Blender"


def put(style, folder, age=0):
    (folder / "styles").mkdir(parents=True, exist_ok=True)
    os.utime(path := shutil.copy(style, folder / "styles"), (1e9 - age, 1e9 - age))
    return path


@pytest.mark.parametrize("system", BLENDERS)
def test_the_command_finds_the_latest_of_what_the_extension_has_saved(tmp_path, monkeypatch, system):
    for name in ("STYLEBLIT_HOME", "XDG_DATA_HOME", "XDG_CONFIG_HOME"):
        monkeypatch.delenv(name, raising=False)
    for name, value in (("HOME", tmp_path), ("USERPROFILE", tmp_path), ("APPDATA", tmp_path / "Roaming")):
        monkeypatch.setenv(name, str(value))
    latest = put(STORED[0], tmp_path / BLENDERS[system] / "4.5/extensions/.user/ours/styleblit")
    put(STORED[0], tmp_path / BLENDERS[system] / "5.2/extensions/.user/ours/styleblit", age=50)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", system)
        put(STORED[0], home.user_folder(), age=100)
        ((name, path),) = library.within_reach().items()
        assert str(path) == latest and library.styles()[name] != path
        library.delete(name)
        assert Style.load(name).name == name
    monkeypatch.setenv("STYLEBLIT_HOME", str(tmp_path / "named"))
    assert not library.within_reach()


def test_a_library_is_carried_over_whole_and_once_and_replaces_nothing(tmp_path, user_folder):
    for style in STORED:
        put(style, tmp_path / "old")
    before = contents(tmp_path / "old" / "styles")
    library.folder().mkdir(parents=True)
    (library.folder() / STORED[0].name).write_bytes(b"another of that name")
    for _ in range(2):
        library.carry_over(tmp_path / "old")
    assert sorted(contents(library.folder()).values()) == sorted([*before.values(), b"another of that name"])
    assert contents(tmp_path / "old" / "styles") == before and len(library.styles()) == len(STORED) > 1

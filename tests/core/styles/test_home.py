"""The library's places: the command's own, and the extension's."""

import contextlib
import os
import shutil
import sys
from pathlib import Path

import pytest

from machine import contents
from pictures import ROOT
from styleblit import Style, StyleBlitError
from styleblit.core.styles import home, library
from styleblit.core.styles.moving import move_user_files

STORED = sorted((ROOT / "tests" / "stored").glob("*.styleblit"))
#: Where Blender's manual has its folders.
BLENDERS = {"linux": ".config/blender", "darwin": "Library/Application Support/Blender"}
BLENDERS["win32"] = "Roaming/Blender Foundation/Blender"


def put(style, folder, age=0):
    (folder / "styles").mkdir(parents=True, exist_ok=True)
    os.utime(path := shutil.copy(style, folder / "styles"), (1e9 - age, 1e9 - age))
    return path


@pytest.fixture
def usual_places(tmp_path, monkeypatch):
    """The user's home is the test's folder, and no variable names another."""
    blenders = (f"BLENDER_USER_{name}" for name in ("RESOURCES", "DATAFILES", "EXTENSIONS"))
    for name in ("STYLEBLIT_HOME", "XDG_DATA_HOME", "XDG_CONFIG_HOME", *blenders):
        monkeypatch.delenv(name, raising=False)
    for name, value in (("HOME", tmp_path), ("USERPROFILE", tmp_path), ("APPDATA", tmp_path / "Roaming")):
        monkeypatch.setenv(name, str(value))


@pytest.mark.usefixtures("usual_places")
@pytest.mark.parametrize("system", BLENDERS)
@pytest.mark.parametrize("place", ["datafiles/styleblit", "extensions/.user/ours/styleblit"], ids=["now", "in 1.0"])
def test_the_command_finds_the_latest_of_what_the_extension_has_saved(tmp_path, monkeypatch, system, place):
    latest = put(STORED[0], tmp_path / BLENDERS[system] / "4.5" / place)
    put(STORED[0], tmp_path / BLENDERS[system] / "5.2/datafiles/styleblit", age=50)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", system)
        put(STORED[0], home.user_folder(), age=100)
        ((name, path),) = library.within_reach().items()
        assert str(path) == latest and library.styles()[name] != path
        library.delete(name)
        assert Style.load(name).name == name
    monkeypatch.setenv("STYLEBLIT_HOME", str(tmp_path / "named"))
    assert not library.within_reach()


@pytest.mark.usefixtures("usual_places")
@pytest.mark.parametrize(("variable", "place"), [("RESOURCES", "datafiles/styleblit"), ("DATAFILES", "styleblit")])
def test_the_command_follows_blenders_variables_and_the_styles_folder(tmp_path, monkeypatch, variable, place):
    monkeypatch.setenv(f"BLENDER_USER_{variable}", str(tmp_path / "moved"))
    default = tmp_path / "moved" / place
    first, second = put(STORED[0], default), put(STORED[1], tmp_path / "chosen 絵")
    home.remember_choice(default, tmp_path / "chosen 絵")
    assert list(library.within_reach().values()) == [Path(second)]
    home.remember_choice(default, None)
    assert list(library.within_reach().values()) == [Path(first)]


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


@pytest.fixture
def old(tmp_path):
    """A user folder of release 1.0."""
    folder = tmp_path / "old"
    for style in STORED:
        put(style, folder)
    (folder / "canvases").mkdir()
    (folder / "canvases" / "My Style.png").write_bytes(b"paint")
    (folder / "kernels-1").mkdir()
    return folder


def test_styles_are_moved_and_canvases_copied_and_nothing_is_replaced(old, user_folder):
    before = contents(old / "styles")
    library.folder().mkdir(parents=True)
    (library.folder() / STORED[0].name).write_bytes(b"another of that name")
    shutil.copy(STORED[1], library.folder() / "the same by another name.styleblit")
    for _ in range(2):
        move_user_files(old, user_folder)
    assert sorted(contents(library.folder()).values()) == sorted([*before.values(), b"another of that name"])
    assert not contents(old / "styles") and not (user_folder / "kernels-1").exists()
    assert contents(old / "canvases") == contents(user_folder / "canvases") != {}
    (old / "canvases" / "My Style.png").write_bytes(b"later paint")
    move_user_files(old, user_folder)
    assert sorted(contents(user_folder / "canvases").values()) == [b"later paint", b"paint"]


@pytest.mark.parametrize("step", [(os, "fsync"), (os, "replace"), (Path, "open"), (Path, "unlink")], ids=lambda s: s[1])
@pytest.mark.parametrize("calls", range(6))
def test_a_move_that_is_interrupted_loses_and_doubles_nothing(old, user_folder, monkeypatch, step, calls):
    before, real, left = contents(old / "styles"), getattr(*step), iter(range(calls))

    def interrupting(*arguments, **options):
        if next(left, None) is None:
            raise KeyboardInterrupt
        return real(*arguments, **options)

    with monkeypatch.context() as patch, contextlib.suppress(KeyboardInterrupt):
        patch.setattr(*step, interrupting)
        move_user_files(old, user_folder)
    move_user_files(old, user_folder)
    assert {path.name: path.read_bytes() for path in library.folder().glob("*.styleblit")} == before


def test_what_is_deleted_or_renamed_stays_so_though_its_original_could_not_be_removed(old, user_folder, monkeypatch):
    def refusing(path):
        raise PermissionError(path)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "unlink", refusing)
        move_user_files(old, user_folder)
    first, *others = library.styles()
    library.rename(first, "Renamed")
    for name in others:
        library.delete(name)
    (user_folder / "canvases" / "My Style.png").unlink()
    move_user_files(old, user_folder)
    assert list(library.styles()) == ["Renamed"] and not contents(user_folder / "canvases")


def test_styles_stay_if_they_cannot_be_copied_or_are_already_there(old, user_folder):
    before = contents(old / "styles")
    move_user_files(old, old)
    user_folder.mkdir()
    library.folder().write_bytes(b"no folder")
    with pytest.raises(StyleBlitError, match="Cannot write"):
        move_user_files(old, user_folder)
    assert contents(old / "styles") == before and contents(user_folder / "canvases")

"""Writing files where the system objects. Windows' refusals are played elsewhere, and are real there."""

import errno
import os
import sys

import pytest

from machine import contents
from styleblit import StyleBlitError
from styleblit.core.io import folders


def write(path, data):
    with folders.replacing(path) as scratch:
        scratch.write_bytes(data)


def hold_open(monkeypatch, path, times):
    """Refuse to replace a file so many times, as Windows does while it is open."""
    replace, refusals = os.replace, iter(range(times))

    def refusing(source, target):
        if target == path and next(refusals, None) is not None:
            error = PermissionError(errno.EACCES, "Access is denied")
            error.winerror = 5
            raise error
        replace(source, target)

    monkeypatch.setattr(os, "replace", refusing)
    monkeypatch.setattr(folders.time, "sleep", lambda _: None)


def test_a_file_that_is_open_for_a_moment_is_replaced(tmp_path, monkeypatch):
    write(path := tmp_path / "a.png", b"old")
    hold_open(monkeypatch, path, 3)
    write(path, b"new")
    assert contents(tmp_path) == {"a.png": b"new"}


def test_a_file_that_stays_open_costs_neither_it_nor_the_new_one(tmp_path, monkeypatch):
    write(path := tmp_path / "film.mp4", b"old")
    if sys.platform != "win32":
        hold_open(monkeypatch, path, 99)
    with path.open("rb"), pytest.raises(StyleBlitError, match=r"open in a program.*film \(new\)\.mp4"):
        write(path, b"new")
    assert contents(tmp_path) == {"film.mp4": b"old", "film (new).mp4": b"new"}


@pytest.mark.parametrize("check", [folders.check_folder, folders.prepare_folder])
def test_a_folder_that_refuses_files_is_asked_once(tmp_path, monkeypatch, check):
    asked = []

    def refuse(path, *_, **__):
        asked.append(path)
        raise PermissionError(errno.EACCES, "Permission denied", str(path))

    with monkeypatch.context() as patch, pytest.raises(StyleBlitError, match=r"Cannot write to .*Permission denied"):
        patch.setattr("io.open", refuse)
        check(tmp_path)
    assert len(asked) == 1
    check(tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("length", "cause"), [(300, "only 259 characters"), (10, "No such file")])
def test_windows_says_that_a_long_path_is_missing_and_we_say_that_it_is_long(tmp_path, monkeypatch, length, cause):
    with monkeypatch.context() as patch, pytest.raises(StyleBlitError, match=cause), folders.replacing(tmp_path / "a"):
        patch.setattr(sys, "platform", "win32")
        raise FileNotFoundError(errno.ENOENT, "No such file or directory", os.path.abspath("/" + "a" * length))

"""Faults of the machine: the same pixels, or one line that names the cause, and nothing is lost."""

import contextlib
import os
import shutil
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import bpy
import numba
import numpy as np
import OpenEXR
import pytest

from globes import globe, grain
from pictures import ROOT, ball
from styleblit import Example, PaintedViews, Settings, Style, StyleBlitError, Unwrap, View, stylize, write_image
from styleblit.blender.host import jobs
from styleblit.blender.output.movie import write_movie
from styleblit.cli.main import main
from styleblit.core.io import plain_exr
from styleblit.core.styles import library
from styleblit.core.styles.style import import_style
from styleblit.core.styles.style_file import read_card, read_member
from styleblit.kernels import pool
from styleblit.kernels.runtime import jit

STORED = ROOT / "tests" / "stored" / "format_1.styleblit"


@contextlib.contextmanager
def disk_full_after(size):
    """No file grows beyond this many bytes: writing fails part of the way, in C code too."""
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def python(script, *arguments, **variables):
    return subprocess.Popen(
        [sys.executable, "-c", script, *map(str, arguments)],
        env=os.environ | {name: str(value) for name, value in variables.items()},
        stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True,
    )  # fmt: skip


def printed(process):
    out, err = process.communicate(timeout=200)
    assert process.returncode == 0, err
    return out.splitlines()


def triple(value):
    return 3 * value


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("STYLEBLIT_CACHE", str(tmp_path / "cache"))
    jit.cache_folder.cache_clear()
    yield jit.cache_folder()
    jit.cache_folder.cache_clear()


def was_cached(value=5):
    """Run a tiny kernel as a new process would."""
    fresh = jit.kernel(triple)
    assert fresh(value) == 3 * value
    return bool(fresh.stats.cache_hits)


def flipped(data, position):
    return data[:position] + bytes([data[position] ^ 16]) + data[position + 1 :]


@pytest.mark.parametrize(
    "spoil",
    [
        lambda data, other: b"",
        lambda data, other: data[: len(data) // 2],
        lambda data, other: bytes(reversed(data)),
        lambda data, other: flipped(data, len(data) // 8),
        lambda data, other: other,
    ],
    ids=["empty", "truncated", "garbage", "one bit", "another signature's"],
)
def test_a_corrupt_kernel_cache_heals(cache, spoil):
    assert not was_cached() and was_cached()
    (path,) = cache.iterdir()
    assert not was_cached(0.5)
    (other,) = set(cache.iterdir()) - {path}
    path.write_bytes(spoil(path.read_bytes(), other.read_bytes()))
    assert not was_cached() and was_cached() and was_cached(0.5)


def test_kernels_run_although_their_cache_is_full_or_deleted(cache):
    with disk_full_after(100):
        assert not was_cached()
    assert contents(cache) == {}
    shutil.rmtree(cache)
    assert not was_cached() and was_cached()


def test_kernels_of_another_numba_are_not_loaded(cache, monkeypatch):
    assert not was_cached()
    monkeypatch.setattr(numba, "__version__", "0.1")
    jit.cache_folder.cache_clear()
    assert not was_cached()


def test_kernels_run_and_presets_load_with_nowhere_to_write(cache, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    for name in ("STYLEBLIT_CACHE", "STYLEBLIT_HOME", "HOME", "XDG_CACHE_HOME", "LOCALAPPDATA"):
        monkeypatch.setenv(name, str(tmp_path / "file" / "home"))
    jit.cache_folder.cache_clear()
    assert jit.cache_folder() is None and not was_cached() and not was_cached()
    assert library.styles() == {} and Style.load("oil").name == "oil"
    with pytest.raises(StyleBlitError, match="Cannot write"):
        import_style(STORED)


COMPILER = """
import sys
from styleblit.kernels.runtime.jit import kernel
triple = kernel(lambda value: 3 * value)
print("ready", flush=True)
sys.stdin.readline()
print(sorted(triple(eval(value)) for value in sys.argv[1:]), len(triple.stats.cache_hits))
"""


def test_two_processes_compile_into_one_cache(tmp_path):
    both = [python(COMPILER, *values, STYLEBLIT_CACHE=tmp_path) for values in ((1, 0.5), (0.5, 1))]
    assert [process.stdout.readline() for process in both] == ["ready\n"] * 2
    for process in both:
        print(file=process.stdin, flush=True)
    assert all(printed(process)[0].startswith("[1.5, 3]") for process in both)
    assert printed(python(COMPILER, 1, 0.5, STYLEBLIT_CACHE=tmp_path))[1] == "[1.5, 3] 2"


DOORS = """
import io, os, sys
folder, module, fault = sys.argv[1:]
import bpy, numpy
if fault == "missing":
    sys.modules[module] = None
else:
    sys.path.insert(0, folder)
import styleblit
from styleblit.cli.main import main
styleblit.register()
bpy.context.scene.render.resolution_percentage = 2
try:
    bpy.ops.styleblit.stylize_frame()
except RuntimeError as error:
    print("told:", repr(str(error).strip()), flush=True)
try:
    styleblit.Unwrap, styleblit.stylize
except styleblit.StyleBlitError as error:
    print("told:", repr(str(error)), flush=True)
sys.stderr = io.StringIO()
status = main(["stylize", "--style", "a.png", "--uv", "b.png", "-o", folder + "/out.png"])
print("told:", repr(sys.stderr.getvalue().strip()), flush=True)
os._exit(status - 1)
"""


@pytest.mark.parametrize(
    ("module", "fault"),
    [("numba", "missing"), ("llvmlite", "OSError"), ("cv2", "ImportError"), ("scipy", "ValueError")],
)
def test_a_broken_library_is_one_line_at_each_door_and_the_addon_still_enables(tmp_path, module, fault):
    (tmp_path / f"{module}.py").write_text(f"raise {fault}('{module} is damaged')")
    told = [line for line in printed(python(DOORS, tmp_path, module, fault)) if line.startswith("told:")]
    assert len(told) == 3
    assert all("did not load" in line and "\\n" not in line and module in line for line in told)


def test_an_unwritable_output_is_refused_before_any_input_is_read(tmp_path, capfd):
    (file := tmp_path / "file").touch()
    for arguments in (
        f"stylize --style none --normals none.png -o {file}/new/o.png",
        f"render none.blend -o {file}/#.png",
        f"render none.blend -o {tmp_path}/new/#.png --movie {file}/film.mp4",
        f"demo -o {file}",
    ):
        assert main(arguments.split()) == 1
        assert capfd.readouterr().err.startswith(f"styleblit: Cannot write to {file}")
    assert list(tmp_path.iterdir()) == [file]


def test_a_full_disk_spares_pictures_and_saved_styles(tmp_path):
    write_image(tmp_path / "a.png", np.zeros((4, 4, 3)))
    name = import_style(STORED)
    before = contents(tmp_path), contents(library.folder())
    members = read_member(STORED, "thumbnail.rgba"), read_member(STORED, "painting.png")
    for write in (
        lambda: write_image(tmp_path / "a.png", np.random.default_rng(0).random((40, 40, 3))),
        lambda: library.save(read_card(STORED), *members, replace=True),
        lambda: library.rename(name, "Other"),
        lambda: library.export_style(name, tmp_path / "shared"),
    ):
        with pytest.raises(StyleBlitError, match="Cannot write"), disk_full_after(200):
            write()
        assert (contents(tmp_path), contents(library.folder())) == before


def test_a_full_disk_spares_finished_frames_and_the_last_movie(scene, tmp_path):
    scene.render.resolution_x, scene.render.resolution_y = 320, 240
    scene.frame_end, scene.styleblit.output, scene.styleblit.movie = 2, str(tmp_path / "#"), True
    assert bpy.ops.styleblit.stylize_animation() == {"FINISHED"}
    before, (movie,) = contents(tmp_path), tmp_path.glob("*.mp4")
    with pytest.raises(StyleBlitError, match="is the disk full"), disk_full_after(len(before[movie.name]) - 50):
        jobs.run(write_movie(scene, sorted(tmp_path.glob("*.png")), movie))
    scene.styleblit.seed = 1
    with pytest.raises(RuntimeError, match="Cannot write to"), disk_full_after(0):
        bpy.ops.styleblit.stylize_animation()
    assert contents(tmp_path) == before


def test_a_missing_temporary_folder_is_named(scene, tmp_path, monkeypatch):
    scene.frame_end, scene.styleblit.output = 1, str(tmp_path / "#")
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "gone"))
    with pytest.raises(RuntimeError, match=r"^Error: Cannot use .*gone"):
        bpy.ops.styleblit.stylize_animation()


def test_threads_that_paint_at_once_get_the_pixels_of_one_alone(monkeypatch):
    monkeypatch.setattr(pool, "_SMALLEST", 1)  # so that even small frames share its memory

    def work():
        oil, guides = Style.load("oil"), ball(64)
        guides.surface, guides.light = guides.normals, guides.normals[..., 0] + 1
        calls = [(oil, guides, Settings(diameter=40, light_rotation=turn, roughness=0.5)) for turn in (0, 90)]
        paint, first = grain((48, 48)), globe(48)
        for style, turned in (
            (Unwrap(paint), globe(56, 30)),
            (PaintedViews(View(paint, first)), globe(56, 30)),
            (Example(paint, [first.normals]), globe(56, extra=[globe(56).normals])),
        ):
            calls += [(style, turned, Settings(split=split)) for split in (2, 9)]
        return calls

    alone, calls, start = [stylize(*call) for call in work()], work(), threading.Barrier(3)

    def paint(seed):
        start.wait(60)
        order = np.random.default_rng(seed).permutation(3 * len(calls)) % len(calls)
        return [(number, stylize(*calls[number])) for number in order]

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(3) as threads:
            frames = [each for some in threads.map(paint, range(3)) for each in some]
    finally:
        sys.setswitchinterval(interval)
    assert [number for number, frame in frames if not np.array_equal(frame, alone[number])] == []


def test_passes_that_a_full_disk_cut_short_are_explained(tmp_path):
    path, whole = tmp_path / "passes.exr", np.ones((8, 8), np.float32)
    OpenEXR.File({"compression": OpenEXR.NO_COMPRESSION}, {"Z": whole}).write(str(path))
    np.testing.assert_array_equal(plain_exr.read_passes(path)[0]["Z"], whole)
    data, rows = path.read_bytes(), 8 * (8 + 4 * 8)
    # The table of the rows' offsets is filled in last.
    for damaged in (data[:-20], data[: -rows - 64] + bytes(64) + data[-rows:]):
        path.write_bytes(damaged)
        with pytest.raises(StyleBlitError, match="is the disk full"):
            plain_exr.read_passes(path)

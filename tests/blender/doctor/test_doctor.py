"""Check Setup and `styleblit doctor`."""

import os

import bpy
import numpy as np
import pytest

from blender_bugs import ends_a_process
from machine import printed, python
from styleblit import StyleBlitError, __version__
from styleblit.blender.doctor import check_setup
from styleblit.blender.doctor.checks import BLENDER_CHECKS, fast_guides, layered_exr
from styleblit.blender.host import jobs
from styleblit.blender.worker.client import WorkerClient
from styleblit.cli.main import main
from styleblit.core.doctor import checks, samples
from styleblit.core.doctor.result import report_line, run_check

#: Check Setup, with a folder first on the path of this Blender and of its worker.
WITH_BROKEN_LIBRARY = """
import os, sys
sys.path.insert(0, sys.argv[1])
os.environ["PYTHONPATH"] = os.pathsep.join(sys.path[:1] + os.environ.get("PYTHONPATH", "").split(os.pathsep))
import bpy, styleblit
styleblit.register()
bpy.ops.styleblit.check_setup()
print(bpy.data.texts["StyleBlit Setup"].as_string(), flush=True)
os._exit(0)
"""


def outcomes(text):
    return {line[:24].strip(): line[24:] for line in text.splitlines()}


def test_the_command_paints_by_every_route_and_says_so(capfd):
    assert main(["doctor"]) == 0
    said = outcomes(capfd.readouterr().out)
    assert said["StyleBlit"].startswith(__version__) and said["Blender"].startswith(bpy.app.version_string)
    for title in (*checks.CORE_CHECKS, *BLENDER_CHECKS, "Numba", "OpenCV", "Styles folder", "Kernels folder"):
        assert said[title].startswith(("ok", "skipped") if title == "Colors by EEVEE" else "ok"), title


def test_the_button_reports_what_failed_tries_the_rest_and_leaves_the_scene(scene, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("STYLEBLIT_HOME", str(tmp_path / "file" / "home"))
    monkeypatch.setenv("STYLEBLIT_MODELS", str(tmp_path))
    monkeypatch.setattr(checks, "CORE_CHECKS", {"Imitate a Painting": checks.any_painting})
    monkeypatch.setattr(check_setup, "BLENDER_CHECKS", {"A layered EXR": layered_exr})
    before = scene.render.resolution_x, scene.render.engine, len(bpy.data.scenes), len(bpy.data.images)
    assert bpy.ops.styleblit.check_setup() == {"FINISHED"}
    said = outcomes(text := bpy.data.texts["StyleBlit Setup"].as_string())
    assert said["Styles folder"].startswith("FAILED: Cannot write to") and said["A layered EXR"].startswith("ok")
    assert said["Imitate a Painting"].startswith("skipped") and text.endswith("Failed: Styles folder\n")
    assert "Failed: Styles folder" in jobs.NOTICES[0] and not list(tmp_path.glob("*.safetensors"))
    assert before == (scene.render.resolution_x, scene.render.engine, len(bpy.data.scenes), len(bpy.data.images))


def test_a_crash_is_one_failed_check(scene, monkeypatch):
    submit_without_file, clients, found = WorkerClient.submit_without_file, [], []

    def crash_the_first(client, request):
        pending = submit_without_file(client, request)
        clients.append(client)
        if len(clients) == 1:
            client._process.kill()
        return pending

    monkeypatch.setattr(WorkerClient, "submit_without_file", crash_the_first)
    jobs.run(
        check_setup.run_in_worker({"Fast guides": fast_guides, "Picture files": checks.picture_files}, found.append)
    )
    assert [result.outcome for result in found] == ["FAILED", "ok"] and "Blender stopped" in found[0].remark
    assert all(client.has_stopped() and not client.folder.exists() for client in clients)


@ends_a_process
def test_a_broken_library_fails_the_checks_that_need_it_and_the_report_still_comes(tmp_path):
    (tmp_path / "cv2.py").write_text("raise ImportError('cv2 is damaged')")
    said = outcomes("\n".join(printed(python(WITH_BROKEN_LIBRARY, tmp_path))))
    assert said["NumPy"].startswith("ok") and said["Styles folder"].startswith("ok")
    for title in ("OpenCV", "The painting's colors", "Fast guides"):
        assert said[title].startswith("FAILED: OpenCV did not load"), title


def test_a_bug_is_reported_with_its_place_and_no_line_names_the_user():
    result = run_check("Check", lambda: samples.check_paint(np.zeros(0)))
    assert result.outcome == "FAILED" and "IndexError at core/doctor/samples.py:" in result.remark
    assert report_line("Folder", os.path.expanduser(os.path.join("~", "styles"))).endswith(f" ~{os.sep}styles")


@pytest.mark.parametrize("value", [(0, 0, 0, 0), (1, 0, 1, 1), (np.nan, 0, 0, 1)], ids=["clear", "magenta", "NaN"])
def test_a_frame_without_paint_is_a_failure(value):
    with pytest.raises(StyleBlitError, match="blank or broken"):
        samples.check_paint(np.full((4, 4, 4), value, np.float32))

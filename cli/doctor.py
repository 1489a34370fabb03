"""`styleblit doctor`."""

import argparse
import importlib.util
import tempfile
from pathlib import Path

from ..core.doctor import report
from ..core.doctor.checks import CORE_CHECKS
from ..core.doctor.result import CheckResult, failures, run_check
from ..core.errors import StyleBlitError
from .console import Console


def _import_bpy() -> None:
    import bpy  # noqa: F401


def run(args: argparse.Namespace, console: Console) -> None:
    """Run every check. Print each line as soon as it is known, so that after a crash the last one shows where."""
    results: list[CheckResult] = []

    def add(result: CheckResult) -> None:
        results.append(result)
        console.result(result)

    console.result("\n".join(report.machine_info()))
    for result in report.check_folders(Path(tempfile.gettempdir())):
        add(result)
    for result in report.check_libraries():
        add(result)
    for title, check in CORE_CHECKS.items():
        add(run_check(title, check))

    if importlib.util.find_spec("bpy") is None:
        blender = CheckResult("Blender", "skipped", "only `styleblit render` needs it, as the extra [bpy]")
    else:
        blender = run_check("Blender", _import_bpy)
    if blender.outcome == "ok":
        from ..blender.doctor.check_setup import run_in_worker
        from ..blender.doctor.checks import BLENDER_CHECKS
        from ..blender.doctor.system_info import system_info
        from ..blender.host import jobs

        console.result("\n".join(system_info()))
        jobs.run(run_in_worker(BLENDER_CHECKS, add))
    else:
        add(blender)

    failed = failures(results)
    if failed:
        raise StyleBlitError(failed)
    console.result("Nothing failed")

"""`styleblit doctor`."""

import argparse
import importlib
import importlib.util
import tempfile
from pathlib import Path

from ..core.doctor import report
from ..core.doctor.report import CheckResult
from ..core.errors import StyleBlitError
from .console import Console


def run(_: argparse.Namespace, console: Console) -> None:
    """Print each line as soon as it is known, so that after a crash the last one shows where."""
    results: list[CheckResult] = []

    def tell(result: CheckResult) -> None:
        results.append(result)
        console.result(result)

    console.result("\n".join(report.machine()))
    for part in (
        report.folders(Path(tempfile.gettempdir())),
        report.libraries(),
        map(report.core_check, report.CHECKS),
    ):
        for result in part:
            tell(result)
    if importlib.util.find_spec("bpy") is None:
        tell(CheckResult("Blender", "skipped", "only `styleblit render` needs it, as the extra [bpy]"))
    elif (loading := report.run_check("Blender", lambda: importlib.import_module("bpy"))).outcome != "ok":
        tell(loading)
    else:
        from ..blender.doctor.check_setup import BLENDER_CHECKS, run_in_worker
        from ..blender.doctor.system_info import system_info
        from ..blender.host import jobs

        console.result("\n".join(system_info()))
        jobs.run(run_in_worker(BLENDER_CHECKS, tell))
    if failed := report.verdict(results):
        raise StyleBlitError(failed)
    console.result("Nothing failed")

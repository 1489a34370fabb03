"""`styleblit doctor`."""

import argparse
import importlib
import importlib.util
import tempfile
from pathlib import Path

from ..core.doctor import report
from ..core.doctor.report import Finding
from ..core.errors import StyleBlitError
from .console import Console


def run(_: argparse.Namespace, console: Console) -> None:
    """Print each line as soon as it is known, so that after a crash the last one shows where."""
    findings: list[Finding] = []

    def tell(finding: Finding) -> None:
        findings.append(finding)
        console.result(finding)

    console.result("\n".join(report.machine()))
    for part in (
        report.folders(Path(tempfile.gettempdir())),
        report.libraries(),
        map(report.core_trial, report.TRIALS),
    ):
        for finding in part:
            tell(finding)
    if importlib.util.find_spec("bpy") is None:
        tell(Finding("Blender", "skipped", "only `styleblit render` needs it, as the extra [bpy]"))
    elif (loading := report.tried("Blender", lambda: importlib.import_module("bpy"))).outcome != "ok":
        tell(loading)
    else:
        from ..blender.doctor.checkup import ROUTES, try_apart
        from ..blender.doctor.facts import facts
        from ..blender.host import jobs

        console.result("\n".join(facts()))
        jobs.run(try_apart(ROUTES, tell))
    if failed := report.verdict(findings):
        raise StyleBlitError(failed)
    console.result("Nothing failed")

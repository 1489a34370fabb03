"""Running the checks, one request each."""

import contextlib
import importlib
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

from bpy.types import Scene

from ...core.doctor import report
from ...core.doctor.report import CheckResult
from ...core.errors import StyleBlitError
from ..host.jobs import Job, Running, Step, explained
from ..worker.client import WorkerClient
from ..worker.context import WorkerContext
from ..worker.protocol import Request
from .system_info import system_info

#: By title, the functions of `routes`.
BLENDER_CHECKS = {
    "Fast guides": "fast_guides",
    "Guides by Cycles": "cycles_guides",
    "Colors by EEVEE": "eevee",
    "Stylize on Render": "on_render",
    "A film with its MP4": "film",
    "A layered EXR": "layered_exr",
}


def check(scene: Scene, _: WorkerContext, title: str) -> Job[CheckResult]:
    """The request of one check."""
    yield Step(title)
    if title not in BLENDER_CHECKS:
        return report.core_check(title)
    return report.run_check(
        title, lambda: getattr(importlib.import_module(".checks", __package__), BLENDER_CHECKS[title])(scene)
    )


def run_in_worker(titles: Iterable[str], tell: Callable[[CheckResult], object]) -> Job[None]:
    """Run some checks in a second Blender, and after a crash in a third."""
    client, titles = None, list(titles)
    with contextlib.ExitStack() as stack:
        for number, title in enumerate(titles):
            try:
                with explained():
                    if client is None or client.has_stopped():
                        client = stack.enter_context(contextlib.closing(WorkerClient()))
                    client.submit_without_file(Request("doctor.check_setup.check", title))
                    for _ in (running := Running(client.follow(WorkerContext()))):
                        yield Step(f"Trying {title}", detached=True, share=number / len(titles))
                tell(running.result)
            except StyleBlitError as error:
                tell(CheckResult(title, "FAILED", str(error)))


def check_setup() -> Job[tuple[str, str]]:
    """Return the report, and what has failed."""
    results = list(report.folders(Path(tempfile.gettempdir())))
    yield from run_in_worker([*report.CHECKS, *BLENDER_CHECKS], results.append)
    # Scripts may have given this Blender other libraries than the second has.
    yield Step("Loading the libraries", share=1)
    results += report.libraries()
    if not report.verdict(results):
        results.append(report.core_check("The painting's colors")._replace(title="In this Blender"))
    failed = report.verdict(results)
    return "\n".join([*report.machine(), *system_info(), *map(str, results), failed or "Nothing failed", ""]), failed

"""Running the checks in a worker, one request each, and putting the report together."""

import contextlib
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from bpy.types import Scene

from ...core.doctor import checks, report
from ...core.doctor.result import CheckResult, CheckTable, failures, run_check
from ...core.errors import StyleBlitError
from ..host.jobs import Job, Running, Step, explained
from ..worker.client import WorkerClient
from ..worker.context import WorkerContext
from ..worker.protocol import Request
from .checks import BLENDER_CHECKS
from .system_info import system_info


@dataclass(frozen=True)
class RunCheck(Request[CheckResult]):
    """Run one check. Its function must be one that a module defines, so that it pickles."""

    title: str
    check: Callable[[], object]

    def run(self, scene: Scene, context: WorkerContext) -> Job[CheckResult]:
        yield Step(self.title)
        return run_check(self.title, self.check)


def run_in_worker(table: CheckTable, on_result: Callable[[CheckResult], object]) -> Job[None]:
    """Run some checks in a worker. A crash fails one check, and the next gets a new worker."""
    client = None
    with contextlib.ExitStack() as cleanup:
        for number, (title, check) in enumerate(table.items()):
            try:
                with explained():
                    if client is None or client.has_stopped():
                        client = cleanup.enter_context(contextlib.closing(WorkerClient()))
                    pending = client.submit_without_file(RunCheck(title, check))
                    running = Running(pending.wait(WorkerContext()))
                    for _ in running:
                        yield Step(f"Trying {title}", detached=True, share=number / len(table))
                on_result(running.result)
            except StyleBlitError as error:
                on_result(CheckResult(title, "FAILED", str(error)))


def check_setup() -> Job[tuple[str, str]]:
    """Run every check. Return the report, and its line on what has failed, which is empty if nothing has."""
    results = list(report.check_folders(Path(tempfile.gettempdir())))
    yield from run_in_worker({**checks.CORE_CHECKS, **BLENDER_CHECKS}, results.append)
    # Scripts may have given this Blender other libraries than the worker has.
    yield Step("Loading the libraries", share=1)
    results += report.check_libraries()
    if not failures(results):
        results.append(run_check("In this Blender", checks.sphere))
    failed = failures(results)
    lines = [*report.machine_info(), *system_info(), *map(str, results), failed or "Nothing failed"]
    return "\n".join(lines) + "\n", failed

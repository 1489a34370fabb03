"""Running the trials, one errand each."""

import contextlib
import importlib
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

from bpy.types import Scene

from ...core.doctor import report
from ...core.doctor.report import Finding
from ...core.errors import StyleBlitError
from ..host.jobs import Job, Running, Step, explained
from ..studio.desk import Desk
from ..studio.orders import Errand
from ..studio.studio import Studio
from .facts import facts

#: By title, the functions of `routes`.
ROUTES = {
    "Fast guides": "fast_guides",
    "Guides by Cycles": "cycles_guides",
    "Colors by EEVEE": "eevee",
    "Stylize on Render": "on_render",
    "A film with its MP4": "film",
    "A layered EXR": "layered_exr",
}


def trial(scene: Scene, _: Desk, title: str) -> Job[Finding]:
    """The errand of one trial."""
    yield Step(title)
    if title not in ROUTES:
        return report.core_trial(title)
    return report.tried(title, lambda: getattr(importlib.import_module(".routes", __package__), ROUTES[title])(scene))


def try_apart(titles: Iterable[str], tell: Callable[[Finding], object]) -> Job[None]:
    """Run some trials in a second Blender, and after a crash in a third."""
    studio, titles = None, list(titles)
    with contextlib.ExitStack() as stack:
        for number, title in enumerate(titles):
            try:
                with explained():
                    if studio is None or studio.has_stopped():
                        studio = stack.enter_context(contextlib.closing(Studio()))
                    studio.order_alone(Errand("doctor.checkup.trial", title))
                    for _ in (following := Running(studio.follow(Desk()))):
                        yield Step(f"Trying {title}", detached=True, share=number / len(titles))
                tell(following.result)
            except StyleBlitError as error:
                tell(Finding(title, "FAILED", str(error)))


def check_setup() -> Job[tuple[str, str]]:
    """Return the report, and what has failed."""
    findings = list(report.folders(Path(tempfile.gettempdir())))
    yield from try_apart([*report.TRIALS, *ROUTES], findings.append)
    # Scripts may have given this Blender other libraries than the second has.
    yield Step("Loading the libraries", share=1)
    findings += report.libraries()
    if not report.verdict(findings):
        findings.append(report.core_trial("The painting's colors")._replace(title="In this Blender"))
    failed = report.verdict(findings)
    return "\n".join([*report.machine(), *facts(), *map(str, findings), failed or "Nothing failed", ""]), failed

"""A quick and small picture of a frame."""

import dataclasses
from typing import Any

from .scene_brief import SceneBrief

#: The pixels of a draft, and of its light and colours.
DRAFT_PIXELS, _RENDER_PIXELS = 640 * 400, 176 * 110


def scaled(brief: SceneBrief, scale: float) -> SceneBrief:
    """Return a brief for the same picture at another size. Only a fixed stroke size does not follow by itself."""
    if not (diameter := brief.settings.diameter):
        return brief
    settings = brief.settings.replace(diameter=min(max(round(diameter * scale), 8), 4096))
    return dataclasses.replace(brief, settings=settings)


def hurried(brief: SceneBrief) -> SceneBrief:
    """Return a brief whose renders take a fraction of the time."""
    samples = min(brief.light_samples, 4)
    quicker: dict[str, Any] = {"light_samples": samples, "edge_samples": 1, "layered": False}
    effects = dataclasses.replace(brief.effects, freestyle=False, motion=False)
    return dataclasses.replace(brief, render_pixels=_RENDER_PIXELS, effects=effects, **quicker)

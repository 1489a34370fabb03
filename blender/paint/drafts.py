"""A quick and small picture of a frame."""

import dataclasses
from typing import Any

from .scene_spec import SceneFrameSpec

#: The pixels of a draft, and of its light and colours.
DRAFT_PIXELS, _RENDER_PIXELS = 640 * 400, 176 * 110


def scaled(spec: SceneFrameSpec, scale: float) -> SceneFrameSpec:
    """Return a frame spec for the same picture at another size. Only a fixed stroke size does not follow by itself."""
    if not (diameter := spec.settings.diameter):
        return spec
    settings = spec.settings.replace(diameter=min(max(round(diameter * scale), 8), 4096))
    return dataclasses.replace(spec, settings=settings)


def at_draft_quality(spec: SceneFrameSpec) -> SceneFrameSpec:
    """Return a frame spec whose renders take a fraction of the time."""
    samples = min(spec.light_samples, 4)
    quicker: dict[str, Any] = {"light_samples": samples, "edge_samples": 1, "layered": False}
    effects = dataclasses.replace(spec.effects, freestyle=False, motion=False)
    return dataclasses.replace(spec, render_pixels=_RENDER_PIXELS, effects=effects, **quicker)

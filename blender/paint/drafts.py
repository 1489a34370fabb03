"""The spec of a draft: a quick and small picture of a frame."""

import dataclasses

from .scene_spec import SceneFrameSpec

DRAFT_PIXELS = 640 * 400
#: The pixels, and the most samples, of the renders that give a draft its light and its colours.
_RENDER_PIXELS = 176 * 110
_MOST_SAMPLES = 4
#: The range of the `diameter` setting.
_SMALLEST_DIAMETER = 8
_LARGEST_DIAMETER = 4096


def scaled(spec: SceneFrameSpec, scale: float) -> SceneFrameSpec:
    """Return a spec for the same picture at another size. Only a fixed stroke size does not follow by itself."""
    if not spec.settings.diameter:
        return spec
    diameter = round(spec.settings.diameter * scale)
    diameter = min(max(diameter, _SMALLEST_DIAMETER), _LARGEST_DIAMETER)
    return dataclasses.replace(spec, settings=spec.settings.replace(diameter=diameter))


def at_draft_quality(spec: SceneFrameSpec) -> SceneFrameSpec:
    """Return a spec whose renders take a fraction of the time."""
    return dataclasses.replace(
        spec,
        render_pixels=_RENDER_PIXELS,
        light_samples=min(spec.light_samples, _MOST_SAMPLES),
        edge_samples=1,
        layered=False,
        effects=dataclasses.replace(spec.effects, freestyle=False, motion=False),
    )

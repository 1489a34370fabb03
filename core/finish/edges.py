"""A painted frame's edges: smoothed, then roughened and inked, or snapped to pixel art's blocks."""

import functools

import numpy as np

from ...kernels.finish.antialias import antialias
from ...kernels.sphere.normals import plain_target
from ..common.color import Array
from ..common.timing import Clock
from ..guides.guides import Guides
from ..plan.method import PlacedStrokes
from ..plan.parts import Plan, block_size
from ..plan.repainting import Repainting
from ..settings import Settings
from .outlines import ink, plan_lines
from .pixel_art import block_centres, snap_to_blocks
from .rough_edges import plan_spill, roughen
from .wobble import Wobble


def _smooth(frame: Array, placed: list[PlacedStrokes], guides: Guides, plan: Plan, *, opaque: bool) -> None:
    packed = next((strokes.target for strokes in placed if strokes.target is not None), None)
    target = packed or plain_target(guides.normals, guides.alpha, plan.regions, plan.assignment_of)
    masks = [strokes.exact for strokes in placed if strokes.exact is not None and strokes.exact.any()]
    before = frame.copy() if masks else frame
    antialias(frame, target, bool(plan.spheres("scene")) or not ((guides.alpha > 0) & (guides.alpha < 1)).any())
    for exact in masks:
        np.copyto(frame[..., : 3 + opaque], before[..., : 3 + opaque], where=exact[..., None])


def finish_edges(
    frame: Array,
    overlay: Array,
    placed: list[PlacedStrokes],
    guides: Guides,
    plan: Plan,
    settings: Settings,
    clock: Clock,
    *,
    opaque: bool,
) -> None:
    """Change a frame in place, and ink it or another `overlay`. It is `opaque` if a background is to follow."""
    blocks: list[float] = [
        block_size(assignment.style, assignment.settings, guides.shape[0]) for assignment in plan.assignments
    ]
    sharp = {int(size): block_centres(frame, int(size)) for size in sorted(set(blocks) - {0})}
    if (guides.point_sampled or plan.spheres("scene")) and not all(blocks):
        _smooth(frame, placed, guides, plan, opaque=opaque)
    inked = plan.per_region([not block for block in blocks]) > 0
    # Strokes in the scene's colours run over by themselves.
    rough = inked & (plan.per_region([assignment.color != "scene" for assignment in plan.assignments]) > 0)
    for strokes in placed:
        if strokes.outlined is not None:
            inked &= ~strokes.outlined
    wobble = functools.cache(
        lambda: Wobble(guides, plan.regions, plan.ids, settings.seed, *Repainting.of(guides, settings, clock))
    )
    if settings.roughness and rough.any():
        spill = guides.derived(
            "spill", lambda: plan_spill(guides, plan.pixels(rough, guides.alpha >= 0.5)), rough.tobytes()
        )
        if spill is not None:
            roughen(frame, spill, settings.roughness, wobble())
    if settings.outline and inked.any():
        lines = guides.derived(
            "lines", lambda: plan_lines(guides, plan.pixels(inked, guides.alpha >= 0.5)), inked.tobytes()
        )
        if lines is not None:
            ink(overlay, lines, settings, wobble())
    for size, colors in sharp.items():
        snap_to_blocks(frame, colors, plan.pixels(plan.per_region(blocks) == size, guides.alpha > 0), size)

"""Rendering any pass or shader AOV as a further guide."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from ...core.common.color import Array, to_srgb
from ...core.common.filters import blur
from ...core.errors import StyleBlitError
from ..host import compat
from ..host.jobs import Job, changed
from ..staging.scratch import Scratch
from .pass_names import DATA_PASSES, LIT_PASSES
from .passes import Passes, render_passes

#: A few samples and a small blur: noise in a guide would break up chunks, and strokes hide the blur.
_LIGHT_SAMPLES, _LIGHT_BLUR = 16, 0.002


def _values(passes: Passes, name: str) -> Array:
    stored = compat.stored_pass_name(name).lower()
    planes = {key: plane for key, plane in passes.channels.items() if key.rpartition(".")[0] == stored}
    if not planes:
        raise StyleBlitError(f'Blender wrote no pass for the extra guide "{name}": give it a shorter name')
    return np.dstack([planes[key] for key in sorted(planes) if not key.endswith(".a")])


def render_extra(
    scratch: Scratch, names: Sequence[str], aovs: dict[str, Literal["COLOR", "VALUE"]]
) -> Job[list[Array]]:
    """Render passes by the names that Blender shows, and the view layer's `aovs`, whose values are their types."""
    if unknown := [name for name in names if name not in DATA_PASSES | LIT_PASSES | aovs]:
        raise StyleBlitError(f'The extra guide "{unknown[0]}" is neither a pass nor a shader AOV of the view layer')
    found: dict[str, Array] = {}
    for lit in (False, True):
        if not (group := [name for name in names if (name in LIT_PASSES and name not in aovs) == lit]):
            continue
        for name in aovs.keys() & group:
            aov = scratch.layer.aovs.add()
            aov.name, aov.type = name, aovs[name]
        switches = [(DATA_PASSES | LIT_PASSES)[name] for name in group if name not in aovs]
        samples = _LIGHT_SAMPLES if lit else 1
        # Shaders that Cycles has kept would know nothing of new AOVs.
        with changed(scratch.scene.render, "use_persistent_data", False):
            passes = yield from render_passes(scratch, "Rendering the extra guides", switches, samples=samples, lit=lit)
        for name in group:
            values = _values(passes, name) * (passes.alpha > 0)[..., None]
            found[name] = to_srgb(blur(values, max(_LIGHT_BLUR * len(values), 1))) if lit else values
        scratch.clear_aovs()
    return [found[name] for name in names]

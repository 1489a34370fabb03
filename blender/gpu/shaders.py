"""Building shaders through `GPUShaderCreateInfo`, which suits OpenGL, Vulkan and Metal.

None writes `gl_FragDepth`, which Metal allows only if it is declared, as Python cannot before 4.5.
"""

import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import gpu
import numpy as np
from gpu.types import GPUShader, GPUTexture, GPUVertBuf

from ...core.common.color import Array
from ...core.common.memory import remembered
from ...core.errors import StyleBlitError

_FOLDER = Path(__file__).parent / "glsl"


def build(
    name: str, place: Any, samplers: Sequence[str], constants: Mapping[str, Any],
    *, attributes: Sequence[str] = ("pos",), defines: Mapping[str, str] | None = None,
) -> GPUShader:  # fmt: skip
    """Compile the two files of a name. The first hands the second one value, of the type `place`."""
    info, passed = gpu.types.GPUShaderCreateInfo(), gpu.types.GPUStageInterfaceInfo(f"styleblit_{name}")
    for slot, attribute in enumerate(attributes):
        info.vertex_in(slot, "VEC3", attribute)
    passed.smooth(place, "place")
    info.vertex_out(passed)
    for slot, sampler in enumerate(samplers):
        info.sampler(slot, "FLOAT_2D", sampler)
    for constant, kind in constants.items():
        info.push_constant(kind, constant)
    for word, text in (defines or {}).items():
        info.define(word, text)
    info.fragment_out(0, "VEC4", "out_color")
    info.vertex_source((_FOLDER / f"{name}.vert").read_text(encoding="utf-8"))
    info.fragment_source((_FOLDER / f"{name}.frag").read_text(encoding="utf-8"))
    try:
        return gpu.shader.create_from_info(info)
    except Exception as error:  # Blender raises no narrower kind
        raise StyleBlitError("The graphics driver refused the preview's shader. Stylize Frame needs none") from error


def vertex_buffer(name: str, vectors: Array) -> GPUVertBuf:
    """Upload one attribute of three floats."""
    layout = gpu.types.GPUVertFormat()
    layout.attr_add(id=name, comp_type="F32", len=3, fetch_mode="FLOAT")
    buffer = gpu.types.GPUVertBuf(layout, len(vectors))
    buffer.attr_fill(name, np.ascontiguousarray(vectors, np.float32))
    return buffer


def texture(values: Array) -> GPUTexture:
    """Upload HxW or HxWx4 floats."""
    data = gpu.types.Buffer("FLOAT", values.size, np.ascontiguousarray(values, np.float32).ravel())
    return gpu.types.GPUTexture(
        (values.shape[1], len(values)), format="RGBA32F" if values.ndim == 3 else "R32F", data=data
    )


@contextlib.contextmanager
def drawing(blend: str, depth_test: str) -> Iterator[None]:
    """Set the drawing state for the length of a block. No depth is written."""
    state = gpu.state
    with contextlib.ExitStack() as stack:
        switches: tuple[tuple[Callable[..., None], Callable[[], object], object], ...] = (
            (state.blend_set, state.blend_get, blend),
            (state.depth_test_set, state.depth_test_get, depth_test),
            (state.depth_mask_set, state.depth_mask_get, False),
        )
        for setter, getter, value in switches:
            stack.callback(setter, getter())
            setter(value)
        yield


_CLEARS: list[Callable[[], None]] = []
#: Keeps what a function last built on the graphics card until `release`.
built_once = remembered(4, _CLEARS)


@built_once
def whole_screen() -> gpu.types.GPUBatch:
    """Return a triangle that covers clip space, at z = 1."""
    return gpu.types.GPUBatch(type="TRIS", buf=vertex_buffer("pos", np.array([(-1, -1, 1), (3, -1, 1), (-1, 3, 1)])))


def release() -> None:
    """Free all that was `built_once`."""
    for clear in _CLEARS:
        clear()

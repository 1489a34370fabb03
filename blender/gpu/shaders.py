"""Building shaders through `GPUShaderCreateInfo`, which suits OpenGL, Vulkan and Metal, and running them."""

import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import gpu
import numpy as np
from gpu.types import GPUFrameBuffer, GPUTexture, GPUVertBuf

from ...core.common.color import Array
from ...core.common.memory import frame_buffer, remembered
from ...core.errors import StyleBlitError

_FOLDER = Path(__file__).parent / "glsl"


def source(*names: str) -> str:
    """Return some shader files as one text."""
    return "\n".join((_FOLDER / name).read_text(encoding="utf-8") for name in names)


class ScreenPass:
    """A fragment shader that runs for every pixel of its target."""

    def __init__(
        self,
        fragment: str,
        samplers: Sequence[str],
        outputs: Sequence[str],
        constants: Mapping[str, str] | None = None,
        *,
        writes_depth: bool = False,
    ) -> None:
        info = gpu.types.GPUShaderCreateInfo()
        info.vertex_in(0, "VEC2", "corner")
        for slot, name in enumerate(samplers):
            info.sampler(slot, "FLOAT_2D", name)
        for slot, name in enumerate(outputs):
            info.fragment_out(slot, "VEC4", name)
        self._samplers, self._constants = samplers, constants or {}
        for name, kind in self._constants.items():
            info.push_constant(kind, name)
        if writes_depth and hasattr(info, "depth_write"):
            info.depth_write("ANY")
        info.vertex_source(source("screen.vert"))
        info.fragment_source(fragment)
        self.shader = gpu.shader.create_from_info(info)
        corners = vertex_buffer(corner=np.array([(-1, -1), (3, -1), (-1, 3)], np.float32))
        self._triangle = gpu.types.GPUBatch(type="TRIS", buf=corners)

    def run(self, inputs: Mapping[str, Any]) -> None:
        """Draw into the bound framebuffer. `inputs` has every sampler and constant by name, and may have more."""
        self.shader.bind()
        for name in self._samplers:
            # A compiler drops the samplers that a pass shares with others but does not read.
            with contextlib.suppress(ValueError):
                self.shader.uniform_sampler(name, inputs[name])
        for name, kind in self._constants.items():
            (self.shader.uniform_int if kind == "INT" else self.shader.uniform_float)(name, inputs[name])
        self._triangle.draw(self.shader)


def vertex_buffer(**attributes: Array) -> GPUVertBuf:
    """Upload float attributes, one row for each vertex."""
    layout = gpu.types.GPUVertFormat()
    for name, values in attributes.items():
        layout.attr_add(id=name, comp_type="F32", len=values.shape[1], fetch_mode="FLOAT")
    buffer = gpu.types.GPUVertBuf(layout, len(next(iter(attributes.values()))))
    for name, values in attributes.items():
        buffer.attr_fill(name, np.ascontiguousarray(values, np.float32))
    return buffer


def texture(values: Array) -> GPUTexture:
    """Upload HxWx4 numbers as floats."""
    height, width = values.shape[:2]
    if max(height, width) > (limit := gpu.capabilities.max_texture_size_get()):
        raise StyleBlitError(
            f"The paintings need a texture of {width}x{height} px, but the graphics card allows {limit}"
        )
    data = gpu.types.Buffer("FLOAT", values.size, np.ascontiguousarray(values, np.float32).ravel())
    return gpu.types.GPUTexture((width, height), format="RGBA32F", data=data)


class Target:
    """Float textures to draw into."""

    def __init__(self, size: tuple[int, int], count: int = 1, *, depth: bool = False) -> None:
        self.size = size
        self.textures = [gpu.types.GPUTexture(size, format="RGBA32F") for _ in range(count)]
        self.depth = gpu.types.GPUTexture(size, format="DEPTH_COMPONENT32F") if depth else None

    @contextlib.contextmanager
    def bound(self) -> Iterator[GPUFrameBuffer]:
        """Draw into it for the length of a block, with no blending."""
        # Made anew each time: a framebuffer belongs to one window's context, while textures are shared.
        framebuffer = gpu.types.GPUFrameBuffer(color_slots=self.textures, depth_slot=self.depth)
        with framebuffer.bind(), drawing("NONE", "LESS" if self.depth else "NONE", writes_depth=bool(self.depth)):
            yield framebuffer

    def read(self, slot: int = 0) -> Array:
        """Read a texture back as HxWx4."""
        width, height = self.size
        values = frame_buffer((height * width * 4,))
        with self.bound() as framebuffer:
            framebuffer.read_color(
                0, 0, width, height, 4, slot, "FLOAT", data=gpu.types.Buffer("FLOAT", values.size, values)
            )
        return values.reshape(height, width, 4)


@contextlib.contextmanager
def drawing(blend: str, depth_test: str, *, writes_depth: bool = False) -> Iterator[None]:
    """Set the drawing state for the length of a block."""
    state = gpu.state
    with contextlib.ExitStack() as stack:
        switches: tuple[tuple[Callable[..., None], Callable[[], object], object], ...] = (
            (state.blend_set, state.blend_get, blend),
            (state.depth_test_set, state.depth_test_get, depth_test),
            (state.depth_mask_set, state.depth_mask_get, writes_depth),
        )
        for setter, getter, value in switches:
            stack.callback(setter, getter())
            setter(value)
        yield


_CLEARS: list[Callable[[], None]] = []
#: Keeps what a function last built on the graphics card until `release`.
built_once = remembered(1, _CLEARS)


def release() -> None:
    """Free all that was `built_once`."""
    for clear in _CLEARS:
        clear()

"""What the engine knows about a frame."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from .color import Array
from .errors import StyleBlitError
from .filters import fill_outside
from .images import PathLike, as_rgba, read_data

#: name: (channels, type)
_PASSES: dict[str, tuple[tuple[int, ...], type]] = {
    "ids": ((), np.int32),
    "uv": ((2,), np.float32),
    "surface": ((3,), np.float32),
    "depth": ((), np.float32),
    "light": ((), np.float32),
    "albedo": ((3,), np.float32),
    "render": ((4,), np.float32),
}


def _plane(name: str, values: Any, shape: tuple[int, ...], kind: type) -> Array:
    values = np.asarray(values)
    if values.shape != shape:
        wanted, got = ("x".join(map(str, size)) for size in (shape, values.shape))
        raise StyleBlitError(f"{name} must be {wanted} to go with the normals, not {got}")
    if values.dtype.kind not in ("biu" if kind is np.int32 else "biuf"):
        raise StyleBlitError(f"{name} cannot be of type {values.dtype}")
    return np.ascontiguousarray(values, kind)


@dataclass(eq=False)
class Guides:
    """The passes of one frame, row 0 at the top. All but `normals` are optional."""

    #: HxWx3 in view space: x right, y up, z to the viewer.
    normals: Array
    #: HxW coverage from 0 to 1. Left out, the frame is covered.
    alpha: Array = None  # type: ignore[assignment]
    _: KW_ONLY
    #: HxW integers. Chunks and votes never cross from one id to another.
    ids: Array | None = None
    #: HxWx2 texture coordinates.
    uv: Array | None = None
    #: HxWx3 coordinates that stay with each point of a surface as it moves, at any scale. Strokes
    #: then ride on the surface. Where they are NaN, and without them, strokes are fixed to the screen.
    surface: Array | None = None
    #: HxW distance from the camera, which tells outlines and rough edges what is in front.
    depth: Array | None = None
    #: HxW linear brightness that a white surface would have, for the Light setting.
    light: Array | None = None
    #: Whether `light` has no lamp in it, and so only darkens the painting's own light.
    ambient: bool = False
    #: HxWx3 sRGB-encoded base colour, for the Tint setting.
    albedo: Array | None = None
    #: HxWx4 sRGB-encoded render with straight alpha, for whatever is left unpainted.
    render: Array | None = None
    #: Whether each pixel holds one sample, so that the edges of the result need anti-aliasing.
    point_sampled: bool = False

    def __post_init__(self) -> None:
        normals = np.asarray(self.normals)
        if normals.ndim != 3 or normals.shape[2] != 3 or normals.size == 0:
            raise StyleBlitError(f"normals must be an HxWx3 array, not one of shape {normals.shape}")
        if normals.dtype.kind == "u":
            raise StyleBlitError(f"normals must be vectors from -1 to 1, not {normals.dtype} colors")
        self.normals = _plane("normals", normals, normals.shape, np.float32)
        alpha = np.ones(self.shape, np.float32) if self.alpha is None else self.alpha
        self.alpha = _plane("alpha", alpha, self.shape, np.float32)
        if not (self.alpha.min() >= 0 and self.alpha.max() <= 1):
            self.alpha = np.clip(np.nan_to_num(self.alpha), 0, 1)
        for name, (channels, kind) in _PASSES.items():
            if (values := getattr(self, name)) is not None:
                setattr(self, name, _plane(name, values, (*self.shape, *channels), kind))

    @property
    def shape(self) -> tuple[int, int]:
        """Height and width."""
        return self.normals.shape[0], self.normals.shape[1]

    @classmethod
    def load(cls, path: PathLike) -> "Guides":
        """Read view-space normals from an image: `(n + 1) / 2`, or signed values in a float file.

        Coverage is the file's alpha. Without one, it is wherever the pixel holds a unit vector.
        """
        values, is_float = read_data(path)
        if values.shape[2] < 3:
            raise StyleBlitError(f"{path} is a grey image, but normals need three channels")
        rgba = np.nan_to_num(as_rgba(values), posinf=0, neginf=0)
        signed = is_float and rgba[..., :3].min() < -0.01
        normals, alpha = rgba[..., :3] if signed else rgba[..., :3] * 2 - 1, rgba[..., 3]
        length = np.linalg.norm(normals, axis=2)
        if values.shape[2] == 3:
            alpha = ((length > 0.3) & (length < 1.5)).astype(np.float32)
        # An anti-aliased silhouette mixes the background's colour into the normal.
        mixed = (alpha > 0) & (alpha < 1) & (np.abs(length - 1) > 0.03)
        if mixed.any() and (alpha == 1).any():
            normals = np.where(mixed[..., None], fill_outside(normals, alpha == 1), normals)
        return cls(normals, alpha)

"""What the engine knows about a frame."""

import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, NamedTuple, TypeVar

import cv2
import numpy as np

from ..common.color import Array
from ..errors import StyleBlitError
from ..io.images import PathLike, as_rgba
from ..io.pass_files import read_geometry, split_name
from .padding import Padding
from .retouches import DrawnStroke, Kept
from .thin_layer import ThinLayer

Derived = TypeVar("Derived")

_SPACES = ("view", "world")
#: name: (channels, type)
_PASSES: dict[str, tuple[tuple[int, ...], type]] = {
    "ids": ((), np.int32),
    "uv": ((2,), np.float32),
    "surface": ((3,), np.float32),
    "depth": ((), np.float32),
    "light": ((), np.float32),
    "albedo": ((3,), np.float32),
    "render": ((4,), np.float32),
    "radiance": ((3,), np.float32),
    "focus": ((), np.float32),
    "speed": ((), np.float32),
    "detail": ((), np.float32),
    "defocus": ((), np.float32),
    "motion": ((4,), np.float32),
    "fog": ((4,), np.float32),
    "shadow": ((), np.float32),
    "lines": ((4,), np.float32),
    "flow": ((2,), np.float32),
    "edges": ((), np.float32),
    "wetness": ((), np.float32),
    "stroke_size": ((), np.float32),
    "anew": ((), np.float32),
    "erase": ((), np.float32),
}
#: The fields that hold the artist's direction.
DIRECTION = "detail", "flow", "edges", "wetness", "stroke_size", "anew", "erase", "kept", "drawn"
#: The passes in which what is no number is mended.
_MENDED = (
    "albedo", "render", "focus", "speed", "detail", "defocus", "motion", "fog", "shadow", "lines",
    "flow", "edges", "wetness", "anew", "erase",
)  # fmt: skip


def _plane(name: str, values: Any, shape: tuple[int, ...], kind: type) -> Array:
    values = np.asarray(values)
    if values.shape != shape:
        wanted, got = ("x".join(map(str, size)) for size in (shape, values.shape))
        raise StyleBlitError(f"{name} must be {wanted} to go with the other guides, not {got}")
    if values.dtype.kind not in ("biu" if kind is np.int32 else "biuf"):
        raise StyleBlitError(f"{name} cannot be of type {values.dtype}")
    return np.ascontiguousarray(values, kind)


def _rotation(angles: Sequence[float]) -> Array:
    """Return the matrix that takes a row of world-space normals to the view of a camera with these Euler angles."""
    if not (np.shape(angles) == (3,) and np.isfinite(angles).all()):
        raise StyleBlitError(f"The camera's rotation must be three angles in degrees, not {angles!r}")
    x, y, z = (cv2.Rodrigues(np.radians(angle) * axis)[0] for angle, axis in zip(angles, np.eye(3), strict=True))
    return (z @ y @ x).astype(np.float32)


def _as_render(values: Any) -> Array:
    render = np.asarray(values)
    if render.ndim not in (2, 3):
        given = f"one of shape {render.shape}" if render.ndim else f"a {type(values).__name__}"
        raise StyleBlitError(f"render must be an array of pixels, as read_image returns, not {given}")
    # With all four channels any numbers will do, and are taken as they are.
    if render.dtype.kind in "bi" and render.shape[2:] == (4,):
        return render
    return as_rgba(render, copy=False)


def extra_guides(guides: Sequence[Array], shape: tuple[int, ...], owner: str) -> tuple[Array, ...]:
    """Return guides of any kind as finite float32 HxWxC. Unsigned integers are scaled to 0..1."""
    if isinstance(guides, np.ndarray):
        raise StyleBlitError(f"The guides of {owner} must be a list of arrays, not one array")
    checked = []
    for number, guide in enumerate(guides, 1):
        values = np.atleast_3d(guide)
        if values.ndim != 3 or values.dtype.kind not in "biuf" or not values.size:
            raise StyleBlitError(f"Guide {number} must be HxW or HxWxC numbers, not {values.dtype} of {values.shape}")
        if values.shape[:2] != shape:
            sizes = f"{values.shape[1]}x{values.shape[0]} px, but {owner} is {shape[1]}x{shape[0]}"
            raise StyleBlitError(f"Guide {number} is {sizes}")
        scale = np.iinfo(values.dtype).max if values.dtype.kind == "u" else 1
        checked.append(np.nan_to_num(values.astype(np.float32) / np.float32(scale), False, posinf=0, neginf=0))
    return tuple(checked)


class Veil(NamedTuple):
    """Some surfaces that can be seen through, such as glass or a thing that fades."""

    #: The whole frame as it would be if they were solid. It takes its render, fog and lines from the frame's own.
    guides: "Guides"
    #: HxW: how much of each pixel they take. What all veils leave is the solid surfaces'.
    share: Array
    #: The names of their materials.
    materials: frozenset[str] = frozenset()


@dataclass(eq=False)
class Guides:
    """The passes of one frame, row 0 at the top. It needs `normals`, `uv`, `extra` or `render`."""

    #: HxWx3 in view space: x right, y up, z to the viewer. Left out, all face the viewer.
    normals: Array = None  # type: ignore[assignment]
    #: HxW coverage from 0 to 1. Left out, the frame is covered.
    alpha: Array = None  # type: ignore[assignment]
    _: KW_ONLY
    #: HxW integers. Chunks and votes never cross from one id to another.
    ids: Array | None = None
    #: HxWx2 texture coordinates, v up.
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
    #: HxWx3 or HxWx4 sRGB-encoded render with straight alpha: the scene's colours, and whatever is left unpainted.
    render: Array | None = None
    #: HxWx3 linear Rec.709: the light that `render` shows, before its view transform.
    radiance: Array | None = None
    #: Whether each pixel holds one sample, so that the edges of the result need anti-aliasing.
    point_sampled: bool = False
    #: Whether the frame's right edge joins its left, as in a panorama of a full turn. The paint then goes on across.
    wraps: bool = False
    #: Any further guides, HxW or HxWxC each, in the order of the style's own.
    extra: Sequence[Array] = ()
    #: For the ids that the painted views know by another: that id.
    painted_as: Mapping[int, int] | None = None
    #: For some ids, the x and y that their outlines' wobble moves with. The others go by the middle of their pixels.
    pivots: Mapping[int, tuple[float, float]] | None = None
    #: HxW, from 1 for what stays fine under the Focus setting to 0. Left out, that is the middle of the frame.
    focus: Array | None = None
    #: The world's up in the space of the normals, which level strokes go by: one vector, or a grid over the frame.
    up: Array | None = None
    #: 2x2x3: the world's directions through the frame's corners, which the sky's strokes are fixed to.
    #: A lens that bends straight lines needs a finer grid, from corner to corner.
    rays: Array | None = None
    #: HxW pixels that each point has moved since the last frame, for Repaint at "moved".
    speed: Array | None = None
    #: HxW: 0 where Detail stays as it is set, 1 where it is the highest, and -1 where it is the lowest.
    detail: Array | None = None
    #: HxW radius in pixels of the blur of the depth of field. It is negative before the focus.
    defocus: Array | None = None
    #: HxWx4 pixels, right and down, to where each point is as the shutter opens, and to where it is as that closes.
    motion: Array | None = None
    #: HxWx4 sRGB-encoded fog before the surfaces, with straight alpha. In the scene's colours, `render` must show it.
    fog: Array | None = None
    #: HxW opacity of the shadow on a shadow catcher, and negative on all else.
    shadow: Array | None = None
    #: HxWx4 sRGB-encoded drawing with straight alpha, which is laid over the paint.
    lines: Array | None = None
    #: HxWx2, right and down: the direction that strokes are combed in. All follow one of length 1, and none one of 0.
    flow: Array | None = None
    #: HxW: -1 where edges are lost, 0 where they are left to the painter, and 1 where they are hard.
    edges: Array | None = None
    #: HxW: -1 where the brush is dry, 0 where that is left to the painter, and 1 where the paint is wet.
    wetness: Array | None = None
    #: HxW, from 0.5 to 2: what the size of strokes is multiplied by.
    stroke_size: Array | None = None
    #: HxW: how many times the strokes that touch each pixel are laid anew.
    anew: Array | None = None
    #: HxW: 1 where the strokes that touch a pixel are erased.
    erase: Array | None = None
    #: The places whose strokes neither Variation nor Flicker changes.
    kept: Sequence[Kept] = ()
    #: The artist's own strokes, which go over all others.
    drawn: Sequence[DrawnStroke] = ()
    #: The guides of a few frames from all over this one's shot, at any size. Whatever the paint measures, such as the
    #: brightest light or a palette, it measures on those. Give every frame of a shot the same.
    shot: Sequence["Guides"] = ()
    #: What lies before the surfaces of these guides, and can be seen through.
    veils: Sequence[Veil] = ()
    #: Set by a `Film`: given a spacing and random seeds, the anchors that take the place of those on the screen.
    drifting: Callable[[float, tuple[int, ...]], Array] | None = None
    #: Set by the pipeline, once it has padded a frame that `wraps`.
    padding: Padding | None = None
    #: Set by the add-on, which knows the meshes: the hair and wires that are thinner than a pixel.
    thin: ThinLayer | None = None
    #: Set by the add-on, for a frame that will be painted again after each edit. Its canvas is then kept.
    is_being_edited: bool = False
    #: Set by the add-on: by name, the brightness of the attributes on the meshes that direct the paint.
    attributes: Mapping[str, Array] = field(default_factory=dict)
    #: Set by the add-on: a grid over the frame, of the share of the `radiance` that surfaces emit themselves.
    emitted: Array | None = None

    def __post_init__(self) -> None:
        if self.render is not None:
            self.render = _as_render(self.render)
            if self.normals is None and self.alpha is None and self.uv is None and not len(self.extra):
                self.alpha = self.render[..., -1]
        others = [values for values in (self.uv, *self.extra, self.render) if values is not None]
        if self.normals is None and others:
            self.normals = np.zeros((*np.shape(others[0])[:2], 3), np.float32)
            self.normals[..., 2] = 1
        normals = np.asarray(self.normals)
        if normals.ndim != 3 or normals.shape[2] != 3 or normals.size == 0:
            raise StyleBlitError(f"normals must be an HxWx3 array, not one of shape {normals.shape}")
        if normals.dtype.kind == "u":
            raise StyleBlitError(f"normals must be vectors from -1 to 1, not {normals.dtype} colors")
        self.normals = _plane("normals", normals, normals.shape, np.float32)
        if self.alpha is None:
            self.alpha = np.ones(self.shape, np.float32)
        else:
            self.alpha = _plane("alpha", self.alpha, self.shape, np.float32)
            # As bits, what is negative or NaN is above 1 too.
            if self.alpha.view(np.uint32).max() > np.float32(1).view(np.uint32):
                self.alpha = np.clip(np.nan_to_num(self.alpha), 0, 1)
        for name, (channels, kind) in _PASSES.items():
            if (values := getattr(self, name)) is not None:
                setattr(self, name, _plane(name, values, (*self.shape, *channels), kind))
        if self.up is not None:
            self.up = np.array(self.up, np.float32, ndmin=3)
            if self.up.shape[2:] != (3,) or not self.up.size or not np.isfinite(self.up).all():
                raise StyleBlitError("up must be one vector of three numbers, or a grid of them")
        if self.rays is not None:
            self.rays = np.array(self.rays, np.float32, ndmin=3)
            if self.rays.shape[2:] != (3,) or min(self.rays.shape) < 2 or not np.isfinite(self.rays).all():
                raise StyleBlitError("rays must be a grid of at least 2x2 vectors of three numbers")
        for name in _MENDED:
            if (colors := getattr(self, name)) is not None and not cv2.checkRange(colors)[0]:
                setattr(self, name, np.nan_to_num(colors, posinf=1, neginf=0))
        for name in ("fog", "lines"):
            if (colors := getattr(self, name)) is not None:
                setattr(self, name, colors.clip(0, 1))
        self._check_retouches()
        self.extra = extra_guides(self.extra, self.shape, "the frame")
        if not isinstance(self.shot, Sequence) or not all(isinstance(frame, Guides) for frame in self.shot):
            raise StyleBlitError("shot must be a list of Guides")
        self._derived: dict[str, Any] | None = None

    def _check_retouches(self) -> None:
        for name, kind in (("kept", Kept), ("drawn", DrawnStroke)):
            given = getattr(self, name)
            if not isinstance(given, Sequence) or not all(isinstance(each, kind) for each in given):
                raise StyleBlitError(f"{name} must be a list of {kind.__name__}")
        for each in self.kept:
            _plane("The mask of what is kept", each.mask, self.shape, np.float32)

    def __setattr__(self, name: str, value: Any) -> None:
        # A pass that is added later may be a view of a file, but kernels index their arrays flat.
        if name in _PASSES and "_derived" in vars(self) and isinstance(value, np.ndarray):
            value = np.require(value, _PASSES[name][1], ["C", "A", "W"])
        super().__setattr__(name, value)

    def planes(self) -> dict[str, Array]:
        """Return by name the passes that it has with a value for each pixel, but for the `extra` ones."""
        passes = {name: getattr(self, name) for name in ("normals", "alpha", *_PASSES)}
        return {name: values for name, values in passes.items() if values is not None}

    def keep(self) -> None:
        """Promise that the arrays will not change, so that painting them again may reuse what was worked out."""
        self._derived = self._derived or {}

    def apart(self) -> "Guides":
        """Return them for something that is itself `derived`. To hold these would keep both until Python collects."""
        twin = copy.copy(self)
        twin._derived = None if self._derived is None else dict(self._derived)
        return twin

    def derived(self, name: str, work_out: Callable[[], Derived], given: object = None) -> Derived:
        """Return something that follows from the guides and what is `given`. The last of each name is kept."""
        if self._derived is None:
            return work_out()
        kept = self._derived.get(name)
        if kept is None or kept[0] != given:
            kept = self._derived[name] = given, work_out()
        return kept[1]

    @property
    def shape(self) -> tuple[int, int]:
        """Height and width."""
        return self.normals.shape[0], self.normals.shape[1]

    @classmethod
    def load(
        cls,
        path: PathLike | None = None,
        *,
        uv: PathLike | None = None,
        layer: str | None = None,
        space: str = "view",
        camera_rotation: Sequence[float] | None = None,
        flip_green: bool = False,
        flip_v: bool = False,
    ) -> "Guides":
        """Read normals, `(n + 1) / 2` or signed floats, and texture coordinates, from images or a multilayer EXR.

        Coverage is the file's alpha. Without one, it is wherever the pixel holds a unit vector.
        `layer` names a view layer or a pass. Normals in "world" `space` need the camera's XYZ Euler
        angles in degrees, unless the file has its matrix.
        """
        if space not in _SPACES:
            raise StyleBlitError(f"space must be one of {', '.join(_SPACES)}, not {space!r}")
        to_view = None if camera_rotation is None else _rotation(camera_rotation)
        read = read_geometry(path, uv, layer)
        normals, coordinates = read.normals, read.uv
        if normals is not None:
            if space == "world" and to_view is None:
                if read.world_to_camera is None:
                    cure = "world-space normals need the camera's rotation"
                    raise StyleBlitError(f"{split_name(path or uv or '')[0]} does not hold its camera: {cure}")
                to_view = read.world_to_camera[:3, :3]
            normals = normals * np.array([1, -1, 1], np.float32) if flip_green else normals
            normals = normals if to_view is None else normals @ to_view
        if coordinates is not None and flip_v:
            coordinates = np.dstack([coordinates[..., 0], 1 - coordinates[..., 1]])
        return cls(normals, read.alpha, uv=coordinates, ids=read.ids)  # type: ignore[arg-type]
